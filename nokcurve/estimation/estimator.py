"""Runs a method's solver under its options, and computes the statistics of the fit.

The robust loss and the estimated spread wrap any solver, so they combine with every model.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from nokcurve.core.arrays import Bools, Floats, Ints, gather
from nokcurve.definitions.method import Method
from nokcurve.estimation import parametric, uncertainty
from nokcurve.estimation.problem import Problem, Repriced
from nokcurve.estimation.solution import Solution
from nokcurve.instruments.cashflows import annual_pct
from nokcurve.models.curve import Curve
from nokcurve.models.svensson import PARAMETERS

Solver = Callable[[Problem, Ints], Solution]
_MAX_REWEIGHTINGS = 200


@dataclass(frozen=True)
class Estimate:
    """A row of parameters and statistics for each day, and each quote's error."""

    days: pd.DataFrame
    error_bp: Floats  # Per quote: observed less fitted yield.


def estimate(problem: Problem, method: Method, nelson_siegel: Bools) -> Estimate:
    """Fit every day. A parametric method fits Nelson-Siegel on the flagged days."""
    with np.errstate(all="ignore"):  # Whatever is not finite fails the curve checks.
        nelson_siegel = _after_f_test(problem, method, nelson_siegel)
        return _with_statistics(*solve(problem, method, nelson_siegel), method, nelson_siegel)


@dataclass(frozen=True)
class BriefEstimate:
    """The fitted parameters, and only the statistics that the curve checks read."""

    parameters: Floats
    nelson_siegel: Bools
    check_values: dict[str, Floats]


def estimate_briefly(problem: Problem, method: Method, nelson_siegel: Bools) -> BriefEstimate:
    """Make the same fit as `estimate` for a parametric method, without pandas."""
    with np.errstate(all="ignore"):
        nelson_siegel = _after_f_test(problem, method, nelson_siegel)
        problem, solution = solve(problem, method, nelson_siegel)
        check_values = {
            "rmse_bp": _rmse_bp(problem, solution.reprice(problem)),
            "converged": solution.converged.astype(np.float64),
            **_forward_extremes(problem, solution.curve, method),
        }
    return BriefEstimate(solution.parameters, nelson_siegel, check_values)


def _after_f_test(problem: Problem, method: Method, nelson_siegel: Bools) -> Bools:
    """Also flag as Nelson-Siegel the days on which the F-test rejects the second hump."""
    if not method.f_test:
        return nelson_siegel
    return nelson_siegel | ~_svensson_is_significant(problem, method)


def _rmse_bp(problem: Problem, repriced: Repriced) -> Floats:
    return np.sqrt(problem.per_day((100 * repriced.yield_error_pct) ** 2) / problem.counts)


def solve(problem: Problem, method: Method, nelson_siegel: Bools) -> tuple[Problem, Solution]:
    """Fit every day. Return the problem with its final weights and spreads, and the solution."""

    def solver(part: Problem, days: Ints) -> Solution:
        if method.parametric:
            return parametric.solve(part, method, nelson_siegel[days])
        # Imported here: scipy's optimisers take longer to load than a year of days takes to fit.
        from nokcurve.estimation import exponential, smoothing

        spline = smoothing.solve if method.model == "smoothing-spline" else exponential.solve
        return spline(part, method)

    converged = np.ones(len(problem), dtype=bool)
    if method.robust or problem.spread_member.any():
        problem, converged = _reweight(problem, method, solver)
    solution = solver(problem, np.arange(len(problem)))
    return problem, replace(solution, converged=solution.converged & converged)


def _reweight(problem: Problem, method: Method, solver: Solver) -> tuple[Problem, Bools]:
    """Iterate the robust weights and the spread with the curve, and flag the days that converge.

    This is iteratively reweighted least squares for Huber's loss: a quote with a yield error of e
    bp has its weight divided by max(|e| / robust_bp, 1). A day has converged when no fitted yield
    moves by more than 0.01 bp in a round.
    """
    scale, spread = problem.scale.copy(), problem.spread_pct.copy()
    current = replace(problem, scale=scale, spread_pct=spread)
    active = np.arange(len(problem))
    last = np.full(len(scale), np.inf)
    for _ in range(_MAX_REWEIGHTINGS):
        part, rows = current.take(active), gather(problem.bounds, active)[0]
        solution = solver(part, active)
        repriced = solution.reprice(part)
        if part.spread_member.any():
            spread[rows] += _spread_step(part, solution, repriced)
        if method.robust:
            excess = 100 * np.abs(repriced.yield_error_pct) / method.robust_bp
            scale[rows] = problem.scale[rows] / np.sqrt(np.fmax(excess, 1))
        moved = part.per_day(np.abs(repriced.yield_error_pct - last[rows]), np.maximum)
        last[rows] = repriced.yield_error_pct
        active = active[moved > 1e-4]
        if not len(active):
            break
    return current, ~np.isin(np.arange(len(problem)), active)


def _spread_step(problem: Problem, solution: Solution, repriced: Repriced) -> Floats:
    """Return a Gauss-Newton step in each quote's spread, allowing for the refit of the curve.

    With g = dr/dspread, and M the projection that removes what the curve's free parameters can
    explain, the step is -g'r / g'Mg. The denominator is kept above g'g / 1000.
    """
    by_spread = (
        problem.flows.total(repriced.flow_jacobian * problem.flows.years) * problem.spread_member
    )
    jacobian = solution.jacobian(problem, repriced)
    step = np.zeros(len(by_spread))
    for day in range(len(problem)):
        rows = slice(problem.bounds[day], problem.bounds[day + 1])
        if not _has_spread(problem)[day] or not np.isfinite(jacobian[rows]).all():
            continue
        directions = solution.directions[day]
        if np.any(solution.sides[day]):
            directions = directions[:, solution.sides[day] == 0]
        curve = np.vstack([jacobian[rows], solution.penalty_root[day]]) @ directions
        column = np.pad(by_spread[rows], (0, solution.penalty_root.shape[1]))
        unexplained = column - curve @ np.linalg.lstsq(curve, column, rcond=1e-9)[0]
        gradient = by_spread[rows] @ repriced.errors[rows]
        step[rows] = -gradient / max(unexplained @ column, 1e-3 * column @ column)
    return step * problem.spread_member


def _has_spread(problem: Problem) -> Bools:
    """Flag the days with quotes both with and without the spread, which identifies it."""
    members = problem.per_day(problem.spread_member)
    return np.asarray((members > 0) & (members < problem.counts))


def _svensson_is_significant(problem: Problem, method: Method) -> Bools:
    """Flag the days on which an F-test prefers Svensson to Nelson-Siegel.

        F = ((S0 - S1) / (p1 - p0)) / (S1 / (n - p1))

    S is the sum of squared errors and p the number of free parameters, for Nelson-Siegel (0) and
    for Svensson (1), and n is the number of quotes. `method.f_test` is the significance level.
    """
    squares, sizes = [], []
    for flag in (True, False):
        final, solution = solve(problem, method, np.full(len(problem), flag))
        squares.append(final.per_day(solution.reprice(final).errors ** 2))
        sizes.append(solution.directions.any(axis=1).sum(axis=1) + _has_spread(problem))
    added, freedom = sizes[1] - sizes[0], problem.counts - sizes[1]
    statistic = np.maximum(squares[0] - squares[1], 0) / added / (squares[1] / freedom)
    return np.asarray(fdtrc(added, freedom, statistic) < method.f_test)


def _with_statistics(
    problem: Problem, solution: Solution, method: Method, nelson_siegel: Bools
) -> Estimate:
    repriced = solution.reprice(problem)
    error_bp, count = -100 * repriced.yield_error_pct, problem.counts
    extra = _has_spread(problem).astype(np.float64) + float(method.model == "exponential-spline")
    precision = uncertainty.measure(problem, solution, repriced, extra)
    squares = problem.per_day(error_bp**2)
    freedom = np.where(precision.degrees_of_freedom > 0, precision.degrees_of_freedom, np.nan)
    to_json: Callable[[], str | None] = getattr(solution.curve, "to_json", lambda: None)
    spread_bp = 100 * problem.per_day(problem.spread_pct) / problem.per_day(problem.spread_member)
    days = pd.DataFrame(
        {
            "model": np.where(nelson_siegel & method.parametric, "nelson-siegel", method.model),
            "n_quotes": count,
            "rmse_bp": _rmse_bp(problem, repriced),
            **dict(zip(PARAMETERS, solution.parameters.T, strict=True)),
            "mad_bp": problem.per_day(np.abs(error_bp)) / count,
            "max_error_bp": problem.per_day(np.abs(error_bp), np.maximum),
            "sigma_bp": np.sqrt(squares / freedom),
            "log_likelihood": -count / 2 * (np.log(2 * np.pi * squares / 1e4 / count) + 1),
            "degrees_of_freedom": precision.degrees_of_freedom,
            "condition_number": precision.condition_number,
            **{f"{n}_se": e for n, e in zip(PARAMETERS, precision.standard_errors.T, strict=True)},
            "active_bounds": _active_bounds(solution.sides, method),
            "anchor_pct": problem.anchor_pct,
            "strippable_spread_bp": np.where(_has_spread(problem), spread_bp, np.nan),
            "smoothing": solution.smoothing,
            "spline": to_json(),
            "converged": solution.converged.astype(np.float64),
            **_forward_extremes(problem, solution.curve, method),
            "band_factor": pd.Series(list(precision.band_factor), dtype=object),
        }
    )
    return Estimate(days, error_bp)


def _active_bounds(sides: Floats, method: Method) -> list[str]:
    """Name each day's parameters that lie on a bound, as in "beta0 lower, tau2 upper"."""
    names = ("beta0", "beta1" if method.bounds.beta1 else "beta0+beta1", *PARAMETERS[2:])
    codes = (sides + 1) @ 3 ** np.arange(6)
    _, first, index = np.unique(codes, return_index=True, return_inverse=True)
    texts = [
        ", ".join(
            f"{n} {'upper' if s > 0 else 'lower'}" for n, s in zip(names, row, strict=True) if s
        )
        for row in sides[first]
    ]
    return [texts[i] for i in index]


def _forward_extremes(problem: Problem, curve: Curve, method: Method) -> dict[str, Floats]:
    """Return each day's lowest and highest instantaneous forward rate up to the horizon.

    `forward_margin_bp` is the furthest that a 3-month forward within the quoted maturities lies
    outside the range of the day's yields.
    """
    grid = np.arange(0, method.horizon_years + 0.26, 0.25)
    instantaneous = np.atleast_2d(curve.instantaneous(grid[:-1]))
    forward = annual_pct(np.diff(np.atleast_2d(curve.integral(grid)), axis=1) * 4)
    observed = annual_pct(problem.yield_pct)
    lowest, highest = (problem.per_day(observed, how)[:, None] for how in (np.minimum, np.maximum))
    quoted = grid[:-1] < problem.per_day(problem.flows.maturity_years, np.maximum)[:, None]
    outside = np.maximum(forward - highest, lowest - forward) * quoted
    return {
        "lowest_forward_pct": instantaneous.min(axis=1),
        "highest_forward_pct": instantaneous.max(axis=1),
        "forward_margin_bp": 100 * outside.max(axis=1),
    }
