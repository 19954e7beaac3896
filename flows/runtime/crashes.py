"""Alerts for runs that hang or are killed, and marks them as Crashed on the Prefect server."""

import datetime as dt
import faulthandler
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any
from uuid import UUID

import httpx
from prefect import get_client
from prefect.client.schemas.filters import (
    FlowRunFilter,
    FlowRunFilterId,
    FlowRunFilterStartTime,
    TaskRunFilter,
)
from prefect.client.schemas.objects import State
from prefect.exceptions import ObjectNotFound
from prefect.states import Crashed

from flows.alerts import messages
from flows.runtime.retention import runs_of
from nokcurve.config import Alerts, Config, home_folder
from nokcurve.errors import NokcurveError
from tasks import alert as alerting
from warehouse.operations import run_markers
from warehouse.queries.reports import refresh_latest
from warehouse.store import Store

# A run writes its marker file well within this time of its start.
_STARTING = dt.timedelta(minutes=2)
_STORE_WAIT_SECONDS = 10
# A step that outlasts its time-out is killed after min(share * time-out, seconds) more.
_OVERTIME_SHARE = 0.5
_OVERTIME_SECONDS = 60


@dataclass(frozen=True)
class HangGuard:
    """Ends the process if a step hangs in a system call, which Prefect's time-out cannot stop."""

    store: Store
    flow_run_id: str
    title: str
    seconds: float

    @contextmanager
    def __call__(self, step: str) -> Iterator[None]:
        overtime = min(_OVERTIME_SHARE * self.seconds, _OVERTIME_SECONDS)
        timer = threading.Timer(self.seconds + overtime, self._stop_process, [step])
        timer.daemon = True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()

    def _stop_process(self, step: str) -> None:
        home = self.store.home
        try:
            alert = messages.hung(home, self.flow_run_id, self.title, step, self.seconds)
            alerting.send(self.store, Alerts.of_home(home), alert)
            _mark_crashed(UUID(self.flow_run_id), alert.lines[0])
            faulthandler.dump_traceback(sys.__stderr__ or sys.stderr)
        finally:
            os._exit(1)


def report_dead_runs(store: Store, alerts: Alerts) -> None:
    """Alert for each run that was killed without a Prefect runner noticing."""
    for flow_run_id, title in run_markers.dead_runs(store).items():
        _report_crash(store, alerts, flow_run_id, title)
        _mark_crashed(UUID(flow_run_id), "Its process was killed.")


def close_lost_runs(store: Store) -> None:
    """Close the runs that ended while the server was unreachable. They sent their own alerts."""
    unended = {"type": {"any_": ["RUNNING", "CANCELLING"]}}
    begun = FlowRunFilterStartTime(before_=dt.datetime.now(dt.UTC) - _STARTING)
    for run in runs_of(store.home, FlowRunFilter(state=unended, start_time=begun)):
        if not run_markers.is_marked(store, str(run.id)):
            _mark_crashed(run.id, "Its process ended without reporting to the server.")


def on_crashed(flow: Any, flow_run: Any, state: Any) -> None:
    home = home_folder(flow_run.parameters.get("home"))
    store, key = Store(home), str(flow_run.id)
    # A runner knows the run only by the random name that it had before it began.
    title = run_markers.dead_runs(store).get(key, f"{flow.name} {flow_run.name}")
    _report_crash(store, Alerts.of_home(home), key, title)
    _mark_crashed(flow_run.id, state.message or "Its process was killed.")


def _mark_crashed(flow_run_id: UUID, message: str) -> None:
    """Set the flow run and its task runs to Crashed, unless they have already ended."""
    with get_client(sync_client=True) as client, suppress(ObjectNotFound, httpx.HTTPError):
        steps = client.read_task_runs(
            flow_run_filter=FlowRunFilter(id=FlowRunFilterId(any_=[flow_run_id])),
            task_run_filter=TaskRunFilter(state={"type": {"any_": ["PENDING", "RUNNING"]}}),
        )
        for step in steps:
            client.set_task_run_state(step.id, Crashed(message=message), force=True)
        state: State[Any] | None = client.read_flow_run(flow_run_id).state
        if not (state and state.is_final()):
            client.set_flow_run_state(flow_run_id, Crashed(message=message), force=True)


def _report_crash(store: Store, alerts: Alerts, flow_run_id: str, title: str) -> None:
    alerting.send(store, alerts, messages.crashed(store.home, flow_run_id, title))
    run_markers.forget_run(store, flow_run_id)
    with suppress(NokcurveError, OSError):
        if run_markers.is_free(store, _STORE_WAIT_SECONDS):
            store.publish()
            config = Config.load(store.home)
            for curve in config.curves():
                refresh_latest(store, curve.name, config.settings.schedule.today())
