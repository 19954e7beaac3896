"""Fits the Merrill Lynch exponential spline to one day."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar

from nokcurve.definitions.method import Method
from nokcurve.estimation.problem import Problem
from nokcurve.estimation.solution import Solution
from nokcurve.models.splines import ExponentialSpline

_ALPHA_RANGE = (0.005, 0.3)
_FAILED = 1e100


def solve(problem: Problem, method: Method) -> Solution:
    """Scan alpha, and refine the best. For a given alpha, prices are linear in the rest."""

    def squares(log_alpha: float) -> float:
        return _given_alpha(problem, method, float(np.exp(log_alpha)))[0]

    grid = np.log(np.geomspace(*_ALPHA_RANGE, method.search.grid))
    best = int(np.argmin([squares(value) for value in grid]))
    around = (grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)])
    refined = minimize_scalar(squares, bounds=around, method="bounded").x
    return _given_alpha(problem, method, float(np.exp(min(refined, grid[best], key=squares))))[1]


def _given_alpha(problem: Problem, method: Method, alpha: float) -> tuple[float, Solution]:
    years, flows = problem.flows.years, problem.flows
    # With alpha, the terms must leave two degrees of freedom.
    weights = np.zeros(max(min(method.spline.terms, len(problem.scale) - 2) - 1, 2))
    curve = ExponentialSpline(
        coefficients=tuple(weights), end_years=float(years.max()), alpha=alpha
    )
    x, terms, _ = curve.discount_basis(years)
    directions = np.eye(len(weights))
    if not np.isnan(problem.anchor_pct[0]):
        # f(0) = 100 alpha (1 - the sum of the coefficients)
        weights[0] = 1 - problem.anchor_pct[0] / 100 / alpha
        directions = directions[:, 1:] - directions[:, :1]
    # The first step linearises at each quote's own yield, where discount factors are positive.
    discount = np.exp(-flows.per_flow(problem.yield_pct) * years / 100)
    squares, converged = _FAILED, False
    for _ in range(method.search.max_iterations):
        repriced = problem.reprice(-100 * np.log(discount))
        slopes = -100 * repriced.slopes / discount
        errors = repriced.errors + flows.total(slopes * (x + terms @ weights - discount))
        if not np.isfinite(errors).all():
            break
        jacobian = flows.total(slopes[:, None] * terms) @ directions
        step = np.linalg.lstsq(jacobian, -errors)[0]
        weights = weights + directions @ step
        previous, discount = discount, x + terms @ weights
        if (discount <= 0).any():
            break
        if converged := bool(np.abs(discount / previous - 1).max() < 1e-9):
            squares = float(((errors + jacobian @ step) ** 2).sum())
            break
    return squares, Solution(
        replace(curve, coefficients=tuple(weights.tolist())), np.array([converged]),
        directions[None], np.zeros((1, 0, len(weights))), np.zeros((1, 6)),
    )  # fmt: skip
