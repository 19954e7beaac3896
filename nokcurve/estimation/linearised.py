"""Writes one day's errors as a linear function of the spot rates, and so of Svensson's betas.

Near a reference curve s0, the weighted error of quote j under a curve s is

    r[j] = sum_k jacobian[k] s(t[k]) - target[j]
    target[j] = sum_k jacobian[k] s0(t[k]) - (the exact weighted error under s0)

where k runs over the quote's cash flows, t[k] is a flow's time in years, s is the continuously
compounded spot rate in percent, and jacobian[k] = dr[j] / ds(t[k]). In Svensson (1994),

    s(t) = beta0 + beta1 L(t / tau1) + beta2 H(t / tau1) + beta3 H(t / tau2)
    L(x) = (1 - exp(-x)) / x    the slope loading
    H(x) = L(x) - exp(-x)       the hump loading

For fixed taus r is therefore linear in the betas, which makes a global search over the taus cheap.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nokcurve.core.arrays import Floats, Ints
from nokcurve.core.compiled import inlined, kernel
from nokcurve.instruments.cashflows import newton_yield


class QuoteArrays(NamedTuple):
    """The arrays of a `Problem`, for all its days, in a form that numba accepts."""

    bounds: Ints  # (quotes + 1,) Quote q has the cash flows bounds[q]:bounds[q + 1].
    years: Floats  # (flows,)
    amount: Floats  # (flows,)
    price: Floats  # (quotes,) The four below have this shape too.
    yield_pct: Floats
    periods: Floats
    scale: Floats
    spread_pct: Floats
    in_yield: bool  # Whether errors are measured in yield or in price.


class Workspace(NamedTuple):
    """One thread's scratch arrays, which hold the day that is being fitted.

    A node is a distinct payment time. Swaps share most of their payment dates, so the loadings are
    computed once for each node and not for each cash flow.
    """

    sizes: Ints  # (2,) The day's number of quotes, and its number of nodes.
    hash_table: Ints  # (2 flows + 1,) A node in each slot, or -1.
    # The next two are unsigned, which spares numba its check for negative indices.
    flow_bounds: NDArray[np.uint32]  # (quotes + 1,) Like `QuoteArrays.bounds`, within the day.
    node: NDArray[np.uint32]  # (flows,) The node of each cash flow.
    node_years: Floats  # (nodes,) t
    node_inverse: Floats  # (nodes,) 1 / t
    spot: Floats  # (nodes,) s0(t)
    jacobian: Floats  # (flows,)
    target: Floats  # (quotes,)
    level_loading: Floats  # (quotes,) dr[j] / dbeta0, the sum of the quote's `jacobian`.
    loadings: Floats  # (8, nodes) Rows 0-3 are for tau1 and 4-7 for tau2: see `fill_loadings`.


def new_workspace(quotes: int, flows: int) -> Workspace:
    """Allocate for a day with at most this many quotes and cash flows."""
    return Workspace(
        np.zeros(2, np.int64), np.zeros(2 * flows + 1, np.int64),
        np.zeros(quotes + 1, np.uint32), np.zeros(flows, np.uint32),
        np.ones(flows + 16), np.ones(flows + 16), np.zeros(flows), np.zeros(flows),
        np.zeros(quotes), np.zeros(quotes), np.zeros((8, flows + 16)),
    )  # fmt: skip


@inlined
def exp_minus(x: float) -> float:
    """Return exp(-x) for x >= 0, to 1e-15. A call of the C library would stop vectorisation.

    With n = round(x / ln 2) and r = n ln 2 - x, exp(-x) = 2^-n exp(r). exp(r) is its Taylor series,
    and 2^-n is built from its IEEE 754 bits.
    """
    x = min(x, 700.0)
    halvings = np.int32(x * 1.4426950408889634 + 0.5)
    r = halvings * 0.6931471805599453 - x
    series = 1 / 40320 + r * (1 / 362880 + r * (1 / 3628800 + r * (1 / 39916800 + r / 479001600)))
    series = 1 / 24 + r * (1 / 120 + r * (1 / 720 + r * (1 / 5040 + r * series)))
    series = 1 + r * (1 + r * (0.5 + r * (1 / 6 + r * series)))
    return series * np.int64((1023 - halvings) << 52).view(np.float64)


@kernel
def load_day(quotes: QuoteArrays, first: int, last: int, work: Workspace) -> None:
    """Load the quotes `first:last` into `work`, and find their nodes with a small hash table."""
    start = quotes.bounds[first]
    flows = quotes.bounds[last] - start
    slots = 2 * flows + 1
    for slot in range(slots):
        work.hash_table[slot] = -1
    nodes = 0
    for k in range(flows):
        years = quotes.years[start + k]
        slot = int(years * 104729.0) % slots
        while work.hash_table[slot] >= 0 and work.node_years[work.hash_table[slot]] != years:
            slot = (slot + 1) % slots
        if work.hash_table[slot] < 0:
            work.hash_table[slot] = nodes
            work.node_years[nodes], work.node_inverse[nodes] = years, 1 / years
            nodes += 1
        work.node[k] = work.hash_table[slot]
    for j in range(last - first + 1):
        work.flow_bounds[j] = quotes.bounds[first + j] - start
    work.sizes[0], work.sizes[1] = last - first, nodes


@kernel
def fill_loadings(work: Workspace, tau: float, row: int) -> None:
    """Fill four rows of `work.loadings` from `row` on, with x = t / tau at each node.

    The rows are L(x), H(x), x exp(-x) and x^2 exp(-x). The last two give derivatives by u = ln tau:

        dL/du = H,    dH/du = H - x exp(-x),    d2H/du2 = H - x^2 exp(-x)
    """
    years, inverse, rate = work.node_years, work.node_inverse, 1 / tau
    slope, hump = work.loadings[row], work.loadings[row + 1]
    peak, late = work.loadings[row + 2], work.loadings[row + 3]
    # Whole vectors only, so that no node is rounded differently by a scalar remainder loop.
    for i in range((work.sizes[1] + 7) // 8 * 8):
        x = years[i] * rate
        e = exp_minus(x)
        slope[i] = (1 - e) * tau * inverse[i]
        hump[i] = slope[i] - e
        peak[i] = x * e
        late[i] = x * x * e


@kernel
def linearise(
    quotes: QuoteArrays, first: int, work: Workspace, curve: Floats, at_own_yield: np.bool_
) -> None:
    """Set `jacobian`, `target` and `level_loading` for the day that starts at quote `first`.

    The reference curve is `curve`, the six Svensson parameters. With `at_own_yield` it is instead
    flat at each quote's observed yield, which needs no earlier fit. With PV[k] a flow's present
    value,

        jacobian[k] = scale PV[k] t[k]                                 for an error in price
        jacobian[k] = scale PV[k] t[k] exp(y / (100 periods)) / D(y)   for an error in yield

    where y is the fitted continuous yield in percent, and D(y) = sum_k amount[k] t[k] exp(-y
    t[k]/100).
    """
    if not at_own_yield:
        fill_loadings(work, curve[4], 0)
        fill_loadings(work, curve[5], 4)
        loadings = work.loadings
        for i in range(work.sizes[1]):
            humps = curve[2] * loadings[1, i] + curve[3] * loadings[5, i]
            work.spot[i] = curve[0] + curve[1] * loadings[0, i] + humps
    start = quotes.bounds[first]
    for j in range(work.sizes[0]):
        q = first + j
        observed, spread = quotes.yield_pct[q], quotes.spread_pct[q]
        unit = 100 * quotes.periods[q]
        price = level = rate = 0.0
        for k in range(work.flow_bounds[j], work.flow_bounds[j + 1]):
            years = work.node_years[work.node[k]]
            spot = observed - spread if at_own_yield else work.spot[work.node[k]]
            present = quotes.amount[start + k] * math.exp(-(spot + spread) * years / 100)
            price += present
            work.jacobian[k] = present * years
            level += present * years
            rate += present * years * spot
        if not quotes.in_yield:
            gain, error = 1.0, 100 * (quotes.price[q] - price)
        elif at_own_yield:
            gain, error = math.exp(observed / unit) / level, 0.0
        else:
            guess = observed + 100 * (quotes.price[q] - price) / level
            fitted, sensitivity = newton_yield(
                quotes.years, quotes.amount, quotes.bounds[q], quotes.bounds[q + 1], price, guess
            )
            growth = math.exp(fitted / unit)
            gain = growth / sensitivity
            error = -unit * growth * math.expm1((observed - fitted) / unit)
        gain *= quotes.scale[q]
        for k in range(work.flow_bounds[j], work.flow_bounds[j + 1]):
            work.jacobian[k] *= gain
        work.level_loading[j] = gain * level
        work.target[j] = gain * rate - quotes.scale[q] * error
