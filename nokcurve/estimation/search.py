"""Finds each day's global minimum of the objective f(u) that `polish` defines.

Svensson's objective has several local minima in the taus, so one descent is not enough:

    1. Linearise the errors around a rough first fit.
    2. Evaluate f on a grid that is even in ln tau1 and ln tau2.
    3. Descend from the lowest of the grid's local minima, which are called basins.
    4. Linearise around the best of them and descend again, until f no longer changes.
"""

import math
from typing import NamedTuple

import numpy as np

from nokcurve.core.arrays import Bools, Floats, Ints
from nokcurve.core.compiled import inlined, kernel
from nokcurve.estimation.box_qp import Sides, dot, negative_gradient, solve_box
from nokcurve.estimation.linearised import (
    QuoteArrays,
    Workspace,
    fill_loadings,
    linearise,
    load_day,
)
from nokcurve.estimation.polish import Constraints, Point, evaluate, polish, ridge_normal_equations

_BASIN_TOLERANCE = 1e-5
_FINAL_TOLERANCE = 1e-10


class DayConstraints(NamedTuple):
    """The bounds and ridge penalties of all days, from which each day's `Constraints` is taken."""

    bounds: Ints  # (days + 1,) Day d has the quotes bounds[d]:bounds[d + 1].
    low: Floats  # (days, 6) The four linear unknowns x, and then the two log taus.
    high: Floats  # (days, 6)
    mix: Floats  # (days,)
    ridge_weight: Floats  # (days, 6) The four betas, and then the two log taus.
    ridge_centre: Floats  # (days, 6)


class GridWorkspace(NamedTuple):
    """One thread's scratch arrays for a grid of n by n pairs of taus."""

    values: Floats  # (n + 2, n + 2) f, with a border of infinity.
    humps: Floats  # (3, quotes, n) The columns of C for beta1, beta2 and beta3, at each tau.
    products: Floats  # (5, n) The entries of the normal equations that depend on tau2.
    rows: Floats  # (quotes, 8) For `evaluate`.
    basins: Floats  # (n * n, 3) f, ln tau1 and ln tau2 of each local minimum.


def new_grid_workspace(size: int, quotes: int) -> GridWorkspace:
    return GridWorkspace(
        np.full((size + 2, size + 2), np.inf), np.zeros((3, quotes, size)), np.zeros((5, size)),
        np.zeros((quotes, 8)), np.zeros((size * size, 3)),
    )  # fmt: skip


@inlined
def _log_tau(box: Constraints, which: int, index: int, count: int) -> float:
    """Return point `index` of `count` on the grid for ln tau1 (`which` = 0) or ln tau2 (1)."""
    low, high = box.tau_low[which], box.tau_high[which]
    return high if index == count - 1 else low + (high - low) * index / (count - 1)


@kernel
def _grid_loadings(
    work: Workspace, box: Constraints, which: int, count: int, slope_columns: Floats, humps: Floats
) -> None:
    """Fill each quote's error derivatives by the slope's and a hump's beta, at each tau of a grid.

    slope_columns[j, index] = sum_k jacobian[k] L(t[k] / tau), and `humps` likewise with H
    """
    for index in range(count):
        fill_loadings(work, math.exp(_log_tau(box, which, index, count)), 0)
        for j in range(work.sizes[0]):
            slope = hump = 0.0
            k = work.flow_bounds[j]
            while k < work.flow_bounds[j + 1]:
                slope += work.jacobian[k] * work.loadings[0, work.node[k]]
                hump += work.jacobian[k] * work.loadings[1, work.node[k]]
                k += True
            slope_columns[j, index], humps[j, index] = slope, hump


@kernel
def _scan(
    work: Workspace, grid: GridWorkspace, box: Constraints, count1: int, count2: int, start: Sides
) -> None:
    """Fill `grid.values` with f at each of `count1` by `count2` pairs of taus.

    At the solution x of the normal equations, f = constant - x'b - x'(b - Ax), plus the penalty on
    the taus. Only the last column of A depends on tau2, so the rest is summed once for each tau1.
    Each solve starts from its neighbour's active set, which is usually right.
    """
    slope_columns, humps1, humps2 = grid.humps[0], grid.humps[1], grid.humps[1]
    if box.tau_low[0] != box.tau_low[1] or box.tau_high[0] != box.tau_high[1]:
        humps2 = grid.humps[2]
        _grid_loadings(work, box, 1, count2, slope_columns, humps2)
    _grid_loadings(work, box, 0, count1, slope_columns, humps1)
    ridge_a, ridge_b = ridge_normal_equations(box)
    a03, a13, a23 = grid.products[0], grid.products[1], grid.products[2]
    a33, b3 = grid.products[3], grid.products[4]
    for k in range(count2):
        a33[k], b3[k] = ridge_a[9], ridge_b[3]
        for j in range(work.sizes[0]):
            a33[k] += humps2[j, k] * humps2[j, k]
            b3[k] += humps2[j, k] * work.target[j]
    constant = 0.0
    for j in range(work.sizes[0]):
        constant += work.target[j] ** 2
    for i in range(4):
        constant += box.beta_weight[i] * box.beta_centre[i] ** 2
    for i in range(count1):
        a00, a01, a02, a11, a12, a22 = ridge_a[0], ridge_a[1], 0.0, ridge_a[4], 0.0, ridge_a[7]
        b0, b1, b2 = ridge_b[0], ridge_b[1], ridge_b[2]
        for k in range(count2):
            a03[k] = a13[k] = a23[k] = 0.0
        for j in range(work.sizes[0]):
            c1, c2, z, c3 = slope_columns[j, i], humps1[j, i], work.target[j], humps2[j]
            c0 = work.level_loading[j] - box.mix * c1
            a00, a01, a02 = a00 + c0 * c0, a01 + c0 * c1, a02 + c0 * c2
            a11, a12, a22 = a11 + c1 * c1, a12 + c1 * c2, a22 + c2 * c2
            b0, b1, b2 = b0 + c0 * z, b1 + c1 * z, b2 + c2 * z
            for k in range(count2):
                a03[k] += c0 * c3[k]
                a13[k] += c1 * c3[k]
                a23[k] += c2 * c3[k]
        base = constant + box.tau_weight[0] * (_log_tau(box, 0, i, count1) - box.tau_centre[0]) ** 2
        sides = start
        for k in range(count2):
            a = (a00, a01, a02, a03[k], a11, a12, a13[k], a22, a23[k], a33[k])
            b = (b0, b1, b2, b3[k])
            x, sides = solve_box(a, b, box.low, box.high, sides)
            if k == 0:
                start = sides
            away = _log_tau(box, 1, k, count2) - box.tau_centre[1]
            fit = base - dot(x, b) - dot(x, negative_gradient(a, b, x))
            grid.values[i + 1, k + 1] = fit + box.tau_weight[1] * away * away
        grid.values[i + 1, count2 + 1] = np.inf
    for k in range(count2 + 2):
        grid.values[count1 + 1, k] = np.inf


@kernel
def _find_basins(grid: GridWorkspace, box: Constraints, count1: int, count2: int) -> int:
    """List in `grid.basins` the points that are lowest along both axes, and return their number.

    A valley that runs diagonally across the grid yields several.
    """
    found, values = 0, grid.values
    for i in range(1, count1 + 1):
        for k in range(1, count2 + 1):
            value = values[i, k]
            before, after = (
                min(values[i - 1, k], values[i, k - 1]), min(values[i + 1, k], values[i, k + 1]),
            )  # fmt: skip
            if value < before and value <= after:
                grid.basins[found, 0] = value
                grid.basins[found, 1] = _log_tau(box, 0, i - 1, count1)
                grid.basins[found, 2] = _log_tau(box, 1, k - 1, count2)
                found += 1
    return found


@inlined
def _write_parameters(point: Point, box: Constraints, curve: Floats) -> None:
    """Convert x and u to beta0 to beta3, tau1 and tau2, and write them into `curve`."""
    x = point.x
    curve[0], curve[1], curve[2], curve[3] = x[0], x[1] - box.mix * x[0], x[2], x[3]
    curve[4], curve[5] = math.exp(point.u1), math.exp(point.u2)


@inlined
def _constraints_of(days: DayConstraints, day: int) -> Constraints:
    low, high = days.low[day], days.high[day]
    weight, centre = days.ridge_weight[day], days.ridge_centre[day]
    return Constraints(
        (low[0], low[1], low[2], low[3]), (high[0], high[1], high[2], high[3]),
        (low[4], low[5]), (high[4], high[5]), days.mix[day],
        (weight[0], weight[1], weight[2], weight[3]), (centre[0], centre[1], centre[2], centre[3]),
        (weight[4], weight[5]), (centre[4], centre[5]),
    )  # fmt: skip


@kernel
def search(
    quotes: QuoteArrays, days: DayConstraints, chosen: Ints, basins: int, iterations: int,
    work: Workspace, grid: GridWorkspace, curves: Floats, converged: Bools,
) -> None:  # fmt: skip
    """Fit each of the `chosen` days, and write its row of `curves` and of `converged`.

    `curves` is (days, 6) and `converged` is (days,). At most `basins` descents are started on a
    day, and each takes at most `iterations` steps.
    """
    for day in chosen:
        first, curve, box = days.bounds[day], curves[day], _constraints_of(days, day)
        initial_sides = (
            int(days.low[day, 0] == days.high[day, 0]), int(box.low[1] == box.high[1]),
            int(box.low[2] == box.high[2]), int(box.low[3] == box.high[3]),
        )  # fmt: skip
        count1 = len(grid.values) - 2 if box.tau_low[0] < box.tau_high[0] else 1
        count2 = len(grid.values) - 2 if box.tau_low[1] < box.tau_high[1] else 1
        load_day(quotes, first, days.bounds[day + 1], work)

        # Step 1. Linearised around any rough fit, the errors are exact to about 0.01 bp.
        linearise(quotes, first, work, curve, np.bool_(True))
        u1 = min(max(0.0, box.tau_low[0]), box.tau_high[0])
        u2 = min(max(1.6, box.tau_low[1]), box.tau_high[1])
        best = evaluate(work, grid.rows, box, u1, u2, initial_sides)
        _write_parameters(best, box, curve)
        linearise(quotes, first, work, curve, np.bool_(False))
        best = evaluate(work, grid.rows, box, u1, u2, initial_sides)

        # Steps 2 and 3.
        _scan(work, grid, box, count1, count2, initial_sides)
        found = _find_basins(grid, box, count1, count2)
        for _ in range(min(found, basins)):
            lowest = 0
            for other in range(found):
                if grid.basins[other, 0] < grid.basins[lowest, 0]:
                    lowest = other
            grid.basins[lowest, 0] = np.inf
            u1, u2 = grid.basins[lowest, 1], grid.basins[lowest, 2]
            start = evaluate(work, grid.rows, box, u1, u2, initial_sides)
            point = polish(work, grid.rows, box, start, iterations, _BASIN_TOLERANCE, best.value)[0]
            if point.value < best.value:
                best = point

        # Step 4. At a fixed point of relinearising, the exact objective is stationary too.
        converged[day] = False
        _write_parameters(best, box, curve)
        for _ in range(min(iterations, 20)):
            linearise(quotes, first, work, curve, np.bool_(False))
            before = best.value
            start = evaluate(work, grid.rows, box, best.u1, best.u2, best.sides)
            best, done = polish(work, grid.rows, box, start, iterations, _FINAL_TOLERANCE, np.inf)
            _write_parameters(best, box, curve)
            if done and abs(best.value - before) <= 1e-7 * best.value + 1e-12:
                converged[day] = True
                break
