"""The context of every flow run, which turns each error into an alert and an exit status."""

import datetime as dt
import errno
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any

from prefect.client.schemas.objects import State
from prefect.runtime import flow_run
from prefect.states import Completed, Failed

from flows.alerts import messages
from flows.runtime.crashes import HangGuard, close_lost_runs, report_dead_runs
from flows.runtime.retention import ignoring_cleanup_errors
from nokcurve.config import Alerts, Config, CurveSpec, Settings, home_folder
from nokcurve.definitions.source_settings import ReadOptions, Source
from nokcurve.errors import ConfigError, InputError, NokcurveError, WarehouseError
from tasks import alert as alerting
from tasks.alert_content import Alert
from tasks.base import log
from tasks.publish import share
from tasks.steps import Chain
from warehouse.operations import outbox, run_markers
from warehouse.queries.reports import refresh_latest
from warehouse.store import Store

# Prefect stops a run after this time, whatever it is waiting for.
MAX_RUN_SECONDS = 24 * 3600
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT)


@dataclass
class Run:
    """A flow run's configuration, printed lines and exit status. The flow returns it."""

    config: Config
    lines: list[str] = field(default_factory=list)
    exit_status: int = 0
    undelivered: bool = False  # True once an alert has failed to reach some URL.
    warehouse_alert_sent: bool = False

    @property
    def store(self) -> Store:
        return Store(self.config.home)

    def curves(
        self, name: str | None, quotes: list[str] | None, options: ReadOptions | None
    ) -> list[CurveSpec]:
        """Return the curves to run. Given `quotes`, that is one curve with those files as input."""
        curves = self.config.curves(name)
        changes = options.model_dump(exclude_defaults=True) if options else {}
        if quotes:
            sources = tuple(self.config.source(Source(path=path)) for path in quotes)
            curves = [replace(self.config.only_curve(name), sources=sources)]
        return [replace(c, sources=tuple(s.replace(**changes) for s in c.sources)) for c in curves]

    def print_line(self, line: str, exit_status: int = 0) -> None:
        """Add a line to the run's output, and raise the exit status to at least this one."""
        self.lines.append(line)
        self.exit_status = max(self.exit_status, exit_status)

    def send_alerts(self, *alerts: Alert) -> None:
        for alert in alerts:
            self.undelivered |= not alerting.alert(self.store, self.config.settings.alerts, alert)

    def catch_up(self) -> None:
        """Send the alerts that earlier runs left undelivered, and report runs that were killed."""
        store, alerts = self.store, self.config.settings.alerts
        outbox.reserve_disk_space(store)
        if outbox.pending_messages(store):
            self.undelivered |= not alerting.resend(store, alerts)
        with self.guard():
            report_dead_runs(store, alerts)
        with ignoring_cleanup_errors():
            close_lost_runs(store)

    @contextmanager
    def publishing_afterwards(self) -> Iterator[None]:
        """Prepare the store. After the block, even if it fails, publish the analysts' copy."""
        self.store.prepare()
        self._alert_damage(exit_status=0)
        with self.guard():
            yield
        self.publish_copy()

    def publish_copy(self) -> None:
        with self.guard():
            share(self.store)
            self._alert_damage(exit_status=1)  # The recovery may have lost this run's days.

    def _alert_damage(self, exit_status: int) -> None:
        for incident in self.store.incidents():
            self.print_line(incident.text, exit_status)
            self.send_alerts(messages.damage(self.config.home, incident))
            self.store.forget(incident)

    @contextmanager
    def guard(self, curve: str | None = None, date: dt.date | None = None) -> Iterator[None]:
        """Turn an error in the block into an alert, so that the other curves still run."""
        try:
            yield
        except Exception as error:
            cause = str(error)
            if not isinstance(error, NokcurveError | OSError):
                log().exception("An unexpected error.")
                cause = f"{type(error).__name__}: {error}"
            refused = isinstance(error, ConfigError | InputError)
            self.print_line(f"{curve}: {cause}" if curve else cause, 2 if refused else 1)
            # A full disk or a broken warehouse fails every later step too, so alert only once.
            shared = isinstance(error, WarehouseError) or getattr(error, "errno", 0) in _DISK_FULL
            if not (shared and self.warehouse_alert_sent):
                self.send_alerts(messages.error(self.config.home, curve, date, cause))
            self.warehouse_alert_sent |= shared
            if curve and date:
                self.refresh_latest_report(curve)

    def refresh_latest_report(self, curve: str) -> None:
        """Rewrite the latest report with a banner about this failure, if the store is usable."""
        with suppress(NokcurveError, OSError):
            refresh_latest(self.store, curve, self.config.settings.schedule.today())


class RunFailedError(Exception):
    """Carries the `Run` of a failed flow, whose result Prefect requires to be an exception."""

    def __init__(self, message: str, run: Run | None = None) -> None:
        super().__init__(message)
        self.run = run


def execute(home: str | None, body: Callable[[Run], None]) -> State[Any]:
    """Run a flow's body, and return a Prefect state whose message is the run's output."""
    folder, chain = home_folder(home), Chain()
    run = Run(Config(folder, Settings(alerts=Alerts.of_home(folder))))
    with chain.entered(), run.guard():
        run.config = Config.load(home)
        key, title = str(flow_run.id), f"{flow_run.flow_name} {flow_run.name}"
        chain.seconds = 60 * run.config.settings.compute.timeout_minutes
        chain.hang_guard = HangGuard(run.store, key, title, chain.seconds)
        with run_markers.running(run.store, key, title):
            run.catch_up()
            body(run)
    if not run.warehouse_alert_sent:
        run_markers.publish_if_possible(run.store)
    for line in run.lines:
        log().info(line, extra={"result": True})
    message = " ".join(run.lines)[:2000]
    if run.exit_status:
        return Failed(message=message, data=RunFailedError(message, run))
    return Completed(message=message, data=run)


def run_of(state: State[Any]) -> Run:
    """Return the `Run` of a flow that ran in this process."""
    result = getattr(state.data, "result", state.data)
    result = result.run if isinstance(result, RunFailedError) else result
    if not isinstance(result, Run):
        raise NokcurveError(state.message)
    return result


def curve_names(parameters: dict[str, Any]) -> str:
    try:
        curves = Config.load(parameters.get("home")).curves(parameters.get("curve"))
    except ConfigError:
        return "misconfigured"
    return ", ".join(curve.name for curve in curves)
