"""Fits the Merrill Lynch exponential spline to one day (Li et al. 2001; Bolder and Gusba 2002).

The discount function is d(t) = sum_k z[k] exp(-k alpha t). Over alpha and z, the fit minimises

    sum_j r[j]^2 + penalty (integral of f''(v)^2 dv + 30 integral of f'(v)^2 dv)

r is the errors of `problem`, f is the forward rate, and v = ln(1 + t). The first integral runs to
the last quote, and the second to the first quote only.

Without the penalty the terms follow noise, and oscillate between quotes. The penalty is
proportional to the variance of the quotes' noise, so a day with many quotes and no noise is fitted
exactly.
"""

from dataclasses import replace

import numpy as np

from nokcurve.core.arrays import Floats
from nokcurve.definitions.method import Method
from nokcurve.estimation.problem import Problem
from nokcurve.estimation.scalar_search import minimise_near_grid
from nokcurve.estimation.solution import Solution
from nokcurve.models.splines import ExponentialSpline

_ALPHA_BOUNDS = (0.005, 0.3)
_LOG_ALPHA_TOLERANCE = 1e-5
_FAILED = 1e100
_PENALTY_POINTS = 60
# On eleven Canadian bonds, any value from 0.03 up removes an oscillation of 450 bp.
_PENALTY_PER_VARIANCE = 0.05
# The weight of the squared slope before the first quote, where squared curvature has 1.
_START_SLOPE_WEIGHT = 30.0
# Few residuals understate the noise. So this much noise is added, with a weight that falls to
# zero at this many residual degrees of freedom.
_ASSUMED_NOISE_PCT, _ENOUGH_RESIDUALS = 0.02, 12


def solve(problem: Problem, method: Method) -> Solution:
    """Fit twice: without the penalty to measure the noise, and then with it."""
    squares, unpenalised = _best_alpha(problem, method, 0.0)
    residuals = max(len(problem.scale) - unpenalised.directions.shape[2] - 1, 1)
    assumed = _ASSUMED_NOISE_PCT**2 * problem.error_size()[0]
    variance = assumed * max(1 - residuals / _ENOUGH_RESIDUALS, 0)
    variance += squares / residuals if squares < _FAILED else assumed
    return _best_alpha(problem, method, _PENALTY_PER_VARIANCE * variance)[1]


def _best_alpha(problem: Problem, method: Method, penalty: float) -> tuple[float, Solution]:
    """Return the least value of the objective over alpha, and the solution there."""

    def squares(log_alpha: float) -> float:
        return _fit_at_alpha(problem, method, float(np.exp(log_alpha)), penalty)[0]

    grid = np.log(np.geomspace(*_ALPHA_BOUNDS, method.search.grid))
    alpha = float(np.exp(minimise_near_grid(squares, grid, _LOG_ALPHA_TOLERANCE)))
    return _fit_at_alpha(problem, method, alpha, penalty)


def _fit_at_alpha(
    problem: Problem, method: Method, alpha: float, penalty: float
) -> tuple[float, Solution]:
    """Minimise over the coefficients by Gauss-Newton. Return the objective and the solution.

    For a fixed alpha, prices are linear in the coefficients, so few steps are needed. If a discount
    factor turns negative or the steps do not converge, the objective is `_FAILED`.
    """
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
    points, differences = _roughness(problem)
    differences = np.sqrt(penalty) * differences
    point_x, point_terms, point_derivatives = curve.discount_basis(points)
    # The first step linearises at each quote's own yield, where discount factors are positive.
    discount = np.exp(-flows.per_flow(problem.yield_pct) * years / 100)
    point_yields = np.interp(points, np.sort(flows.maturity_years), problem.yield_pct)
    point_discount = np.exp(-point_yields * points / 100)
    squares, converged, root = _FAILED, False, np.zeros((len(differences), len(weights)))
    for _ in range(method.search.max_iterations):
        repriced = problem.reprice(-100 * np.log(discount))
        by_discount = -100 * repriced.flow_jacobian / discount
        errors = repriced.errors + flows.total(by_discount * (x + terms @ weights - discount))
        if not np.isfinite(errors).all():
            break
        # The forward rate is linear in the weights, once its discount factor is held.
        scale = 100 * alpha * point_x / point_discount
        root = differences @ (scale[:, None] * point_derivatives)
        errors = np.append(errors, differences @ scale + root @ weights)
        jacobian = np.vstack([flows.total(by_discount[:, None] * terms), root]) @ directions
        step = np.linalg.lstsq(jacobian, -errors)[0]
        weights = weights + directions @ step
        previous, discount = discount, x + terms @ weights
        point_discount = point_x + point_terms @ weights
        if (discount <= 0).any() or (point_discount <= 0).any():
            break
        converged = bool(np.abs(discount / previous - 1).max() < 1e-9)
        if converged:
            squares = float(((errors + jacobian @ step) ** 2).sum())
            break
    return squares, Solution(
        replace(curve, coefficients=tuple(weights.tolist())), np.array([converged]),
        directions[None], root[None], np.zeros((1, 6)),
    )  # fmt: skip


def _roughness(problem: Problem) -> tuple[Floats, Floats]:
    """Return maturities t and a matrix D such that |D f(t)|^2 approximates the two integrals."""
    maturities = problem.flows.maturity_years
    places, width = np.linspace(0, np.log1p(maturities.max()), _PENALTY_POINTS, retstep=True)
    points, identity = np.expm1(places), np.eye(_PENALTY_POINTS)
    curvature = np.diff(identity, 2, axis=0) / width**1.5
    slope = np.diff(identity, axis=0)[points[1:] < maturities.min()] / width**0.5
    return points, np.vstack([curvature, np.sqrt(_START_SLOPE_WEIGHT) * slope])
