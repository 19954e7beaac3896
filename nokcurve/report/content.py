"""What a report is made from."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from nokcurve.analysis.premia import Estimate, fra_check
from nokcurve.core.arrays import Bools, Floats
from nokcurve.definitions.market import Market, instruments_of_kind
from nokcurve.definitions.method import Method
from nokcurve.models.curve import Curve
from nokcurve.models.stored import curve_from_row
from nokcurve.outlook.key_rates import KeyRates
from nokcurve.quotes.table import numbers_of
from nokcurve.screening.coverage import Span, unquoted_spans, within


@dataclass(frozen=True)
class StoredDay:
    """One day's rows of the warehouse's views, and the settings that made them."""

    name: str
    date: dt.date
    market: Market
    method: Method
    record: dict[Any, Any]
    parameters: dict[Any, Any]
    quotes: pd.DataFrame
    rates: pd.DataFrame
    outlook: pd.DataFrame  # Empty if the day has none.
    outlook_record: dict[Any, Any]
    meetings: pd.DataFrame

    @property
    def simulated(self) -> bool:
        return bool(self.record["simulated"])

    @cached_property
    def curve(self) -> Curve:
        return curve_from_row(self.parameters)

    @cached_property
    def fras(self) -> pd.DataFrame:
        return fra_check(self.quotes, self.curve, self.market, self.method)

    @property
    def rate_name(self) -> str:
        """Without a key-rate spread, the path is only that of a 3-month rate."""
        has_spread = any(table.kind == "key_rate" for table in self.method.premia)
        if has_spread or len(self.outlook):
            return "key rate"
        return "real 3-month rate" if self.market.real else "3-month rate"

    @cached_property
    def three_month_name(self) -> str:
        """Such as "3-month NIBOR", if that is the only kind of deposit in the curve."""
        names = set(self._accepted("deposit")["instrument"])
        name = names.pop() if len(names) == 1 else ""
        return f"3-month {name.upper()}" if name.endswith("ibor") else "the 3-month rate"

    @cached_property
    def swaps(self) -> pd.DataFrame:
        return self._accepted("swap")

    @property
    def has_six_month_swaps(self) -> bool:
        """Whether a fitted swap is against the 6-month rate, and so holds the basis."""
        swaps = self.swaps[["instrument", "tenor"]].to_numpy()
        terms = ((self.market.instruments[name], tenor) for name, tenor in swaps)
        return any(s.floating_months_by_tenor.get(t, s.floating_months) == 6 for s, t in terms)

    def _accepted(self, kind: str) -> pd.DataFrame:
        of_kind = self.quotes["instrument"].isin(instruments_of_kind(self.market, kind))
        return self.quotes[of_kind & self.quotes["accepted"]]

    @property
    def method_version(self) -> int:
        """The version of the outlook's method. A day that has none was made by the first."""
        version = self.outlook_record.get("method_version")
        return 1 if version is None or pd.isna(version) else int(version)

    @cached_property
    def from_overnight(self) -> bool:
        """Whether the outlook starts from swaps or futures on the overnight rate."""
        return bool((self.outlook["based_on"] == "overnight").any())

    @cached_property
    def path_days(self) -> Floats:
        """The date that each row of `rates` is about, in days since 1970."""
        settlement = self.market.settlement(self.date)
        years = self.rates["maturity_years"].to_numpy(np.float64)
        return np.asarray(settlement.astype(np.int64) + np.round(365 * years), dtype=np.float64)

    @cached_property
    def unquoted(self) -> tuple[Span, ...]:
        """Taken from the quotes, as format 1 marked only what lies beyond the last."""
        fitted = self.quotes[self.quotes["error_bp"].notna()]
        years = np.sort(numbers_of(fitted, "maturity_years"))
        anchored = np.array([pd.notna(self.parameters["anchor_pct"])])
        return unquoted_spans(years, np.array([0, len(years)]), anchored)[0]

    @cached_property
    def extrapolated(self) -> Bools:
        """For each row of `rates`."""
        years = numbers_of(self.rates, "maturity_years")
        marked = np.array(self.rates["extrapolated"], dtype=np.bool_)
        return marked | within(self.unquoted, years, 0.25)

    @cached_property
    def outlook_days(self) -> Floats:
        """The date that each row of `outlook` starts on, in days since 1970."""
        return np.round(365 * numbers_of(self.outlook, "maturity_years")) + float(self.path_days[0])

    def outlook_at(self, days: Floats) -> Floats:
        """For quarters that start on these dates. NaN where it is not known."""
        if self.outlook.empty:
            return np.full(len(days), np.nan)
        values = (
            self.outlook["key_rate_pct"].mask(self.outlook["extrapolated"]).to_numpy(np.float64)
        )
        return np.interp(days, self.outlook_days, values, right=np.nan)

    def path_at(self, days: Floats) -> Floats:
        """The expected rate for these dates, to compare two days. NaN where it is not known."""
        path = np.where(self.extrapolated, np.nan, numbers_of(self.rates, "expected_key_rate_pct"))
        return np.interp(days, self.path_days, path, right=np.nan)


@dataclass(frozen=True)
class OutlookContext:
    """The key rates, earlier outlooks and forecast that were known on an outlook's day."""

    key_rates: KeyRates
    past_outlooks: pd.DataFrame  # A few whole paths, for a chart.
    ranges: pd.DataFrame  # Every earlier day's ranges, at the headline's horizons.
    forecast: pd.DataFrame  # The bank's own, if the user has loaded one.


@dataclass(frozen=True)
class Content:
    day: StoredDay
    today: dt.date
    newest: dt.date
    # By "day", "week" and "month", where the warehouse has a curve that much earlier.
    earlier: dict[str, StoredDay]
    history: pd.DataFrame
    # The parameters of each month's last curve up to the day. Empty if they are too few to use.
    month_ends: pd.DataFrame
    recent_spread: Estimate | None
    # Failed runs since this curve was written, for its day or the days up to the next curve.
    failures: dict[dt.date, str]
    # The titles of alerts since, about nights that stopped on an error or never came.
    stoppages: list[str]
    record: OutlookContext | None  # If the day has an outlook.
