"""The nightly flow, which publishes one trade date for every curve and fills recent gaps."""

import datetime as dt
import time
from dataclasses import replace
from typing import Any

from prefect import flow
from prefect.client.schemas.objects import State
from prefect.runtime import flow_run

from flows.runtime.context import MAX_RUN_SECONDS, Run, curve_names, execute
from flows.runtime.crashes import on_crashed
from flows.runtime.curve_run import CurveRun
from flows.runtime.retention import ignoring_cleanup_errors, prune
from nokcurve.config import Config
from nokcurve.definitions.schedule import Schedule
from nokcurve.definitions.source_settings import ReadOptions
from nokcurve.errors import ConfigError
from tasks.alert import heartbeat
from warehouse.operations import outbox

_MAX_PAUSE_SECONDS = 900


def _run_name() -> str:
    parameters = flow_run.parameters
    try:
        schedule = Config.load(parameters.get("home")).settings.schedule
    except ConfigError:
        schedule = Schedule()
    date = parameters.get("date") or schedule.local_date(flow_run.scheduled_start_time)
    return f"{curve_names(parameters)} {date}"


@flow(
    name="nightly", flow_run_name=_run_name, on_crashed=[on_crashed], persist_result=False,
    timeout_seconds=MAX_RUN_SECONDS,
)  # fmt: skip
def nightly(
    date: dt.date | None = None,
    curve: str | None = None,
    quotes: list[str] | None = None,
    wait: bool = True,
    stored_quotes: bool = False,
    home: str | None = None,
    read_options: ReadOptions | None = None,
    version: int | None = None,
) -> State[Any]:
    """Publish one trade date.

    Args:
        date: The trade date. If empty, the scheduled time gives it, and recent gaps are filled too.
        curve: One curve. If empty, all of them.
        quotes: Files or folders to read instead of the curve's sources.
        wait: With no date: wait until the deadline for quotes that are late.
        stored_quotes: Read no source, and screen the stored quotes again.
        home: The home folder.
        read_options: How to read the files, where that cannot be detected.
        version: With a date and a curve: go back to the quotes of this stored version.
    """

    def body(run: Run) -> None:
        schedule, scheduled = run.config.settings.schedule, flow_run.scheduled_start_time
        tonight = schedule.local_date(scheduled)
        schedule.refuse_future(date)
        curves = run.curves(curve, quotes, read_options)
        if version is not None and not (date and curve):
            raise ConfigError("Going back to a version needs a date and a curve.")
        if stored_quotes:
            curves = [replace(spec, sources=()) for spec in curves]
        curve_runs = [
            CurveRun(
                run,
                spec,
                date or spec.due_date(tonight),
                tonight,
                scheduled=date is None,
                named_files=bool(quotes),
                version=version,
            )
            for spec in curves
        ]
        wait_time = dt.timedelta(minutes=schedule.wait_minutes if wait and date is None else 0)
        with run.publishing_afterwards():
            _run_when_ready(run, curve_runs, scheduled + wait_time)
        if date is None:
            with ignoring_cleanup_errors():
                prune(run.config.home, run.config.settings.keep)
            # If an alert did not arrive, a missing heartbeat is the last way to reach the operator.
            pending = any(message.is_pending for message in outbox.pending_messages(run.store))
            if not (run.undelivered or pending):
                heartbeat(run.config.settings.alerts)

    return execute(home, body)


def _run_when_ready(run: Run, curve_runs: list[CurveRun], deadline: dt.datetime) -> None:
    """Run each curve as soon as its quotes have arrived, or else at the deadline."""
    pause_seconds = run.config.settings.schedule.first_retry_seconds
    while True:
        last_chance = dt.datetime.now(dt.UTC) >= deadline
        waiting = []
        with run.store.session():
            for curve_run in curve_runs:
                with run.guard(curve_run.curve.name, curve_run.date):
                    if not curve_run.attempt(last_chance=last_chance):
                        waiting.append(curve_run)
        if not waiting:
            return
        if len(waiting) < len(curve_runs):
            run.publish_copy()
        curve_runs = waiting
        left = (deadline - dt.datetime.now(dt.UTC)).total_seconds()
        time.sleep(max(min(pause_seconds, left), 0))
        pause_seconds = min(2 * pause_seconds, _MAX_PAUSE_SECONDS)
