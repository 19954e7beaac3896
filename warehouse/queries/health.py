"""Finds whether a curve is up to date, and which of its days are missing."""

import datetime as dt
from dataclasses import dataclass, field, replace
from itertools import groupby

from nokcurve.config import CurveSpec
from nokcurve.conventions.business_days import Calendar
from nokcurve.quotes.table import WITH_CURVE, unusual_note
from nokcurve.screening.selection import rule_for
from warehouse.queries import run_state
from warehouse.queries.quoted_dates import quoted_dates
from warehouse.store import Connection, Store

# A single missing day is more often a holiday of the service than an outage of ours.
_MIN_OUTAGE_DAYS = 2


@dataclass(frozen=True)
class CurveHealth:
    curve: str
    calendar: Calendar
    expected_date: dt.date
    latest_date: dt.date | None
    # These business days have not been run, or not since their quotes arrived.
    gaps: list[dt.date]
    # These three give the days in the look-back with the reason of their last version.
    failed: dict[dt.date, str]
    degraded: dict[dt.date, str]
    unusual: dict[dt.date, str]
    # These older days were not run, and only an HTTP source can say whether they have quotes.
    possible_gaps: list[dt.date] = field(default_factory=list)
    # These older days had quotes and got no curve. They need a correction, and not just a backfill.
    failed_earlier: list[dt.date] = field(default_factory=list)

    @property
    def healthy(self) -> bool:
        return not self.gaps and not self.failed

    @property
    def verdict(self) -> str:
        if not self.healthy:
            return "UNHEALTHY"
        needs_a_look = self.possible_gaps or self.latest_date in self.degraded | self.unusual
        return "NEEDS A LOOK" if needs_a_look else "healthy"


def look_back(curve: CurveSpec, due: dt.date, days: int) -> list[dt.date]:
    """Return the business days from `days` business days before the due date up to it."""
    calendar = curve.market.calendar
    return calendar.between(calendar.shift(calendar.last_open(due), -days) if days else due, due)


def curve_health(
    connection: Connection | None, curve: CurveSpec, due: dt.date, days: int
) -> CurveHealth:
    """Assess the look-back, and all days since the last stored one, with or without quotes.

    Pass no connection for a home that has stored nothing.
    """
    calendar = curve.market.calendar
    expected = calendar.last_open(due)
    if connection is None:
        return CurveHealth(curve.name, calendar, expected, None, [expected], {}, {}, {})
    versions = run_state.latest_versions(connection, curve.name)
    known = {
        stamp.date(): row for stamp, row in zip(versions.index, versions.itertuples(), strict=True)
    }
    first = min(known, default=expected)
    window = [day for day in look_back(curve, expected, days) if day >= first]
    recent = {day: row for day, row in known.items() if day >= min(window, default=expected)}
    outage = calendar.between(max(known) + dt.timedelta(1), expected) if known else []
    with_curve = [d for d, row in known.items() if row.status in WITH_CURVE or not row.takes_effect]
    return CurveHealth(
        curve.name,
        calendar,
        expected,
        max(with_curve, default=None),
        sorted({*window, *outage} - known.keys()),
        {
            day: str(row.reason) if row.takes_effect else f"{row.reason} (the earlier curve stands)"
            for day, row in recent.items()
            if row.status == "failed"
        },
        {day: str(row.reason) for day, row in recent.items() if row.status == "degraded"},
        {day: remark for day, row in recent.items() if (remark := unusual_note(str(row.notes)))},
    )


def history_health(
    connection: Connection, store: Store, curve: CurveSpec, due: dt.date, days: int
) -> CurveHealth:
    """Assess the look-back, and every business day between the first stored day and it.

    Before the last stored day, such an older day is a gap only if a backfill would fill it: the
    curve's files have quotes for it, and no run has stored them. So month-ends leave no gaps.
    """
    recent = curve_health(connection, curve, due, days)
    sql = "SELECT trade_date, status FROM days WHERE curve = ?"
    statuses = dict(connection.execute(sql, [curve.name]).fetchall())
    start = look_back(curve, recent.expected_date, days)[0]
    older = curve.market.calendar.between(min(statuses, default=start), start - dt.timedelta(1))
    failed = [day for day in older if statuses.get(day) == "failed"]
    had_quotes = _dates_with_used_quotes(connection, curve) if failed else set()
    unfilled = ({day for day in older if day not in statuses} | set(failed)) - had_quotes
    gaps = set(recent.gaps)
    if unfilled - gaps:
        gaps |= unfilled & quoted_dates(store, curve)
    has_http_source = any(source.path is None for source in curve.sources)
    outages = _outages(older, set(statuses)) if has_http_source else []
    return replace(
        recent,
        gaps=sorted(gaps),
        possible_gaps=[day for day in outages if day not in gaps],
        failed_earlier=[day for day in failed if day in had_quotes],
    )


def _dates_with_used_quotes(connection: Connection, curve: CurveSpec) -> set[dt.date]:
    """Return the dates with a stored quote that the method uses. A key rate alone is not one."""
    sql = (
        "SELECT instrument, list(DISTINCT trade_date) FROM audit.quotes WHERE curve = ? GROUP BY 1"
    )
    return {
        day
        for instrument, days in connection.execute(sql, [curve.name]).fetchall()
        if rule_for(instrument, curve.market, curve.method)
        for day in days
    }


def _outages(business_days: list[dt.date], stored: set[dt.date]) -> list[dt.date]:
    """Return the stretches of days that were not run, where the history before them is daily."""
    found, is_daily = [], False
    for is_stored, group in groupby(business_days, stored.__contains__):
        stretch = list(group)
        if is_stored:
            is_daily = len(stretch) > 1
        elif is_daily and len(stretch) >= _MIN_OUTAGE_DAYS:
            found += stretch
    return found
