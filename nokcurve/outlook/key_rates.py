"""The key rate by date. Each value holds from its date until the next."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Dates, Floats, Ints
from nokcurve.definitions.market import Market, instruments_of_kind
from nokcurve.quotes import reasons
from nokcurve.quotes.columns import ReadQuotes
from nokcurve.quotes.future_key_rates import in_future

# An outcome is the mean over QUARTER_DAYS from the trade date, plus START_DAYS, plus the maturity.
START_DAYS, QUARTER_DAYS = 2, 91
# Sums are of whole millionths, so that a mean does not depend on where the series begins.
_UNITS = 1_000_000


@dataclass(frozen=True)
class KeyRates:
    dates: Dates  # In order.
    rates_pct: Floats

    @classmethod
    def of(cls, rows: pd.DataFrame) -> "KeyRates":
        """From `trade_date` and `rate_pct`. Of two rows for a date, the last counts."""
        rows = rows.drop_duplicates("trade_date", keep="last").dropna(subset="rate_pct")
        rows = rows.sort_values("trade_date")
        return cls(
            rows["trade_date"].to_numpy("datetime64[D]"), rows["rate_pct"].to_numpy(np.float64)
        )

    def __len__(self) -> int:
        return len(self.dates)

    def on(self, dates: Dates) -> Floats:
        """NaN before the first."""
        return np.append(self.rates_pct, np.nan)[self._last(dates)]

    def given_on(self, dates: Dates) -> Dates:
        """The date of the row that holds on each date."""
        return np.append(self.dates, np.datetime64("NaT", "D"))[self._last(dates)]

    def recent_change(self, dates: Dates, days: int) -> Floats:
        """The net change over so many days up to each date. Zero if that is not known."""
        if not len(self):
            return np.zeros(len(dates))
        before = np.maximum(dates - np.timedelta64(days, "D"), self.dates[0])
        return np.nan_to_num(self.on(dates) - self.on(before))

    def mean(self, trade_dates: Dates, years: float) -> Floats:
        """The outcome of each day's outlook for that horizon."""
        start = period_start(trade_dates, years)
        return self.mean_between(start, start + np.timedelta64(QUARTER_DAYS, "D"))

    def mean_between(self, start: Dates, end: Dates) -> Floats:
        """The mean from each start to the day before its end. The last rate holds for ever."""
        if not len(self):
            return np.full(len(start), np.nan)
        total, days = self._sum_before(end) - self._sum_before(start), (end - start).astype(int)
        return np.where(start >= self.dates[0], total / days / _UNITS, np.nan)

    def _last(self, dates: Dates) -> Ints:
        return np.searchsorted(self.dates, dates, "right") - 1

    @cached_property
    def _units(self) -> Ints:
        return np.round(self.rates_pct * _UNITS).astype(np.int64)

    def _sum_before(self, dates: Dates) -> Ints:
        sums = np.append(0, np.cumsum(self._units[:-1] * np.diff(self.dates).astype(np.int64)))
        last = self._last(dates)
        return np.asarray(sums[last] + self._units[last] * (dates - self.dates[last]).astype(int))


def period_start(trade_dates: Dates, years: float) -> Dates:
    return trade_dates + np.timedelta64(START_DAYS + round(365 * years), "D")


def key_rate_rows(quotes: ReadQuotes, market: Market) -> ReadQuotes:
    """The key rates among these quotes that were read soundly and lie in the market's range.

    One that is dated in the future is left out.
    """
    policy = quotes["instrument"].isin(instruments_of_kind(market, "policy"))
    rows = quotes[policy & ~in_future(quotes, market)]
    sound = rows["reason"].isin(["", reasons.NOT_USED, reasons.HOLIDAY])
    return rows[sound & rows["rate_pct"].between(*market.range_pct) & rows["trade_date"].notna()]
