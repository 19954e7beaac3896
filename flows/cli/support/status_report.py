"""Gathers what `nokcurve status` reports, and writes it as text or as JSON."""

import datetime as dt
import shlex
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

from nokcurve.config import Config, CurveSpec
from nokcurve.conventions.business_days import Calendar
from nokcurve.definitions.meetings import calendar_warning
from nokcurve.report import exports
from tasks.delivery import unknown_urls
from warehouse.durability.snapshots import NothingPublishedError
from warehouse.operations import outbox, run_markers
from warehouse.operations.run_markers import ActiveRun
from warehouse.paths import wal
from warehouse.queries import health
from warehouse.queries.health import CurveHealth
from warehouse.store import Store, WarehouseDamagedError

_DAYS_WITH_REASONS = ("failed", "degraded", "unusual")
_MIN_RANGE_DAYS = 3
_MAX_LISTED_PARTS = 12


@dataclass(frozen=True)
class StatusReport:
    home: Path
    curves: list[CurveHealth]
    undelivered_alerts: list[str]
    killed_runs: list[str]
    unknown_alert_urls: list[int]
    warehouse_problems: list[str]
    warnings: list[str]
    active_runs: list[ActiveRun]
    edited_copies: list[Path]

    @property
    def faults(self) -> list[str]:
        """Describe what makes the home unhealthy, apart from its curves."""
        return [
            *self.warehouse_problems,
            *(f"this alert has not been delivered yet: {t}" for t in self.undelivered_alerts),
            *(f"alert URL {n} is not one that Apprise knows" for n in self.unknown_alert_urls),
            *(f"the run {title} was stopped or killed" for title in self.killed_runs),
        ]

    @property
    def healthy(self) -> bool:
        return all(curve.healthy for curve in self.curves) and not self.faults


def gather(config: Config, curve: str | None, date: dt.date | None) -> StatusReport:
    """Assess the home as it was last published. This waits for no run."""
    store, curves = Store(config.home), config.curves(curve)
    active_runs, problems = run_markers.active_runs(store), store.problems()
    try:
        assessed = _assess_curves(config, curves, date)
    except WarehouseDamagedError as error:
        assessed, problems = [], problems or [str(error)]
    return StatusReport(
        home=config.home,
        curves=assessed,
        undelivered_alerts=[
            each.title for each in outbox.pending_messages(store) if each.is_pending
        ],
        killed_runs=list(run_markers.dead_runs(store).values()),
        unknown_alert_urls=unknown_urls(config.settings.alerts),
        warehouse_problems=problems,
        warnings=[
            *_calendar_warnings(curves, date or config.settings.schedule.today()),
            *_wal_warnings(store),
        ],
        active_runs=active_runs,
        edited_copies=sorted(config.home.glob("warehouse-edited-*.duckdb")),
    )


def _assess_curves(
    config: Config, curves: list[CurveSpec], date: dt.date | None
) -> list[CurveHealth]:
    schedule, store = config.settings.schedule, Store(config.home)
    night = schedule.local_date(schedule.last_overdue(dt.datetime.now(dt.UTC)))
    due_dates = [(curve, date or curve.due_date(night)) for curve in curves]
    days = schedule.look_back_days
    if store.exists:
        with suppress(NothingPublishedError), store.reading_published() as connection:
            return [
                health.history_health(connection, store, curve, due, days)
                for curve, due in due_dates
            ]
    return [health.curve_health(None, curve, due, days) for curve, due in due_dates]


def _calendar_warnings(curves: list[CurveSpec], today: dt.date) -> list[str]:
    """Warn of each market whose calendar of meetings is about to end, or has a doubtful date."""
    warnings: list[str | None] = []
    for name, meetings in {curve.market.name: curve.market.meetings for curve in curves}.items():
        warnings += [calendar_warning(meetings.ends(today), today, name), *meetings.faults(name)]
    return list(filter(None, warnings))


def _wal_warnings(store: Store) -> list[str]:
    """DuckDB replays a log into whichever file has its name, even one that was published since."""
    log = wal(store.published)
    if not log.exists():
        return []
    return [
        f"{log} holds the writes of an analyst's connection that has not been closed. Other "
        "readers may see them, and they may be lost. Close that connection, and connect read-only. "
        "The next run publishes a clean copy."
    ]


def as_json(report: StatusReport) -> str:
    return exports.to_json(
        {
            "healthy": report.healthy,
            "curves": [_curve_fields(curve) for curve in report.curves],
            "undelivered_alerts": report.undelivered_alerts,
            "killed_runs": report.killed_runs,
            "unknown_alert_urls": report.unknown_alert_urls,
            "warehouse_problems": report.warehouse_problems,
            "warnings": report.warnings,
            "active_runs": [vars(run) for run in report.active_runs],
            "edited_copies": [str(path) for path in report.edited_copies],
        }
    )


def _curve_fields(curve: CurveHealth) -> dict[str, Any]:
    return {
        "curve": curve.curve,
        "expected_date": curve.expected_date,
        "latest_date": curve.latest_date,
        "gaps": curve.gaps,
        **{
            kind: [{"trade_date": day, "reason": why} for day, why in getattr(curve, kind).items()]
            for kind in _DAYS_WITH_REASONS
        },
        "healthy": curve.healthy,
        "possible_gaps": curve.possible_gaps,
        "failed_earlier": curve.failed_earlier,
    }


def as_lines(report: StatusReport) -> Iterator[str]:
    for run in report.active_runs:
        yield (
            f"A run is active: {run.title}, since {run.started_at_utc:%Y-%m-%d %H:%M} UTC. Its "
            "days appear here once it publishes them."
        )
    yield from (f"UNHEALTHY: {fault}" for fault in report.faults)
    for curve in report.curves:
        yield from _curve_lines(curve, report)
    yield from (f"WARNING: {warning}" for warning in report.warnings)
    for path in report.edited_copies:
        yield (
            f"NOTE: someone wrote to warehouse.duckdb, so a run kept that copy as {path}. Delete "
            "it once nobody needs it."
        )


def _curve_lines(curve: CurveHealth, report: StatusReport) -> Iterator[str]:
    yield _headline(curve, report)
    if curve.possible_gaps:
        days = _listed(curve.possible_gaps, curve.calendar)
        yield f"  not run, and an HTTP source may have quotes: {days}"
    if curve.gaps:
        yield f"  not run: {_listed(curve.gaps, curve.calendar)}"
    if missing := curve.possible_gaps + curve.gaps:
        when = "wait for the active run to end; if days remain, " if report.active_runs else ""
        yield (
            f"  {when}`nokcurve backfill --start {min(missing)} --end {max(missing)} --curve "
            f"{curve.curve} --home {shlex.quote(str(report.home))}` fills those that have quotes"
        )
    if curve.failed_earlier:
        yield (
            f"  failed before the look-back: {_listed(curve.failed_earlier, curve.calendar)} "
            "(`nokcurve explain DATE` says why)"
        )
    for kind in _DAYS_WITH_REASONS:
        for day, reason in getattr(curve, kind).items():
            yield f"  {day} {kind}: {reason}"


def _headline(curve: CurveHealth, report: StatusReport) -> str:
    """Call no curve healthy in a home that is not, and name a due date only if it has no curve."""
    verdict = "up to date" if curve.verdict == "healthy" and report.faults else curve.verdict
    due = f", and {curve.expected_date} is due"
    if curve.latest_date is None:
        return f"{curve.curve}: {verdict}; there is no curve yet{due}"
    latest = f"{curve.curve}: {verdict}; the latest curve is from {curve.latest_date}"
    return latest + due if curve.latest_date < curve.expected_date else latest


def _listed(days: list[dt.date], calendar: Calendar) -> str:
    """Write consecutive business days as a range. If that is still long, count them by year."""
    parts: list[str] = []
    for is_listed, group in groupby(calendar.between(days[0], days[-1]), set(days).__contains__):
        stretch = list(group)
        if is_listed and len(stretch) >= _MIN_RANGE_DAYS:
            parts.append(f"{stretch[0]} to {stretch[-1]} ({len(stretch):,} days)")
        elif is_listed:
            parts += map(str, stretch)
    if len(parts) <= _MAX_LISTED_PARTS:
        return ", ".join(parts)
    years = [list(group) for _, group in groupby(days, lambda day: day.year)]
    spans = ", ".join(f"{len(year)} from {year[0]} to {year[-1]}" for year in years)
    return f"{len(days):,} days ({spans}; --format json lists them)"
