"""Derives every rate and discount factor from a model's integrated forward rate."""

import datetime as dt
from abc import ABC, abstractmethod
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from nokcurve.core.arrays import Floats
from nokcurve.models.quantlib import discount_curve

Compounding = Literal["continuous", "annual", "semiannual", "simple"] | int


class Curve(ABC):
    """A term structure. Maturities are years from settlement; rates are in percent.

    `compounding` is "continuous", "annual", "semiannual", "simple" (ACT/360, like NIBOR) or a
    number of periods a year. A number gives a number, and a list gives an array.
    """

    def discount_factor(self, years: ArrayLike) -> Any:
        """The value at settlement of 1 that is paid later.

        Args:
            years: The maturities.

        Example:
            >>> factors = curve.discount_factor([1, 5])
        """
        return np.exp(-self.integral(_maturities(years)) / 100)[()]

    def spot_pct(self, years: ArrayLike, compounding: Compounding = "continuous") -> Any:
        """The zero rate.

        Args:
            years: The maturities.
            compounding: As the class describes.

        Example:
            >>> rate = curve.spot_pct(10, "annual")
        """
        years = _maturities(years)
        return self.forward_pct(np.zeros_like(years), years, compounding)

    def forward_pct(
        self, years: ArrayLike, length: ArrayLike = 0.0, compounding: Compounding = "continuous"
    ) -> Any:
        """The forward rate.

        Args:
            years: When the rate starts.
            length: How many years it runs. With 0 it is the instantaneous rate.
            compounding: As the class describes.

        Example:
            >>> rate = curve.forward_pct(2, length=0.25, compounding="simple")
        """
        start, length = np.broadcast_arrays(_maturities(years), _maturities(length))
        if (length > 0).all():
            rate = (self.integral(start + length) - self.integral(start)) / length
        else:
            rate = self.instantaneous(start)
            if length.any():
                growth = self.integral(start + length) - self.integral(start)
                rate = np.where(length > 0, growth / np.where(length > 0, length, 1), rate)
        return compound(rate, compounding, length)[()]

    def par_pct(self, years: ArrayLike, frequency: int = 1) -> Any:
        """The coupon that prices a bond at par. An odd first period pays pro rata.

        Args:
            years: The maturities.
            frequency: Coupons a year.

        Example:
            >>> coupon = curve.par_pct(10, frequency=2)
        """
        years = _maturities(years)
        flat = np.atleast_1d(years).ravel()
        if frequency < 1:
            raise ValueError(f"frequency must be at least 1, not {frequency}")
        periods = np.arange(max(np.ceil(flat.max(initial=0) * frequency), 1))
        coupons = np.maximum(flat - periods[:, None] / frequency, 0)
        times, index = np.unique(coupons, return_inverse=True)
        discount = np.exp(-self.integral(times) / 100)
        # Summed term by term, so that a day's result does not depend on the size of its batch.
        annuity = sum(
            np.minimum(when, 1 / frequency) * discount[..., where]
            for when, where in zip(coupons, index, strict=True)
        )
        coupon = 100 * (1 - discount[..., index[0]]) / np.where(flat > 0, annuity, 1)
        par = np.where(flat > 0, coupon, self.instantaneous(np.zeros(1)))
        return par.reshape(par.shape[:-1] + years.shape)[()]

    def to_quantlib(self, settlement: dt.date | str | None = None) -> Any:
        """A `QuantLib.DiscountCurve` with this curve's discount factor on every day of 60 years.

        Args:
            settlement: The date of maturity 0. By default, QuantLib's evaluation date.

        Example:
            >>> theirs = curve.to_quantlib("2024-03-19")
        """
        return discount_curve(self.discount_factor, settlement)

    # A model supplies these three. They are internal, and do not check their arguments.

    @abstractmethod
    def integral(self, years: Floats) -> Floats:
        """Return the forward rate integrated from 0, which is the spot rate times the maturity."""

    @abstractmethod
    def instantaneous(self, years: Floats) -> Floats:
        """Return the instantaneous forward rate, continuously compounded."""

    @abstractmethod
    def gradients(self, years: Floats) -> tuple[Floats, Floats]:
        """Return the derivatives of those two by each parameter, along a last axis."""


def compound(continuous_pct: Floats, compounding: Compounding, length: Floats) -> Floats:
    """Restate a continuously compounded rate that runs for `length` years."""
    if compounding == "continuous":
        return continuous_pct
    if compounding == "simple":
        period = np.maximum(length, 1e-12)
        return np.asarray(100 * np.expm1(continuous_pct / 100 * period) / period * 360 / 365)
    periods = 1 if compounding == "annual" else 2 if compounding == "semiannual" else compounding
    if not isinstance(periods, int) or periods < 1:
        raise ValueError(
            f"compounding is {compounding!r}. Use 'continuous', 'annual', 'simple' or a number "
            "of periods a year."
        )
    return 100 * periods * np.expm1(continuous_pct / 100 / periods)


def _maturities(years: ArrayLike) -> Floats:
    array = np.asarray(years)
    try:
        # NumPy would make a number of a date or a length of time, in whatever unit it has.
        values = array.astype(np.float64, copy=False) if array.dtype.kind not in "mM" else None
    except (TypeError, ValueError):
        values = None
    if values is None:
        raise ValueError(f"maturities must be numbers of years, like 0.25 or 5, but are {years!r}")
    if not (np.isfinite(values) & (values >= 0)).all():
        raise ValueError(f"maturities must be finite and not negative, but are {years!r}")
    return values
