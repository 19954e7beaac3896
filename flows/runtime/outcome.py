"""What became of the days that a run dealt with."""

import datetime as dt
from dataclasses import dataclass, replace

import pandas as pd

from nokcurve.quotes.table import WITH_CURVE


@dataclass(frozen=True)
class Outcome:
    """By trade date: `status`, `code`, `reason`, `remark`, `takes_effect` and `written`."""

    curve: str
    days: pd.DataFrame
    outlooks: pd.DataFrame  # The days whose outlook has a new version, if there are any.

    def with_untold(self, untold: pd.DataFrame) -> "Outcome":
        """As if this run had also written the days that an earlier one did not get to tell of."""
        if untold.empty:
            return self
        untold = untold[~untold.index.isin(self.days.index[self.days["written"]])]
        own = self.days[~self.days.index.isin(untold.index)]
        days = pd.concat([own, untold.assign(written=True)[self.days.columns]])
        return replace(self, days=days.sort_index())

    def with_status(self, *statuses: str) -> pd.DataFrame:
        return self.days[self.days["status"].isin(statuses)]

    def written_or_on(self, date: dt.date) -> pd.DataFrame:
        """Return the days that got a new version, and this date even if it did not."""
        return self.days[self.days["written"] | (self.days.index == pd.Timestamp(date))]

    @property
    def remarks(self) -> dict[dt.date, str]:
        """For each new curve that rests on something unusual."""
        days = self.with_status(*WITH_CURVE)
        found = zip(pd.DatetimeIndex(days.index).date, days["remark"], strict=True)
        return {date: remark for date, remark in found if remark}

    @property
    def new_curves(self) -> pd.DatetimeIndex:
        days = self.with_status(*WITH_CURVE)
        return pd.DatetimeIndex(days.index[days["written"]])

    def outlooks_with(self, *flags: str) -> pd.DataFrame:
        """The new outlooks that are `withheld` or `outdated`."""
        return self.outlooks[self.outlooks.reindex(columns=list(flags)).eq(True).any(axis=1)]

    def counts(self) -> str:
        counts = self.days["status"].value_counts()
        order = ("published", "degraded", "failed", "skipped")
        listed = ", ".join(f"{counts.get(status, 0):,} {status}" for status in order)
        unchanged = int((~self.days["written"]).sum())
        return f"{listed} ({unchanged:,} unchanged)" if unchanged else listed
