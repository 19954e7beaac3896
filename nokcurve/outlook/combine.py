"""The outlook: from overnight quotes as far as they reach, and else from interbank rates.

Nothing that was unknown on a day enters that day's outlook.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Bools, Dates, Floats
from nokcurve.definitions.market import Market, instruments_of_kind
from nokcurve.definitions.method import Method
from nokcurve.errors import FitError
from nokcurve.models.stored import forward_rates
from nokcurve.outlook import meetings
from nokcurve.outlook.horizons import quarterly_grid
from nokcurve.outlook.interbank import model
from nokcurve.outlook.intervals import REGIME_DAYS, half_widths_pct
from nokcurve.outlook.key_rates import KeyRates
from nokcurve.outlook.overnight.pricing import OvernightDay, price_days
from nokcurve.quotes.columns import SelectedQuotes
from nokcurve.quotes.table import accepted

# Two days are compared only if one version of the method made both. Raise this when it changes.
METHOD_VERSION = 2
COLUMNS = [
    "trade_date", "maturity_years", "key_rate_pct", "low_pct", "high_pct", "premium_bp", "based_on",
    "extrapolated",
]  # fmt: skip
_DAY_TYPES = {
    "current_key_rate_pct": "float64", "key_rate_date": "datetime64[s]", "notes": "str",
    "withheld": "bool", "outdated": "bool", "basis_bp": "float64", "basis_from": "str",
    "premium_today_bp": "float64", "premium_long_run_bp": "float64",
}  # fmt: skip


@dataclass(frozen=True)
class Outlooks:
    """`days` has each day whose quotes could give one. One that is withheld has no `rows`."""

    days: pd.DataFrame
    rows: pd.DataFrame
    meetings: pd.DataFrame


NONE = Outlooks(
    pd.DataFrame(columns=["trade_date", "notes"]),
    pd.DataFrame(columns=COLUMNS),
    meetings.no_meetings(),
)


def has_outlook(market: Market) -> bool:
    return all(instruments_of_kind(market, kind) for kind in ("swap", "policy"))


def estimate_outlooks(
    curves: pd.DataFrame,
    quotes: SelectedQuotes,
    key_rates: KeyRates,
    market: Market,
    method: Method,
    past: pd.DataFrame = model.NO_PAST,
) -> Outlooks:
    """For the days of `curves`, which has their parameters in date order.

    `quotes` reach `HISTORY_DAYS` further back. `past` has the earlier days that showed their
    premium, by trade date: `first_quarter_pct` and `premium_today_bp`.
    """
    grid = quarterly_grid(method.horizon_years)
    index = pd.DatetimeIndex(curves["trade_date"])
    priced = price_days(quotes, index, key_rates, grid, market)
    swaps = quotes["trade_date"][accepted(quotes) & (quotes["kind"] == "swap")]
    estimable = index.isin(swaps) & ~np.isnan(key_rates.on(index.to_numpy("datetime64[D]")))
    wanted = estimable | index.isin(list(priced))
    if not wanted.any():
        return NONE
    curves, index, estimable = curves[wanted], index[wanted], estimable[wanted]
    paths = _Paths.empty(index, grid)
    if estimable.any():
        first = [_first_quarter(priced.get(date)) for date in index[estimable]]
        found = model.estimate(
            curves[estimable], quotes, key_rates, grid, market, method, past, np.array(first)
        )
        paths.add_interbank(estimable, found)
    for date, day in priced.items():
        paths.add_overnight(date, day, grid, method.outlook.half_life_years)

    dates, path = index.to_numpy("datetime64[D]"), paths.rates_pct
    known = np.where(paths.extrapolated, np.nan, path)
    priced_move = path[:, grid == 1][:, 0] - paths.days["current_key_rate_pct"].to_numpy()
    recent_change = key_rates.recent_change(dates, REGIME_DAYS)
    width = half_widths_pct(priced_move, recent_change, grid, method.outlook.range_bp)
    columns = {
        "key_rate_pct": path,
        "low_pct": path - width,
        "high_pct": path + width,
        "premium_bp": 100 * (forward_rates(curves, grid, 0.25, "simple") - path),
        "based_on": np.where(paths.overnight, "overnight", "interbank"),
        "extrapolated": paths.extrapolated,
    }
    ends = [market.meetings.ends(date) for date in index.date]
    days = paths.days.assign(
        own_errors_share=0.0, calendar_ends=np.array(ends, "M8[s]"), method_version=METHOD_VERSION
    )
    return Outlooks(
        days.rename_axis("trade_date").reset_index(),
        _rows(dates, grid, columns),
        _meetings(paths, priced, known, grid, market),
    )


def meetings_on(outlooks: Outlooks, date: pd.Timestamp, market: Market) -> pd.DataFrame:
    """Raises FitError with the reason if there are none."""
    rows = outlooks.meetings[outlooks.meetings["trade_date"] == date]
    if len(rows):
        return rows.reset_index(drop=True)
    if not len(market.meetings.after(date.date())):
        raise FitError(
            f"The calendar of {market.name} does not have the meetings after {date.date()}. Add "
            f"their dates to `add` under [markets.{market.name}.meetings]."
        )
    notes = " ".join(outlooks.days["notes"][outlooks.days["trade_date"] == date].dropna())
    needs = (
        "It needs a curve for that day: on four overnight swaps or futures, or else on deposits "
        "and swaps with a key rate."
    )
    raise FitError(
        f"{date.date()} has no outlook for the next quarter, and so none for its meetings. "
        + (notes or needs)
    )


@dataclass
class _Paths:
    """A row per day, and in the arrays a column per maturity."""

    days: pd.DataFrame
    rates_pct: Floats
    extrapolated: Bools
    overnight: Bools
    decided_pct: Floats

    @classmethod
    def empty(cls, index: pd.DatetimeIndex, grid: Floats) -> "_Paths":
        days = pd.DataFrame({"notes": "", "withheld": True, "outdated": False}, index)
        days = days.reindex(columns=list(_DAY_TYPES)).astype(_DAY_TYPES)
        shape = (len(index), len(grid))
        return cls(
            days.assign(overnight_gap_bp=np.nan), np.full(shape, np.nan), np.ones(shape, bool),
            np.zeros(shape, bool), np.zeros(len(index)),
        )  # fmt: skip

    def add_interbank(self, rows: Bools, found: model.Estimate) -> None:
        typed = found.days.astype(_DAY_TYPES)
        for name in _DAY_TYPES:
            self.days.loc[rows, name] = typed[name]
        self.rates_pct[rows], self.extrapolated[rows] = found.path, found.extrapolated
        self.decided_pct[rows] = found.decided_pct

    def add_overnight(
        self, date: pd.Timestamp, day: OvernightDay, grid: Floats, half_life: float
    ) -> None:
        """Past the overnight quotes, the interbank path takes over and their gap decays."""
        row = int(self.days.index.searchsorted(date))
        if day.path is None or day.extrapolated is None:
            self.days.loc[date, "notes"] = f"{day.notes} {self.days['notes'].iloc[row]}".strip()
            return
        last = max(int((~day.extrapolated).sum()) - 1, 0)
        estimate = self.rates_pct[row]
        later = day.extrapolated & ~self.extrapolated[row] & ~np.isnan(estimate)
        joined = estimate + (day.path - estimate)[last] * 0.5 ** ((grid - grid[last]) / half_life)
        self.rates_pct[row] = np.where(later, joined, day.path)
        self.extrapolated[row], self.overnight[row] = day.extrapolated & ~later, ~later
        values: dict[str, Any] = {
            "current_key_rate_pct": day.key_rate_pct, "key_rate_date": day.key_rate_date,
            "notes": day.notes, "withheld": False, "outdated": day.outdated,
            "overnight_gap_bp": day.gap_bp,
        }  # fmt: skip
        for name, value in values.items():
            self.days.loc[date, name] = value


def _first_quarter(day: OvernightDay | None) -> float:
    return np.nan if day is None or day.path is None else float(day.path[0])


def _meetings(
    paths: _Paths,
    priced: dict[pd.Timestamp, OvernightDay],
    known: Floats,
    grid: Floats,
    market: Market,
) -> pd.DataFrame:
    tables, days = [], paths.days
    rates = days["current_key_rate_pct"].to_numpy() + paths.decided_pct
    for row, date in enumerate(days.index):
        table = priced[date].meetings if date in priced else None
        if table is None and len(market.meetings.after(date.date())):
            upcoming = meetings.UpcomingMeetings.on(np.datetime64(date, "D"), market)
            table = meetings.from_quarters(upcoming, rates[row], grid, known[row])
        if table is not None and len(table):
            tables.append(table)
    return pd.concat(tables, ignore_index=True) if tables else meetings.no_meetings()


def _rows(dates: Dates, grid: Floats, columns: dict[str, np.ndarray]) -> pd.DataFrame:
    rows = pd.DataFrame(
        {
            "trade_date": np.repeat(dates, len(grid)).astype("datetime64[s]"),
            "maturity_years": np.tile(grid, len(dates)),
            **{name: values.ravel() for name, values in columns.items()},
        }
    )
    return rows[COLUMNS].dropna(subset="key_rate_pct", ignore_index=True)
