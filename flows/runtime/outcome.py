"""The result of a run for each day that it processed."""

import datetime as dt
from dataclasses import dataclass, replace

import pandas as pd

from nokcurve.quotes.table import WITH_CURVE


@dataclass(frozen=True)
class Outcome:
    """One curve's results.

    `days` is indexed by trade date, and has the columns `status`, `code`, `reason`, `remark`,
    `takes_effect` and `written`, which is true if the day got a new version.
    """

    curve: str
    days: pd.DataFrame
    outlooks: pd.DataFrame  # The days whose outlook has a new version. It may have no columns.

    def with_unalerted(self, unalerted: pd.DataFrame) -> "Outcome":
        """Add, as newly written, the days that an interrupted run stored but sent no alerts for."""
        if unalerted.empty:
            return self
        unalerted = unalerted[~unalerted.index.isin(self.days.index[self.days["written"]])]
        own = self.days[~self.days.index.isin(unalerted.index)]
        days = pd.concat([own, unalerted.assign(written=True)[self.days.columns]])
        return replace(self, days=days.sort_index())

    def with_status(self, *statuses: str) -> pd.DataFrame:
        return self.days[self.days["status"].isin(statuses)]

    def written_or_on(self, date: dt.date) -> pd.DataFrame:
        """Return the days that got a new version, and this date even if it did not."""
        return self.days[self.days["written"] | (self.days.index == pd.Timestamp(date))]

    @property
    def remarks(self) -> dict[dt.date, str]:
        """The warning about an unusual move, by date, for each new curve that has one."""
        days = self.with_status(*WITH_CURVE)
        found = zip(pd.DatetimeIndex(days.index).date, days["remark"], strict=True)
        return {date: remark for date, remark in found if remark}

    @property
    def new_curves(self) -> pd.DatetimeIndex:
        days = self.with_status(*WITH_CURVE)
        return pd.DatetimeIndex(days.index[days["written"]])

    def outlooks_with(self, *flags: str) -> pd.DataFrame:
        """Return the new outlooks that have any of these flags: `withheld` or `outdated`."""
        return self.outlooks[self.outlooks.reindex(columns=list(flags)).eq(True).any(axis=1)]

    def counts(self) -> str:
        counts = self.days["status"].value_counts()
        order = ("published", "degraded", "failed", "skipped")
        listed = ", ".join(f"{counts.get(status, 0):,} {status}" for status in order)
        unchanged = int((~self.days["written"]).sum())
        return f"{listed} ({unchanged:,} unchanged)" if unchanged else listed
