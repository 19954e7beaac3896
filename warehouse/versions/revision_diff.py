"""Describes how new quotes changed days that were already published, or would change them."""

import datetime as dt
from dataclasses import dataclass

import pandas as pd

from nokcurve.config import CurveSpec
from nokcurve.quotes import reasons
from nokcurve.quotes.columns import KEY, ReceivedQuotes
from nokcurve.quotes.table import accepted, quoted_value
from nokcurve.screening.selection import rule_for
from warehouse.queries import run_state
from warehouse.store import Connection
from warehouse.versions.revisions import Received, quotes_for

_HORIZON_YEARS = 5
_MAX_NAMED = 5


@dataclass(frozen=True)
class Correction:
    """Describes how a day's quotes differ from those that were stored."""

    date: dt.date
    files: list[str]
    changes: list[str]  # Like "swap_5y 3.98 to 3.99", the largest first.
    share: float  # The fraction of the day's quotes that changed.

    def __str__(self) -> str:
        listed = ", ".join(self.changes[:_MAX_NAMED])
        more = len(self.changes) - _MAX_NAMED
        return f"{', '.join(self.files)}: {listed}" + (f" and {more} more" if more > 0 else "")


@dataclass(frozen=True)
class Revision:
    """Describes a published day whose curve was replaced because its quotes changed."""

    correction: Correction
    earlier_version: int
    change_bp: float  # The largest change in any 3-month forward up to five years ahead.

    def needs_alert(self, curve: CurveSpec) -> bool:
        """Return whether the curve moved by more than `limits.revision_bp`, and needs an alert."""
        return abs(self.change_bp) > curve.method.limits.revision_bp


def revisions(connection: Connection, curve: CurveSpec, dates: pd.Index) -> list[Revision]:
    """Compare the last curve of each of these days with the one before it.

    A day is left out if it has only one curve, or if its quotes did not change.
    """
    if dates.empty:
        return []
    changed = run_state.frame(
        connection,
        """
        WITH pairs AS (
            SELECT trade_date, version, lag(version) OVER day AS earlier FROM audit.parameters
            WHERE curve = $1 AND list_contains(CAST($2 AS DATE[]), trade_date)
            WINDOW day AS (PARTITION BY trade_date ORDER BY version)
            QUALIFY earlier IS NOT NULL AND lead(version) OVER day IS NULL
        ), rates AS (
            SELECT trade_date, version, maturity_years, forward_3m_pct AS rate FROM audit.curves
            WHERE curve = $1 AND trade_date BETWEEN $3 AND $4 AND maturity_years <= $5
        )
        SELECT p.trade_date, earlier, arg_max(100 * (a.rate - b.rate), abs(a.rate - b.rate)) AS bp
        FROM pairs AS p JOIN rates AS a USING (trade_date, version)
        JOIN rates AS b ON b.trade_date = p.trade_date AND b.version = earlier
            AND b.maturity_years = a.maturity_years
        GROUP BY ALL ORDER BY ALL
        """,
        curve.name, [date.date() for date in dates], dates.min(), dates.max(), _HORIZON_YEARS,
    )  # fmt: skip
    found = []
    for _, days in changed.groupby("earlier"):
        day_dates, earlier_version = days["trade_date"].tolist(), int(days["earlier"].iloc[0])
        before = run_state.received_quotes(
            connection, curve.name, day_dates, version=earlier_version
        )
        now = run_state.received_quotes(connection, curve.name, day_dates)
        change_bp = dict(zip(days["trade_date"].dt.date, days["bp"], strict=True))
        found += [
            Revision(c, earlier_version, change_bp[c.date])
            for c in _corrections(curve, before, now)
        ]
    return sorted(found, key=lambda revision: revision.correction.date)


def unapplied_corrections(
    connection: Connection, curve: CurveSpec, received: Received, before: dt.date
) -> list[Correction]:
    """Return the corrections in new files that a nightly run does not apply.

    They are for stored days earlier than `before`, the start of the look-back, and need a backfill.
    """
    quotes = received.quotes
    old = quotes["source"].isin(received.new) & (quotes["trade_date"] < pd.Timestamp(before))
    if not old.any():
        return []
    first = quotes["trade_date"][old].min().date()
    days = run_state.latest_versions(connection, curve.name, first, before)
    dates = days.index[days.index.isin(quotes["trade_date"][old]) & (days["status"] != "skipped")]
    stored = run_state.received_quotes(connection, curve.name, dates.tolist(), last=True)
    return _corrections(curve, stored, quotes_for(connection, curve.name, received, dates))


def future_quotes(received: Received, today: dt.date) -> dict[str, dt.date]:
    """Return the first future date of each file that has quotes dated after today."""
    quotes = received.quotes
    future = quotes[(quotes["reason"] == reasons.EARLY) & (quotes["trade_date"].dt.date > today)]
    first = future.drop_duplicates("source")
    return dict(zip(first["source"], first["trade_date"].dt.date, strict=True))


def _corrections(curve: CurveSpec, before: ReceivedQuotes, now: ReceivedQuotes) -> list[Correction]:
    """Compare two sets of quotes day by day, on the instruments that the method uses."""

    def values_used(quotes: ReceivedQuotes) -> pd.DataFrame:
        used = [n for n in quotes["instrument"].unique() if rule_for(n, curve.market, curve.method)]
        candidates = accepted(quotes) | (quotes["reason"] == reasons.CONFLICT)
        quotes = quotes[candidates & quotes["instrument"].isin(used)]
        values = quotes[[*KEY, "source"]].assign(value=quoted_value(quotes))
        return values.sort_values("value").drop_duplicates(KEY, keep="last")

    both = values_used(now).merge(
        values_used(before), how="outer", on=KEY, suffixes=("", "_before")
    )
    both = both.assign(size=(both["value"] - both["value_before"]).abs())
    counts, found = both["trade_date"].value_counts(), []
    for _, rows in both[both["size"] != 0].groupby("trade_date"):
        rows, date = rows.sort_values("size", ascending=False), rows["trade_date"].iloc[0]
        changes = [
            f"{name} {_format_value(old)} to {_format_value(new)}"
            for name, old, new in rows[["name", "value_before", "value"]].to_numpy()
        ]
        files = sorted(set(rows["source"].fillna(rows["source_before"])))
        found.append(Correction(date.date(), files, changes, len(rows) / counts[date]))
    return found


def _format_value(value: float) -> str:
    return "none" if pd.isna(value) else f"{value:g}"
