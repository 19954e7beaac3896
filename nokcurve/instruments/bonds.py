"""Prices securities that have a maturity date: coupon bonds, strips and bills."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from nokcurve.conventions.dates import (
    ONE_DAY,
    add_months,
    days_between,
    leap_days_between,
    month_end,
    month_index,
    year_fraction,
)
from nokcurve.core.arrays import Bools, Dates, Floats, Ints, expand, offsets
from nokcurve.definitions.market import Instrument, Market
from nokcurve.instruments.cashflows import CashFlows
from nokcurve.instruments.rates import simple_growth, single_payment
from nokcurve.quotes.table import dates_of, numbers_of

# A stated accrued interest this far from ours (per 100) reveals an odd first coupon.
_ODD_COUPON = 0.002


@dataclass(frozen=True)
class Bonds:
    """The quotes of one bond instrument. Coupons are numbered backwards, with 0 at maturity."""

    quotes: pd.DataFrame
    settlement: Dates
    instrument: Instrument
    market: Market

    @cached_property
    def accrued(self) -> Floats:
        """Accrued interest per 100, computed from the bond's terms. It is negative ex-dividend."""
        earned = self._interest(self._accrual_start, self.settlement)
        lost = self._interest(self.settlement, self._coupon_date(self._next))
        return np.where(self._ex_dividend, -lost, earned)

    @cached_property
    def dirty_price(self) -> Floats:
        """The quoted dirty price, or else the one implied by the clean price or the yield."""
        price = numbers_of(self.quotes, "dirty_price")
        from_clean = numbers_of(self.quotes, "clean_price") + self.accrued + self._odd_coupon
        price = np.where(np.isnan(price), from_clean, price)
        rate = numbers_of(self.quotes, "rate_pct") / 100
        if self.instrument.quoted_yield == "simple":
            term = self._simple_term
            clean = (100 + self._coupon_pct * term) / (1 + rate * term)
            return np.where(np.isnan(price), clean + self.accrued + self._odd_coupon, price)
        continuous_pct = 100 * self._frequency * np.log1p(rate / self._frequency)
        from_yield = 100 * self._street.total(self._street.present_values(continuous_pct))
        simple, term, paid, waiting = self._final_year
        from_yield = np.where(simple, 100 * (paid + rate * waiting) / (1 + rate * term), from_yield)
        return np.where(np.isnan(price), from_yield, price)

    def street_yield_pct(self) -> Floats:
        """The yield as dealers quote it, which is mostly compounded at the coupon frequency."""
        if self.instrument.quoted_yield == "simple":
            clean = self.dirty_price - self.accrued - self._odd_coupon
            return 100 * (self._coupon_pct + (100 - clean) / self._simple_term) / clean
        continuous_pct = self._street.yields_at(self.dirty_price / 100)
        compounded = self._frequency * np.expm1(continuous_pct / 100 / self._frequency)
        simple, term, paid, waiting = self._final_year
        price = self.dirty_price / 100
        return 100 * np.where(simple, (paid - price) / (price * term - waiting), compounded)

    def cash_flows(self) -> CashFlows:
        return replace(self._dated, price=self.dirty_price / 100)

    @cached_property
    def _dated(self) -> CashFlows:
        """The payments, timed by the business days on which they are made."""
        bond, number = self._payments
        paid = self.market.calendar.roll(self._coupon_date(number, bond), "following")
        return replace(self._street, years=days_between(self.settlement[bond], paid) / 365)

    @cached_property
    def _final_year(self) -> tuple[Bools, Floats, Floats, Floats]:
        """The inputs of the simple yield r that some markets quote in a bond's last year.

            price (1 + r term) = paid + r waiting

        Returns whether it applies, the years to maturity, the sum of the payments, and the sum of
        each payment times the years from it to maturity.
        """
        flows, term = self._dated, self._dated.maturity_years
        waiting = flows.total(flows.amount * (flows.per_flow(term) - flows.years))
        simple = self.instrument.simple_final_year & (term < 1)
        return simple, term, flows.total(flows.amount), waiting

    @cached_property
    def _simple_term(self) -> Floats:
        """Years of 365 days to maturity. From a year up, Japan does not count 29 February."""
        days = days_between(self.settlement, self._maturity)
        common_days = days - leap_days_between(self.settlement, self._maturity)
        return np.where(common_days >= 365, common_days, days) / 365

    @property
    def _frequency(self) -> int:
        return self.market.frequency(self.instrument)

    @cached_property
    def _maturity(self) -> Dates:
        return dates_of(self.quotes, "maturity")

    @cached_property
    def _coupon_pct(self) -> Floats:
        return np.nan_to_num(numbers_of(self.quotes, "coupon_pct"))

    def _coupon_date(self, number: Ints, bond: Ints | slice = slice(None)) -> Dates:
        maturity = self._maturity[bond]
        dates = add_months(maturity, -number * (12 // self._frequency))
        at_month_end = self.instrument.end_of_month & (maturity == month_end(maturity))
        return np.where(at_month_end, month_end(dates), dates)

    def _number_after(self, dates: Dates) -> Ints:
        number = (month_index(self._maturity) - month_index(dates)) // (12 // self._frequency)
        return np.asarray(number - (self._coupon_date(number) <= dates))

    def _periods_left(self, dates: Dates) -> Floats:
        """Coupon periods to maturity, by ICMA's actual/actual rule."""
        number = self._number_after(dates)
        start, end = self._coupon_date(number + 1), self._coupon_date(number)
        return np.asarray(number + days_between(dates, end) / days_between(start, end))

    def _interest(self, start: Dates, end: Dates) -> Floats:
        if self.instrument.day_count != "ACT/ACT":
            return self._coupon_pct * year_fraction(start, end, self.instrument.day_count)
        periods = self._periods_left(start) - self._periods_left(end)
        return self._coupon_pct * periods / self._frequency

    @cached_property
    def _next(self) -> Ints:
        """The number of the next coupon. A long first period skips one."""
        first = dates_of(self.quotes, "first_coupon")
        return self._number_after(
            np.where(first > self.settlement, first - ONE_DAY, self.settlement)
        )

    @cached_property
    def _accrual_start(self) -> Dates:
        issue, last = dates_of(self.quotes, "issue_date"), self._coupon_date(self._next + 1)
        before_first = dates_of(self.quotes, "first_coupon") > self.settlement
        return np.where((issue > last) | (before_first & ~np.isnat(issue)), issue, last)

    @cached_property
    def _ex_dividend(self) -> Bools:
        days = self.instrument.ex_dividend_days
        if not days:
            return np.zeros(len(self.settlement), dtype=bool)
        return self.settlement > self.market.calendar.advance(self._coupon_date(self._next), -days)

    @cached_property
    def _odd_coupon(self) -> Floats:
        """The quoted less the computed accrued interest, if that reveals an odd first coupon."""
        stated = numbers_of(self.quotes, "accrued")
        implied = numbers_of(self.quotes, "dirty_price") - numbers_of(self.quotes, "clean_price")
        gap = np.where(np.isnan(stated), implied, stated) - self.accrued
        return np.where((np.abs(gap) > _ODD_COUPON) & ~self._ex_dividend, gap, 0.0)

    @cached_property
    def _payments(self) -> tuple[Ints, Ints]:
        """For each payment, its bond and its coupon number."""
        counts = np.where(self._coupon_pct == 0, 1, self._next + 1)
        bond, position = expand(counts)
        return bond, counts[bond] - 1 - position

    @cached_property
    def _street(self) -> CashFlows:
        """The payments as dealers time them, in coupon periods divided by the frequency."""
        bond, number = self._payments
        regular = self._coupon_pct / self._frequency
        odd = self._accrual_start != self._coupon_date(self._next + 1)
        first = np.where(
            odd, self._interest(self._accrual_start, self._coupon_date(self._next)), regular
        )
        first = np.where(self._ex_dividend, 0.0, first + self._odd_coupon)
        coupon = np.where(number == self._next[bond], first[bond], regular[bond])
        years = (self._periods_left(self.settlement)[bond] - number) / self._frequency
        bounds = offsets(np.bincount(bond))
        return CashFlows(bounds, years, coupon / 100 + (number == 0), np.full(len(odd), np.nan))


def bills(
    quotes: pd.DataFrame,
    settlement: Dates,
    instrument: Instrument,
    market: Market,
    withholding_tax: float,
) -> CashFlows:
    """Return bills' cash flows, priced by the quoted price or else by the quoted rate.

    Tax that is withheld at issue is repaid at redemption.
    """
    end = market.calendar.roll(dates_of(quotes, "maturity"), "following")
    price = 100 / simple_growth(numbers_of(quotes, "rate_pct"), settlement, end, instrument)
    for column in ("clean_price", "dirty_price"):
        quoted = numbers_of(quotes, column)
        price = np.where(np.isnan(quoted), price, quoted)
    tax = withholding_tax * np.nan_to_num(100 - numbers_of(quotes, "issue_price"))
    years = days_between(settlement, end) / 365
    return single_payment(years, np.ones(len(price)), price / (100 + tax))
