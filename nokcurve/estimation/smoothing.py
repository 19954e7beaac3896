"""Fits a cubic smoothing spline to one day, by penalised Gauss-Newton.

The spline g(t) = sum_i c[i] B[i](t) is the forward or the zero rate. Over c, the fit minimises

    sum_j r[j]^2 + integral of lambda(t) (g''(t)^2 + tension(t) f'(t)^2) dt

r is the errors of `problem`, f is the forward rate, and the tension is zero unless quotes are few.
The setting `spline.penalty` chooses lambda, which is then scaled by `Problem.error_size`:

    gcv         A constant, by generalised cross-validation (Fisher, Nychka and Zervos 1995).
    steps       A step function of maturity (Waggoner 1997).
    continuous  ln lambda(t) = long - (long - short) exp(-t / decay) (Anderson and Sleath 2001).
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar

from nokcurve.core.arrays import Floats
from nokcurve.definitions.fit_bounds import Spline
from nokcurve.definitions.method import Method
from nokcurve.estimation.problem import LATE_START_YEARS, Problem
from nokcurve.estimation.solution import Solution
from nokcurve.models.splines import CubicSpline

_MIN_KNOTS, _MAX_KNOTS = 8, 80
# The penalty is chosen anew in the first steps, then held, so that the steps cannot cycle.
_GCV_STEPS = 6
# A penalty on curvature alone extrapolates the forward rate in a straight line. So with few quotes
# its slope is penalised too: before a first quote that is long, and towards the last quote.
_START_TENSION = 3.0
_TENSION, _MANY_QUOTES = 300.0, 13


def solve(problem: Problem, method: Method) -> Solution:
    """Fit the problem's one day. An anchor fixes the first coefficient, which is the rate at 0."""
    spline = method.spline
    knots = _knots(problem, spline)
    weights = np.full(len(knots) + 2, np.median(problem.yield_pct))
    curve = CubicSpline(coefficients=tuple(weights), end_years=knots[-1], knots=knots, on=spline.on)
    design = curve.gradients(problem.flows.years)[0]
    root = _roughness_root(curve, spline, problem.flows.maturity_years) * np.sqrt(
        problem.error_size()[0]
    )
    directions = np.eye(len(weights))
    if not np.isnan(problem.anchor_pct[0]):
        weights[0], directions = problem.anchor_pct[0], directions[:, 1:]
    smoothing, converged = 1.0, False
    for count in range(method.search.max_iterations):
        repriced = problem.reprice(design @ weights)
        jacobian = problem.flows.total(repriced.flow_jacobian[:, None] * design) @ directions
        if not np.isfinite(jacobian).all():
            break
        system = _PenalisedStep(jacobian, repriced.errors, root @ directions, root @ weights)
        if spline.penalty == "gcv" and count < _GCV_STEPS:
            smoothing = system.best_smoothing(spline.tuning)
        step = system.step(smoothing)
        size = np.abs(step).max()
        weights = weights + directions @ step * min(1, 5 / max(size, 1e-300))
        if converged := bool(size < 1e-7):
            break
    return Solution(
        replace(curve, coefficients=tuple(weights.tolist())), np.array([converged]),
        directions[None], np.sqrt(smoothing) * root[None], np.zeros((1, 6)),
        smoothing * problem.error_size()[0] if spline.penalty == "gcv" else np.nan,
    )  # fmt: skip


def penalty_at(years: Floats, spline: Spline) -> Floats:
    """Return lambda(t). Under cross-validation it is 1, and a factor is chosen later."""
    if spline.penalty == "steps":
        return np.array(spline.step_penalties)[np.searchsorted(spline.step_years, years)]
    if spline.penalty == "continuous":
        fade = np.exp(-years / spline.decay_years)
        return np.exp(spline.long - (spline.long - spline.short) * fade)
    return np.ones_like(years)


class _PenalisedStep:
    """Finds the step s that minimises |errors + J s|^2 + smoothing |roughness + R s|^2.

    J is the Jacobian, (quotes, coefficients), R is the root of the penalty, and `roughness` is R
    times the current coefficients. J'J and R'R are diagonalised together, through the QR factors of
    J stacked on R, so that each further value of `smoothing` costs no factorisation.
    """

    def __init__(self, jacobian: Floats, errors: Floats, root: Floats, roughness: Floats) -> None:
        self.balance = np.linalg.norm(jacobian) / np.linalg.norm(root)
        orthogonal, triangle = np.linalg.qr(np.vstack([jacobian, self.balance * root]))
        upper, lower = orthogonal[: len(errors)], orthogonal[len(errors) :]
        rotation = np.linalg.svd(lower)[2].T
        self.fit, penalty = upper @ rotation, lower @ rotation
        self.fit_share, self.penalty_share = (self.fit**2).sum(0), (penalty**2).sum(0)
        self.errors = errors
        self.fit_gradient, self.penalty_gradient = (
            errors @ self.fit,
            self.balance * roughness @ penalty,
        )
        self.to_coefficients = np.linalg.solve(triangle, rotation)

    def _rotated_step(self, smoothing: float) -> tuple[Floats, Floats]:
        ratio = smoothing / self.balance**2
        diagonal = self.fit_share + ratio * self.penalty_share
        return -(self.fit_gradient + ratio * self.penalty_gradient) / diagonal, diagonal

    def step(self, smoothing: float) -> Floats:
        return np.asarray(self.to_coefficients @ self._rotated_step(smoothing)[0], dtype=np.float64)

    def _gcv(self, log_smoothing: float, tuning: float) -> float:
        step, diagonal = self._rotated_step(np.exp(log_smoothing))
        residual_freedom = len(self.errors) - tuning * (self.fit_share / diagonal).sum()
        squares = ((self.errors + self.fit @ step) ** 2).sum()
        return float(squares / residual_freedom**2) if residual_freedom > 0 else 1e100

    def best_smoothing(self, tuning: float) -> float:
        """Minimise the GCV score, RSS / (n - tuning * effective parameters)^2."""
        grid = np.linspace(22, -14, 73)
        best = grid[np.argmin([self._gcv(value, tuning) for value in grid])]
        refined = minimize_scalar(
            self._gcv, bounds=(best - 0.5, best + 0.5), args=(tuning,), method="bounded"
        )
        return float(np.exp(refined.x))


def _knots(problem: Problem, spline: Spline) -> tuple[float, ...]:
    """Place knots at 0 and at maturities, with about equally many quotes between each two."""
    maturities = np.unique(np.append(problem.flows.maturity_years, 0))
    wanted = np.clip(len(maturities) / spline.quotes_per_knot, _MIN_KNOTS, _MAX_KNOTS)
    chosen = np.round(np.linspace(0, len(maturities) - 1, int(wanted))).astype(int)
    return tuple(maturities[np.unique(chosen)].tolist())


def _roughness_root(curve: CubicSpline, spline: Spline, maturities: Floats) -> Floats:
    """Return R such that |Rc|^2 is the penalty, by Gauss-Legendre quadrature between knots."""
    steps = [years for years in spline.step_years if years < curve.end_years]
    edges = np.unique([*curve.knots, *steps])
    points, weights = np.polynomial.legendre.leggauss(4)
    half = np.diff(edges)[:, None] / 2
    years = (edges[:-1, None] + half * (1 + points)).ravel()
    scale = np.sqrt((half * weights).ravel() * penalty_at(years, spline))
    rows = scale[:, None] * curve.basis(years, 2)
    tension = _tension(years, maturities)
    if tension.any():
        slope = curve.basis(years, 1)
        if curve.on == "zero":
            slope = 2 * slope + years[:, None] * curve.basis(years, 2)
        rows = np.vstack([rows, (scale * np.sqrt(tension))[:, None] * slope])
    return np.asarray(np.linalg.qr(rows, mode="r"), np.float64)


def _tension(years: Floats, maturities: Floats) -> Floats:
    """Return the weight of the forward rate's squared slope, where squared curvature has 1."""
    first, last = maturities.min(), maturities.max()
    sparse = max(1 - len(maturities) / _MANY_QUOTES, 0)
    tension = _TENSION * sparse * (years / last) ** 4 / last**2
    if sparse and first > LATE_START_YEARS:
        tension = tension + np.where(years < first, _START_TENSION / first**2, 0)
    return np.asarray(tension)
