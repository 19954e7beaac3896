"""Converts quotes of a rate and a tenor, such as deposits and swaps, to cash flows."""

import numpy as np

from nokcurve.conventions.dates import (
    ONE_DAY,
    days_between,
    imm_date,
    month_index,
    month_start,
    third_wednesday,
    year_fraction,
)
from nokcurve.conventions.tenors import Tenor
from nokcurve.core.arrays import Dates, Floats, expand, offsets
from nokcurve.definitions.market import Instrument, Market
from nokcurve.instruments.cashflows import CashFlows


def period(
    settlement: Dates, tenor: Tenor, instrument: Instrument, market: Market
) -> tuple[Dates, Dates]:
    """Return the start and end dates of a rate. Past the last known meeting they are NaT."""
    calendar = market.calendar
    if tenor.unit == "meetings":
        return _between_meetings(settlement, round(tenor.start), market)
    decades = np.zeros(len(settlement), np.int64)
    if tenor.any_decade:  # The first such contract that had not ended a year ago.
        decades = 120 * np.ceil((month_index(settlement) - 12 - tenor.end) / 120).astype(np.int64)
    if instrument.averaged:
        months = np.full(len(settlement), round(tenor.start)) + decades
        return month_start(months), month_start(months + 1)

    def date_at(count: float) -> Dates:
        counts = np.full(len(settlement), round(count))
        if tenor.unit == "imm":
            return calendar.roll(imm_date(settlement, counts))
        if tenor.unit == "contract":
            return calendar.roll(third_wednesday(counts + decades))
        if tenor.unit == "dates":
            return counts.astype("datetime64[D]")
        if tenor.unit == "months":
            return calendar.add_months(settlement, counts, instrument.end_of_month)
        days = round(count * 365) if tenor.unit == "years" else round(count)
        rule = "following" if days < 7 else "modifiedfollowing"
        return calendar.roll(settlement + days * ONE_DAY, rule)

    return (date_at(tenor.start) if tenor.start else settlement), date_at(tenor.end)


def _between_meetings(settlement: Dates, number: int, market: Market) -> tuple[Dates, Dates]:
    """Return the effective dates of the `number`-th coming decision and of the next.

    Quotes are closing prices, so a decision on the trade date itself counts as past.
    """
    meetings, calendar = market.meetings, market.calendar
    found = np.full((len(settlement), 2), np.datetime64("NaT", "D"))
    for row, day in enumerate(market.trade_dates(settlement)):
        coming = meetings.after(day.item())[number - 1 : number + 1]
        if len(coming) == 2:
            found[row] = meetings.effective(coming, calendar)
    return found[:, 0], found[:, 1]


def simple_growth(rate_pct: Floats, start: Dates, end: Dates, instrument: Instrument) -> Floats:
    """Return what 1 grows to from `start` to `end`, by the instrument's quoting convention."""
    years = year_fraction(start, end, instrument.day_count)
    if instrument.quoted_yield == "effective":
        return np.asarray((1 + rate_pct / 100) ** years)
    interest = rate_pct / 100 * years
    if instrument.averaged:  # A mean of daily rates, which compound.
        days = days_between(start, end)
        return np.asarray((1 + interest / days) ** days)
    return 1 / (1 - interest) if instrument.discount else 1 + interest


def single_payment(years: Floats, amount: Floats, price: Floats) -> CashFlows:
    return CashFlows(np.arange(len(years) + 1), years, amount, price)


def deposits(
    settlement: Dates, rate_pct: Floats, tenor: Tenor, instrument: Instrument, market: Market
) -> CashFlows:
    """Return the cash flows of deposits, FRAs or futures of one tenor, one for each settlement."""
    start, end = period(settlement, tenor, instrument, market)
    return deposits_between(settlement, start, end, rate_pct, instrument, forward=bool(tenor.start))


def deposits_between(
    settlement: Dates,
    start: Dates,
    end: Dates,
    rate_pct: Floats,
    instrument: Instrument,
    *,
    forward: bool,
) -> CashFlows:
    """Lend 1 from `start` to `end`. It is the price, or if `forward` the first cash flow.

    A future's rate is first lowered by the convexity adjustment, volatility^2 t_start t_end / 2.
    """
    start_years, end_years = (days_between(settlement, day) / 365 for day in (start, end))
    convexity_pct = instrument.volatility_pct**2 / 100 * start_years * end_years / 2
    growth = simple_growth(rate_pct - convexity_pct, start, end, instrument)
    count = len(growth)
    if not forward:
        return single_payment(end_years, growth, np.ones(count))
    return CashFlows(
        2 * np.arange(count + 1),
        np.column_stack([start_years, end_years]).ravel(),
        np.column_stack([-np.ones(count), growth]).ravel(),
        np.zeros(count),
    )


def payment_dates(settlement: Dates, tenor: Tenor, instrument: Instrument, market: Market) -> Dates:
    """Return a swap's payment dates, a row per settlement date. An odd period comes first."""
    months, step = max(round(tenor.years * 12), 1), 12 // market.frequency(instrument)
    schedule = np.arange(months, 0, -step)[::-1]
    return market.calendar.add_months(
        settlement[:, None], schedule[None, :], instrument.end_of_month
    )


def fixed_leg(
    settlement: Dates, tenor: Tenor, instrument: Instrument, market: Market
) -> tuple[Floats, Floats]:
    """Return a swap's payment times in years and accrual fractions, each (settlements, periods)."""
    start, dates = settlement[:, None], payment_dates(settlement, tenor, instrument, market)
    starts = np.concatenate([start, dates[:, :-1]], axis=1)
    return days_between(start, dates) / 365, year_fraction(starts, dates, instrument.day_count)


def swaps(
    settlement: Dates, rate_pct: Floats, tenor: Tenor, instrument: Instrument, market: Market
) -> CashFlows:
    """Treat each swap as a bond at par, which pays the fixed leg and then the notional."""
    years, accrual = fixed_leg(settlement, tenor, instrument, market)
    amount = rate_pct[:, None] / 100 * accrual
    amount[:, -1] += 1
    bounds = years.shape[1] * np.arange(len(rate_pct) + 1)
    return CashFlows(bounds, years.ravel(), amount.ravel(), np.ones(len(rate_pct)))


def zero_yields(years: Floats, rate_pct: Floats, instrument: Instrument) -> CashFlows:
    rate = np.log1p(rate_pct / 100) if instrument.compounding == "annual" else rate_pct / 100
    return single_payment(years, np.ones(len(years)), np.exp(-rate * years))


def par_yields(years: Floats, rate_pct: Floats, frequency: int) -> CashFlows:
    """Treat each par yield as the coupon of a bond at par. An odd first period pays pro rata."""
    counts = np.maximum(np.ceil(years * frequency - 1e-9), 1).astype(np.int64)
    quote, position = expand(counts)
    remaining = counts[quote] - 1 - position
    times = years[quote] - remaining / frequency
    amount = rate_pct[quote] / 100 * np.minimum(times, 1 / frequency) + (remaining == 0)
    return CashFlows(offsets(counts), times, amount, np.ones(len(years)))
