"""Defines the errors that a fit minimises, for many days at once and for any model.

On each day a solver minimises sum_j r[j]^2, plus its own penalty if it has one, where

    r[j] = scale[j] (fitted yield - observed yield)     if the method's errors are in yield
    r[j] = scale[j] 100 (observed price - fitted price) if they are in price
    fitted price = sum_k amount[k] exp(-(I(t[k]) + spread_pct[j] t[k]) / 100)

k runs over quote j's cash flows, I(t) is the curve's forward rate integrated from 0 to t years, in
percent, and scale[j] is the square root of the quote's weight.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nokcurve.conventions.dates import year_fraction
from nokcurve.core.arrays import Floats, Ints, gather
from nokcurve.definitions.market import Market
from nokcurve.definitions.method import Method
from nokcurve.instruments.build import cash_flows, yield_periods
from nokcurve.instruments.cashflows import CashFlows, compounded_pct
from nokcurve.quotes.table import accepted, day_bounds, numbers_of
from nokcurve.screening.selection import ANCHORS, fitted_rows

# Scaling a quote's error by this forces the curve through it: the error shrinks about 1e5 times.
_PINNING_SCALE = 300.0
# If the first quote is longer than this, the short end is unconstrained. It is a little over a
# quarter, because a 3-month deposit can run a week longer.
LATE_START_YEARS = 0.275


@dataclass(frozen=True)
class Problem:
    """Day d owns quotes `bounds[d]:bounds[d + 1]`, shortest first.

    Quote j's error is `scale[j]` times its error in yield (percent, compounded `periods[j]` times a
    year), or in price (per 100). Either is positive when the curve's rates are too high.
    """

    bounds: Ints
    flows: CashFlows
    yield_pct: Floats  # Observed, continuously compounded.
    periods: Floats
    in_yield: bool
    scale: Floats
    spread_pct: Floats  # Added to the spot rates that price a quote.
    spread_member: Floats  # 1 for the quotes whose common spread is estimated.
    anchor_pct: Floats  # Per day: the instantaneous rate at 0, or NaN.

    @classmethod
    def build(cls, quotes: pd.DataFrame, market: Market, method: Method) -> "Problem":
        """Build the problem from selected quotes. Every day needs at least one fitted quote."""
        rows = fitted_rows(quotes, method)
        fitted = quotes if rows.all() else quotes[rows]
        dates, bounds = day_bounds(fitted)
        flows = cash_flows(fitted, market, method.bill_withholding_tax)
        weight = np.nan_to_num(numbers_of(fitted, "weight"), nan=1.0)
        apply_named_weights(weight, fitted["name"], fitted["instrument"], method)
        anchor = np.full(len(dates), np.nan)
        if method.anchor in ANCHORS:
            anchors = quotes[accepted(quotes) & ~rows]
            anchor = _continuous_rates(anchors, market).reindex(dates).to_numpy(np.float64)
        member = (numbers_of(fitted, "strippable") == 1) & method.strippable_spread
        problem = cls.of_flows(bounds, flows, yield_periods(fitted, market), weight, method)
        return replace(problem, spread_member=member.astype(np.float64), anchor_pct=anchor)

    @classmethod
    def of_flows(
        cls, bounds: Ints, flows: CashFlows, periods: Floats, weight: Floats, method: Method
    ) -> "Problem":
        """Build a problem that has no anchor rate and no spread."""
        scale = _scales(weight, flows, method)
        if method.anchor == "shortest":
            scale[bounds[:-1]] *= _PINNING_SCALE
        return cls(
            bounds,
            flows,
            flows.yield_pct,
            periods,
            method.errors == "yield",
            scale,
            np.zeros(len(scale)),
            np.zeros(len(scale)),
            np.full(len(bounds) - 1, np.nan),
        )

    def __len__(self) -> int:
        return len(self.bounds) - 1

    @property
    def counts(self) -> Ints:
        """The number of quotes on each day."""
        return self.bounds[1:] - self.bounds[:-1]

    @property
    def quoted_yield_pct(self) -> Floats:
        return compounded_pct(self.yield_pct, self.periods)

    def take(self, days: Ints) -> "Problem":
        """Return the problem of these days, which must be in order."""
        if len(days) == len(self):
            return self
        quotes, bounds = gather(self.bounds, days)
        return replace(self.keep(quotes, bounds), anchor_pct=self.anchor_pct[days])

    def keep(self, quotes: Ints, bounds: Ints) -> "Problem":
        """Return the problem of these quotes, divided into the same days by `bounds`."""
        return Problem(
            bounds,
            self.flows.take(quotes),
            self.yield_pct[quotes],
            self.periods[quotes],
            self.in_yield,
            self.scale[quotes],
            self.spread_pct[quotes],
            self.spread_member[quotes],
            self.anchor_pct,
        )

    def with_spread(self, spread_pct: Floats) -> "Problem":
        return replace(self, spread_pct=spread_pct)

    def per_day(self, values: Floats, how: np.ufunc = np.add) -> Floats:
        """Reduce a value per quote to one per day, by default to the sum."""
        return np.asarray(how.reduceat(values, self.bounds[:-1]))

    def error_size(self) -> Floats:
        """Return each day's geometric mean of r^2 if every yield were off by one point.

        Penalties are multiplied by it, so that they mean the same under every objective.
        """
        gain = self.scale * (1.0 if self.in_yield else self.flows.sensitivity(self.yield_pct))
        return np.exp(self.per_day(np.log(gain**2)) / self.counts)

    def reprice(self, integral: Floats) -> "Repriced":
        """Price every quote, given the integrated forward rate at each cash flow."""
        flows = self.flows
        spread = flows.per_flow(self.spread_pct) * flows.years
        present = flows.amount * np.exp(-(integral + spread) / 100)
        price = flows.total(present)
        fitted = flows.yields_at(price)
        error_pct = compounded_pct(fitted, self.periods) - self.quoted_yield_pct
        if self.in_yield:
            slope = flows.total(flows.present_values(fitted) * flows.years)
            error, gain = error_pct, np.exp(fitted / 100 / self.periods) / slope
        else:
            error, gain = 100 * (flows.price - price), np.ones(len(price))
        return Repriced(error_pct, self.scale * error, present * flows.per_flow(self.scale * gain))


@dataclass(frozen=True)
class Repriced:
    """The quotes' errors under one curve, and their derivatives."""

    yield_error_pct: Floats  # (quotes,) The fitted less the observed yield.
    errors: Floats  # (quotes,) r
    flow_jacobian: Floats  # (flows,) dr[j] / dI(t[k]), for each cash flow k of quote j.


def apply_named_weights(
    weight: Floats, names: ArrayLike, instruments: ArrayLike, method: Method
) -> None:
    """Multiply `weight`, in place, by the method's factors for each quote's name and instrument."""
    for name, factor in method.weights.items():
        weight[(np.asarray(names) == name) | (np.asarray(instruments) == name)] *= factor


def _scales(weight: Floats, flows: CashFlows, method: Method) -> Floats:
    """Return the square root of each quote's weight, under the method's weighting."""
    weight = weight.copy()
    if method.weighting == "duration":
        weight /= flows.modified_duration() ** method.weighting_power
    elif method.weighting == "sensitivity":
        weight /= flows.sensitivity(flows.yield_pct) ** method.weighting_power
    elif method.weighting == "maturity":
        weight /= flows.maturity_years**method.weighting_power
    return np.sqrt(weight)


def _continuous_rates(anchors: pd.DataFrame, market: Market) -> pd.Series:
    """Return each day's anchor rate, continuously compounded on ACT/365."""
    night = np.array(["2001-01-01", "2001-01-02"], "datetime64[D]")
    accrual = {
        name: year_fraction(night[:1], night[1:], instrument.day_count)[0]
        for name, instrument in market.instruments.items()
    }
    interest = anchors["rate_pct"] / 100 * anchors["instrument"].map(accrual).astype(float)
    return pd.Series(36500 * np.log1p(interest)).groupby(anchors["trade_date"]).mean()
