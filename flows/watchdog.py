"""The watchdog flow, which runs after each night's deadline and alerts if that run is missing."""

import datetime as dt
from typing import Any

from prefect import flow
from prefect.client.schemas.objects import State

from flows.alerts import messages
from flows.runtime.context import Run, execute
from flows.runtime.crashes import on_crashed
from nokcurve.core.wording import counted
from warehouse.operations import run_markers
from warehouse.queries import health

_MAX_SECONDS = 20 * 60
_STORE_WAIT_SECONDS = 60


@flow(
    name="watchdog",
    flow_run_name="check for missed nights",
    on_crashed=[on_crashed],
    persist_result=False,
    timeout_seconds=_MAX_SECONDS,
)
def watchdog(since: dt.datetime | None = None, home: str | None = None) -> State[Any]:
    """Alert if a trade date that is overdue has not been run, and send the pending alerts.

    Args:
        since: Nights that were scheduled before this moment are not expected to have run.
        home: The home folder.
    """

    def body(run: Run) -> None:
        schedule = run.config.settings.schedule
        overdue = schedule.last_overdue(dt.datetime.now(dt.UTC))
        night = schedule.local_date(overdue)
        if not run_markers.is_free(run.store, _STORE_WAIT_SECONDS):
            run.print_line("A run holds the warehouse.", 1)
            run.send_alerts(messages.warehouse_locked(run.config.home, night))
            return
        with run.publishing_afterwards():
            if since and overdue < since:
                run.print_line("No night is overdue yet.")
            else:
                _alert_missed_days(run, night, overdue)

    return execute(home, body)


def _alert_missed_days(run: Run, night: dt.date, scheduled: dt.datetime) -> None:
    days = run.config.settings.schedule.look_back_days
    for curve in run.config.curves():
        due = curve.due_date(night)
        with run.store.reading() as connection:
            found = health.curve_health(connection, curve, due, days)
        gaps = found.gaps
        # A run by hand that morning has stored the day as failed, before its quotes could come.
        if due in found.failed and run_markers.had_no_night_since(run.store, curve.name, scheduled):
            gaps = [*gaps, due]
        run.print_line(f"{curve.name}: {counted(len(gaps), 'day')} had no run.", 1 if gaps else 0)
        if gaps:
            run.send_alerts(messages.missed(run.config.home, curve.name, gaps))
            run.refresh_latest_report(curve.name)
