"""Looks up each quote's earlier observations and its neighbours in maturity, for the filters."""

from functools import cached_property

import numpy as np
import pandas as pd

from nokcurve.conventions.tenors import parse_tenor
from nokcurve.core.arrays import Bools, Floats, Ints
from nokcurve.definitions.market import FUTURES
from nokcurve.definitions.method import Method
from nokcurve.quotes.table import accepted, dates_of, numbers_of, quoted_value

_REFERENCE_OBSERVATIONS = 5
# An older observation says little about today's level. Month-ends still have three.
_MAX_REFERENCE_AGE_DAYS = 100
_MAX_DAILY_GAP_DAYS = 6  # Oslo's Easter runs from a Wednesday's quotes to a Tuesday's.
_MARGIN_DAYS = 10  # Allows for days that lack a quote, and for holidays that have some.
# A quote's usual behaviour is measured over this many earlier observations.
USUAL_OBSERVATIONS = 20
# A change is measured only from an observation at most this many trade dates back.
_MAX_CHANGE_TRADE_DATES = 5
_LOG_OFFSET_YEARS = 0.5
# A file that is sent again is recognised for a year. That would be too slow with hundreds of bonds.
_COPY_DAYS = 250


def window_days(method: Method) -> int:
    """Return how many trade dates back a quote's own earlier values are searched."""
    screening = method.screening
    runs = (screening.stale_observations, screening.stale_fixing_observations, USUAL_OBSERVATIONS)
    return max(runs) + _MARGIN_DAYS


def copy_days(method: Method) -> int:
    """Return how many trade dates back the original of a copied day is searched."""
    return window_days(method) if {"bond", "bill"} & set(method.use) else _COPY_DAYS


def history_days(method: Method) -> int:
    """Return how many earlier trade dates with quotes a day's verdicts can depend on."""
    # Two windows are needed, since the days in the first were compared with their own history.
    return max(2 * window_days(method), copy_days(method)) + 2 * _MARGIN_DAYS


class History:
    """Holds arrays with one entry for each row of a table sorted by date and maturity.

    It is built before any filter runs, so no day depends on the filters' verdicts on an earlier
    day. The result is therefore the same however the days are batched.

    `value` is the price or rate as quoted. `level` is the rate, or a security's yield, in percent.
    """

    def __init__(self, quotes: pd.DataFrame, method: Method) -> None:
        self.window = window_days(method)
        self.observed = accepted(quotes)
        self.dates = dates_of(quotes, "trade_date").astype(np.int64)
        self.day: Ints = np.unique(self.dates, return_inverse=True)[1]
        # `day` numbers every date in the table, and `position` only those with an accepted quote.
        counts = np.bincount(self.day, self.observed)
        self.position: Ints = np.cumsum(counts > 0, dtype=np.int64)[self.day]
        self.value, self.level = quoted_value(quotes), numbers_of(quotes, "level_pct")
        self.years = numbers_of(quotes, "maturity_years")
        # Policy and overnight rates are flat for weeks and then jump, so most filters skip them.
        self.traded = self.observed & ~quotes["kind"].isin(["policy", "overnight"]).to_numpy()
        self.is_forward = quotes["kind"].isin(["fra", *FUTURES]).to_numpy()
        if (ois := quotes["kind"] == "ois").any():
            dated = [t for t in quotes["tenor"][ois].unique() if parse_tenor(t).is_dated]
            self.is_forward = self.is_forward | quotes["tenor"].isin(dated).to_numpy()
        self.name: Ints = quotes["name"].factorize()[0]
        rows = np.flatnonzero(self.observed)
        self._series = rows[np.argsort(self.name[rows], kind="stable")]
        self._earlier: dict[int, Ints] = {}

    def earlier(self, lag: int) -> Ints:
        """Return the row of the same quote `lag` observations earlier, or -1 if there is none."""
        if lag not in self._earlier:
            result = np.full(len(self.day), -1)
            now, then = self._series[lag:], self._series[:-lag]
            near = self.position[now] - self.position[then] <= self.window
            found = (self.name[now] == self.name[then]) & near
            result[now[found]] = then[found]
            self._earlier[lag] = result
        return self._earlier[lag]

    def past(self, values: Floats, count: int = USUAL_OBSERVATIONS) -> Floats:
        """Return `values` at each quote's earlier observations, with the latest in column 0."""
        padded = np.append(values, np.nan)  # Row -1.
        return np.column_stack([padded[self.earlier(lag)] for lag in range(1, count + 1)])

    @cached_property
    def group(self) -> Ints:
        """Number the sets of rows that are compared: each day's yields, and its forward rates."""
        return np.where(self.is_forward, -1 - self.day, self.day)

    @cached_property
    def _has_previous(self) -> Bools:
        before = self.earlier(1)
        return (before >= 0) & (self.position - self.position[before] <= _MAX_CHANGE_TRADE_DATES)

    @cached_property
    def change(self) -> Floats:
        """Return level(t) - level(t - 1), or NaN if the last observation is too old."""
        return np.where(self._has_previous, self.level - self.level[self.earlier(1)], np.nan)

    @cached_property
    def repeat(self) -> Floats:
        """Return 1 if the value equals the last observation, 0 if not, and NaN if it is too old."""
        return np.where(self._has_previous, self.value == self.value[self.earlier(1)], np.nan)

    @cached_property
    def is_daily(self) -> Bools:
        """Mark the quotes that were also observed in the last six calendar days."""
        return self._has_previous & (
            self.dates - self.dates[self.earlier(1)] <= _MAX_DAILY_GAP_DAYS
        )

    def neighbours(self, among: Bools) -> tuple[Ints, Ints]:
        """Return the nearest shorter and longer row of `among` in each row's group, or -1."""
        order = np.argsort(self.group, kind="stable")
        places, count = np.arange(len(order)), len(order)
        shorter = np.maximum.accumulate(np.where(among[order], places, -1))
        longer = np.minimum.accumulate(np.where(among[order], places, count)[::-1])[::-1]
        sides = np.empty((2, count), dtype=np.int64)
        for side, place in enumerate((np.append(-1, shorter[:-1]), np.append(longer[1:], count))):
            row = np.append(order, -1)[place]
            sides[side, order] = np.where(self.group[row] == self.group[order], row, -1)
        return sides[0], sides[1]

    @cached_property
    def recent(self) -> Floats:
        """Return each quote's last five levels within 100 days, latest first, padded with NaN."""
        columns = []
        for lag in range(1, _REFERENCE_OBSERVATIONS + 1):
            rows = self.earlier(lag)
            known = (rows >= 0) & (self.dates - self.dates[rows] <= _MAX_REFERENCE_AGE_DAYS)
            columns.append(np.where(known, self.level[rows], np.nan))
        return np.column_stack(columns)

    @cached_property
    def reference(self) -> Floats:
        """Return the median of the recent levels, which one earlier typo does not move."""
        return row_medians(self.recent)

    @cached_property
    def move(self) -> Floats:
        """Return `move_since_last` for the quotes with a daily history, and NaN for the others."""
        return np.where(self.is_daily, self.move_since_last, np.nan)

    @cached_property
    def move_since_last(self) -> Floats:
        """Return level - last level or level - reference, whichever is nearer to zero.

        The first is small in a trend, and the second on the day after a typo, so neither of those
        counts as a move.
        """
        return smaller(self.level - self.recent[:, 0], self.level - self.reference)

    def by_day(self, values: Floats, how: str) -> Floats:
        """Aggregate each day's observed rows with a pandas statistic such as "median"."""
        series = pd.Series(np.where(self.observed, values, np.nan))
        return np.asarray(series.groupby(self.day).agg(how), dtype=np.float64)


def row_medians(values: Floats) -> Floats:
    """Return the median of each row, ignoring NaN."""
    ordered = np.sort(values, axis=1)
    count, rows = (~np.isnan(values)).sum(axis=1), np.arange(len(values))
    return np.asarray((ordered[rows, (count - 1) // 2] + ordered[rows, count // 2]) / 2)


def smaller(one: Floats, other: Floats) -> Floats:
    """Return whichever value is nearer to zero, element by element."""
    return np.where(np.abs(other) < np.abs(one), other, one)


def log_maturity(years: Floats) -> Floats:
    """Return x = ln(years + 0.5), a scale on which yield curves are nearly straight."""
    return np.log(np.abs(years) + _LOG_OFFSET_YEARS)
