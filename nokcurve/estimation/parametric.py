"""Fits Svensson and Nelson-Siegel curves: sets each day's bounds and runs the search."""

import numpy as np

from nokcurve.core.arrays import Bools, Floats
from nokcurve.definitions.method import Method
from nokcurve.estimation.linearised import QuoteArrays, new_workspace
from nokcurve.estimation.problem import LATE_START_YEARS, Problem
from nokcurve.estimation.search import DayConstraints, new_grid_workspace, search
from nokcurve.estimation.solution import Solution
from nokcurve.models.svensson import Svensson

_ON_BOUND = 1e-9
_IDENTITY = np.eye(6)
# The ridge is a convenience, not a belief about the true curve. Bands that trusted it fully would
# miss a curve far from its centre too often, so they count only this share of it.
_BAND_RIDGE = 0.2
# Each tau is at least this share of the first maturity. A faster decay would act only before the
# first quote, where nothing constrains it.
_TAU_SHARE = 0.5
# With y the first yield, t its maturity and s the slope there, the short rate lies between y and
# y - 3 s t, give or take this slack.
_START_SLACK_PCT, _START_SLOPES = 0.35, 3
_NEARLY_TWICE = 1.9


def solve(problem: Problem, method: Method, nelson_siegel: Bools) -> Solution:
    """Find each day's global minimum within the method's bounds. `polish` has the objective.

    `nelson_siegel` flags the days on which beta3 is fixed at zero.
    """
    low, high, mix = _parameter_bounds(problem, method, nelson_siegel)
    weight, centre = _ridge_penalty(problem, method, nelson_siegel)
    days = DayConstraints(problem.bounds, _log_taus(low), _log_taus(high), mix, weight, centre)
    flows = problem.flows
    quotes = QuoteArrays(
        flows.bounds, flows.years, flows.amount, flows.price,
        problem.yield_pct, problem.periods, problem.scale, problem.spread_pct, problem.in_yield,
    )  # fmt: skip
    curves, converged = np.empty((len(problem), 6)), np.empty(len(problem), dtype=bool)
    max_quotes = int(problem.counts.max())
    search(
        quotes, days, np.arange(len(problem)), method.search.basins, method.search.max_iterations,
        new_workspace(max_quotes, int(np.diff(flows.bounds[problem.bounds]).max())),
        new_grid_workspace(method.search.grid, max_quotes), curves, converged,
    )  # fmt: skip

    # Rounding in exp(log tau) and in beta0 + beta1 must not carry an answer past a bound.
    curves[:, 4:] = np.clip(curves[:, 4:], low[:, 4:], high[:, 4:])
    for sign, bound in ((1, high), (-1, low)):
        past = sign * (curves[:, 1] + mix * curves[:, 0] - bound[:, 1]) > 0
        if past.any():
            curves[past, 1] = np.nextafter(curves[past, 1], -sign * np.inf)
    unknowns = curves.copy()
    unknowns[:, 1] += mix * curves[:, 0]
    free = low < high
    at_low = np.where(unknowns - low < _ON_BOUND, -1.0, 0.0)
    sides = np.where(free, np.where(high - unknowns < _ON_BOUND, 1.0, at_low), 0.0)
    directions = free[:, None, :] * _IDENTITY
    directions[:, 1, 0] = -mix * free[:, 0]
    root = np.sqrt(_BAND_RIDGE * weight)[:, :, None] * _IDENTITY
    return Solution(
        Svensson.stacked(curves), converged, directions, root[:, : 6 * method.stabilised], sides
    )


def _log_taus(values: Floats) -> Floats:
    return np.concatenate([values[:, :4], np.log(values[:, 4:])], axis=1)


def _parameter_bounds(
    problem: Problem, method: Method, nelson_siegel: Bools
) -> tuple[Floats, Floats, Floats]:
    """Return the lower and the upper bounds, each (days, 6), and each day's `mix`.

    The columns are beta0, beta1 + mix beta0, beta2, beta3, tau1 and tau2. A parameter is fixed by
    making its two bounds equal, which is how anchors, fixed taus and Nelson-Siegel are imposed.
    """
    bounds = method.bounds
    pairs = [bounds.beta0, bounds.beta1 or bounds.short, bounds.beta2, bounds.beta3]
    box = np.array([[*pairs, bounds.tau, bounds.tau]]).repeat(len(problem), axis=0)
    mix = np.full(len(problem), 0.0 if bounds.beta1 else 1.0)
    if not bounds.beta1:
        negative = (problem.yield_pct[problem.bounds[:-1]] < 0) | (problem.anchor_pct < 0)
        box[negative, 1, 0] = min(bounds.negative_short_floor, bounds.short[0])

    if not method.fixed_taus:
        _tighten_late_starts(box, problem, on_short_rate=not bounds.beta1)

    # An anchor outside the bounds is clipped to them.
    anchored = ~np.isnan(problem.anchor_pct)
    if anchored.any():
        reach = box[anchored, 1] + (1 - mix[anchored, None]) * box[anchored, 0]
        anchor = np.clip(problem.anchor_pct[anchored], reach[:, 0], reach[:, 1])[:, None]
        if bounds.beta1:
            box[anchored, 0] = np.clip(anchor - box[anchored, 1, ::-1], *bounds.beta0)
        box[anchored, 1], mix[anchored] = anchor, 1.0

    for index, tau in enumerate(method.fixed_taus):
        box[:, 4 + index] = tau
    box[nelson_siegel, 3], box[nelson_siegel, 5] = 0.0, 1.0
    return box[:, :, 0].copy(), box[:, :, 1].copy(), mix


def _tighten_late_starts(box: Floats, problem: Problem, *, on_short_rate: bool) -> None:
    """Tighten the bounds, in place, of the days whose first quote is over three months away."""
    years, first = problem.flows.maturity_years, problem.bounds[:-1]
    late = np.flatnonzero(years[first] > LATE_START_YEARS)
    if not len(late):
        return
    floor = _TAU_SHARE * years[first[late], None]
    box[late, 4:, 0] = np.clip(floor, box[late, 4:, 0], box[late, 4:, 1])
    if not on_short_rate:
        return
    late = late[np.isnan(problem.anchor_pct[late])]
    # The slope runs to the first quote that is about twice as long, or else to the last.
    nearer = years < _NEARLY_TWICE * np.repeat(years[first], problem.counts)
    steps = np.minimum(problem.per_day(nearer.astype(np.float64)), problem.counts - 1)
    start, other = first[late], (first + steps.astype(np.int64))[late]
    level = problem.yield_pct[start]
    slope = (problem.yield_pct[other] - level) / np.maximum(years[other] - years[start], 1e-6)
    ends = np.sort([level, level - _START_SLOPES * slope * years[start]], axis=0).T
    wanted = ends + np.array([-_START_SLACK_PCT, _START_SLACK_PCT])
    box[late, 1] = np.clip(wanted, box[late, 1, :1], box[late, 1, 1:])


def _ridge_penalty(problem: Problem, method: Method, nelson_siegel: Bools) -> tuple[Floats, Floats]:
    """Return the weights and centres of the ridge penalty, each (days, 6).

    The stabilised fit pulls beta0 towards the longest yield, beta1 towards the shortest less the
    longest, beta2 and beta3 towards zero, and the log taus towards the method's. Otherwise all are
    zero.
    """
    weight, centre = np.zeros((2, len(problem), 6))
    if method.stabilised:
        first, last = problem.bounds[:-1], problem.bounds[1:] - 1
        long = problem.flows.maturity_years[last] >= method.long_ridge.from_years
        for days, ridge in ((~long, method.ridge), (long, method.long_ridge)):
            weight[days] = [*ridge.beta_weights, *ridge.tau_weights]
            centre[days, 4:] = np.log(ridge.taus)
        weight *= problem.error_size()[:, None]
        weight[nelson_siegel, 3] = weight[nelson_siegel, 5] = 0
        centre[:, 0] = problem.yield_pct[last]
        centre[:, 1] = problem.yield_pct[first] - problem.yield_pct[last]
    return weight, centre
