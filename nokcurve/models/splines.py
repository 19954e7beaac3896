"""Defines the spline curves. Beyond the last quote, the forward rate stays at its last value."""

import json
from abc import abstractmethod
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.polynomial import chebyshev
from scipy.interpolate import BSpline

from nokcurve.core.arrays import Floats
from nokcurve.models.curve import Curve


@dataclass(frozen=True, kw_only=True)
class SplineCurve(Curve):
    coefficients: tuple[float, ...]
    end_years: float

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @abstractmethod
    def _inside(self, years: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Return the integral, the forward rate and their gradients, up to `end_years`."""

    @abstractmethod
    def fast_integral(self, years: Floats) -> Floats:
        """Return `integral` many times faster, by not evaluating each basis function.

        It sums in another order and so differs in the last bits. Stored rates come from `integral`.
        """

    def _extended(self, years: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        inside = np.minimum(years, self.end_years)
        integral, forward, d_integral, d_forward = self._inside(inside)
        beyond = np.asarray(years - inside)
        extended = d_integral + beyond[..., None] * d_forward
        return np.asarray(integral + beyond * forward), np.asarray(forward), extended, d_forward

    def integral(self, years: Floats) -> Floats:
        return self._extended(years)[0]

    def instantaneous(self, years: Floats) -> Floats:
        return self._extended(years)[1]

    def gradients(self, years: Floats) -> tuple[Floats, Floats]:
        return self._extended(years)[2:]


@dataclass(frozen=True, kw_only=True)
class CubicSpline(SplineCurve):
    """A cubic B-spline for the forward or the zero rate (Fisher, Nychka and Zervos 1995)."""

    knots: tuple[float, ...]
    on: Literal["forward", "zero"]

    @cached_property
    def basis(self) -> BSpline[np.float64]:
        return BSpline(self._padded_knots, np.eye(len(self.coefficients)), 3)

    @property
    def _padded_knots(self) -> Floats:
        return np.array([self.knots[0]] * 3 + list(self.knots) + [self.knots[-1]] * 3, np.float64)

    def fast_integral(self, years: Floats) -> Floats:
        spline = BSpline.construct_fast(self._padded_knots, np.array(self.coefficients), 3)
        inside, end = np.minimum(years, self.end_years), self.end_years
        if self.on == "forward":
            return np.asarray(spline.antiderivative()(inside) + (years - inside) * spline(end))
        return np.asarray(years * spline(inside) + (years - inside) * end * spline(end, 1))

    def _inside(self, years: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        value = self.basis(years)
        if self.on == "forward":
            d_integral, d_forward = self.basis.antiderivative()(years), value
        else:
            column = np.asarray(years)[..., None]
            d_integral, d_forward = column * value, value + column * self.basis(years, 1)
        weights = np.array(self.coefficients)
        return (d_integral * weights).sum(-1), (d_forward * weights).sum(-1), d_integral, d_forward


@dataclass(frozen=True, kw_only=True)
class ExponentialSpline(SplineCurve):
    """The Merrill Lynch discount function, sum of z_k exp(-k alpha m), held to 1 at m = 0.

    The z_k are nearly collinear. So the same functions are written as x + x (1 - x) p(x), with
    x = exp(-alpha m), and `coefficients` are those of p in Chebyshev polynomials.
    """

    alpha: float

    def _variables(self, years: Floats) -> tuple[Floats, Floats, float]:
        """Return x, x rescaled to run from 1 to -1, and the width of x's range."""
        x = np.asarray(np.exp(-self.alpha * years))
        width = -np.expm1(-self.alpha * self.end_years)
        return x, 1 - 2 * (1 - x) / width, width

    def fast_integral(self, years: Floats) -> Floats:
        if years.max() > self.end_years:
            return self.integral(years)
        x, scaled, _ = self._variables(years)
        discount = x + x * (1 - x) * chebyshev.chebval(scaled, np.array(self.coefficients))
        return np.asarray(-100 * np.log(discount))

    def discount_basis(self, years: Floats) -> tuple[Floats, Floats, Floats]:
        """Return x, the terms that the coefficients multiply, and their derivatives by x."""
        x, scaled, width = self._variables(years)
        identity = np.eye(len(self.coefficients))
        value = np.moveaxis(chebyshev.chebval(scaled, identity), 0, -1)
        slope = np.moveaxis(chebyshev.chebval(scaled, chebyshev.chebder(identity)), 0, -1)
        column = x[..., None]
        arch = column * (1 - column)
        return x, arch * value, (1 - 2 * column) * value + arch * slope * 2 / width

    def _inside(self, years: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        x, terms, derivatives = self.discount_basis(years)
        weights = np.array(self.coefficients)
        discount = np.asarray(x + (terms * weights).sum(-1))
        scale = np.asarray(100 * self.alpha * x / discount)
        forward = np.asarray(scale * (1 + (derivatives * weights).sum(-1)))
        relative = terms / discount[..., None]
        with np.errstate(invalid="ignore"):  # A negative discount factor fails the curve checks.
            integral = -100 * np.log(discount)
        d_forward = scale[..., None] * derivatives - forward[..., None] * relative
        return integral, forward, -100 * relative, d_forward


def spline_from_json(text: str) -> SplineCurve:
    fields: dict[str, Any] = {
        k: tuple(v) if isinstance(v, list) else v for k, v in json.loads(text).items()
    }
    return (ExponentialSpline if "alpha" in fields else CubicSpline)(**fields)
