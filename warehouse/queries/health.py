"""Whether each curve is up to date."""

import datetime as dt
from dataclasses import dataclass

from nokcurve.config import CurveSpec
from nokcurve.quotes.table import WITH_CURVE, remark_in
from warehouse.queries import run_state
from warehouse.store import Connection


@dataclass(frozen=True)
class CurveHealth:
    curve: str
    expected_date: dt.date
    latest_date: dt.date | None
    # Business days in the look-back: never run, and by the reason of their last version.
    gaps: list[dt.date]
    failed: dict[dt.date, str]
    degraded: dict[dt.date, str]
    unusual: dict[dt.date, str]

    @property
    def healthy(self) -> bool:
        return not self.gaps and not self.failed

    @property
    def verdict(self) -> str:
        if not self.healthy:
            return "UNHEALTHY"
        return "NEEDS A LOOK" if self.latest_date in self.degraded | self.unusual else "healthy"


def look_back(curve: CurveSpec, due: dt.date, days: int) -> list[dt.date]:
    """The open days among the due date and so many business days before it."""
    calendar = curve.market.calendar
    return calendar.between(calendar.shift(calendar.last_open(due), -days) if days else due, due)


def curve_health(
    connection: Connection | None, curve: CurveSpec, due: dt.date, days: int
) -> CurveHealth:
    expected = curve.market.calendar.last_open(due)
    if connection is None:
        return CurveHealth(curve.name, expected, None, [expected], {}, {}, {})
    versions = run_state.latest_versions(connection, curve.name)
    known = {
        stamp.date(): row for stamp, row in zip(versions.index, versions.itertuples(), strict=True)
    }
    first = min(known, default=expected)
    window = [day for day in look_back(curve, expected, days) if day >= first]
    recent = {day: row for day, row in known.items() if day >= min(window, default=expected)}
    with_curve = [d for d, row in known.items() if row.status in WITH_CURVE or not row.takes_effect]
    return CurveHealth(
        curve.name,
        expected,
        max(with_curve, default=None),
        [day for day in window if day not in known],
        {
            day: str(row.reason) if row.takes_effect else f"{row.reason} (the earlier curve stands)"
            for day, row in recent.items()
            if row.status == "failed"
        },
        {day: str(row.reason) for day, row in recent.items() if row.status == "degraded"},
        {day: remark for day, row in recent.items() if (remark := remark_in(str(row.notes)))},
    )
