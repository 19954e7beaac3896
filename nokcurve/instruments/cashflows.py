"""Holds cash flows and prices, which are all that a fit needs to know about an instrument."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nokcurve.core.arrays import Floats, Ints, gather, offsets
from nokcurve.core.compiled import kernel


@dataclass(frozen=True)
class CashFlows:
    """Quote j pays `amount` at `years` over `bounds[j]:bounds[j + 1]`, and costs `price[j]`.

    Face value is 1. A forward-starting contract pays -1 at its start and costs nothing.
    """

    bounds: Ints
    years: Floats
    amount: Floats
    price: Floats

    @classmethod
    def join(cls, parts: Sequence["CashFlows"]) -> "CashFlows":
        return cls(
            offsets(np.concatenate([np.diff(part.bounds) for part in parts])),
            np.concatenate([part.years for part in parts]),
            np.concatenate([part.amount for part in parts]),
            np.concatenate([part.price for part in parts]),
        )

    def take(self, quotes: Ints) -> "CashFlows":
        """Return the cash flows of these quotes, in this order."""
        flows, bounds = gather(self.bounds, quotes)
        return CashFlows(bounds, self.years[flows], self.amount[flows], self.price[quotes])

    @property
    def maturity_years(self) -> Floats:
        return self.years[self.bounds[1:] - 1]

    @cached_property
    def yield_pct(self) -> Floats:
        """Each quote's continuously compounded yield to maturity, or NaN if it has none."""
        return self.yields_at(self.price)

    def yields_at(self, price: Floats) -> Floats:
        """Return the continuously compounded yields that give these prices."""
        result = np.empty(len(price))
        _yields(self.bounds, self.years, self.amount, price, result)
        return result

    def per_flow(self, values: Floats) -> Floats:
        """Repeat a value per quote for each of the quote's cash flows."""
        return np.repeat(values, np.diff(self.bounds))

    def total(self, values: Floats) -> Floats:
        """Sum a value per flow (or a row of them) into one per quote."""
        return np.add.reduceat(values, self.bounds[:-1], axis=0)

    def present_values(self, yield_pct: Floats) -> Floats:
        return self.amount * np.exp(-self.per_flow(yield_pct) * self.years / 100)

    def sensitivity(self, yield_pct: Floats) -> Floats:
        """Return minus the derivative of price by the annually compounded yield."""
        return self.total(self.present_values(yield_pct) * self.years) * np.exp(-yield_pct / 100)

    def modified_duration(self) -> Floats:
        """Return the sensitivity divided by the present value of the positive cash flows.

        Dividing by the price would fail for a forward contract, whose price is zero.
        """
        received = self.total(np.maximum(self.present_values(self.yield_pct), 0))
        return self.sensitivity(self.yield_pct) / received


def annual_pct(continuous_pct: Floats) -> Floats:
    return 100 * np.expm1(continuous_pct / 100)


def compounded_pct(continuous_pct: Floats, periods: Floats) -> Floats:
    return 100 * periods * np.expm1(continuous_pct / 100 / periods)


@kernel
def newton_yield(
    years: Floats, amount: Floats, first: int, last: int, price: float, start_pct: float
) -> tuple[float, float]:
    """Solve sum_k amount[k] exp(-y years[k]) = price for y by Newton-Raphson, over k in first:last.

    Returns y in percent and the dollar duration, -dprice/dy. Both are NaN if it does not converge.
    """
    rate = start_pct / 100
    for _ in range(60):
        value = dollar_duration = 0.0
        for k in range(first, last):
            present = amount[k] * math.exp(-rate * years[k])
            value += present
            dollar_duration += present * years[k]
        step = (value - price) / dollar_duration
        rate += min(max(step, -0.5), 0.5)
        # The error after a step is about maturity x step squared.
        if abs(step) < 1e-8:
            return 100 * rate, dollar_duration
    return math.nan, math.nan


@kernel
def _yields(bounds: Ints, years: Floats, amount: Floats, price: Floats, result: Floats) -> None:
    """Write each quote's continuously compounded yield, in percent, into `result`."""
    for j in range(len(price)):
        received = time_weighted = 0.0
        for k in range(bounds[j], bounds[j + 1]):
            received += amount[k]
            time_weighted += amount[k] * years[k]
        # The starting guess is exact for a single payment, and close for a coupon bond.
        start = 0.0
        if price[j] > 0 and received > 0:  # A forward contract at a negative rate has neither.
            start = 100 * math.log(received / price[j]) * received / time_weighted
        result[j] = newton_yield(years, amount, bounds[j], bounds[j + 1], price[j], start)[0]
