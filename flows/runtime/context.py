"""What surrounds every flow run, so that none can end in silence."""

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
from flows.runtime.crashes import Backstop, close_lost_runs, report_dead_runs
from flows.runtime.retention import tidying
from nokcurve.config import Alerts, Config, CurveSpec, Settings, home_folder
from nokcurve.definitions.source import ReadOptions, Source
from nokcurve.errors import ConfigError, InputError, NokcurveError, WarehouseError
from tasks import alert as alerting
from tasks.alert_content import Alert
from tasks.base import log
from tasks.publish import share
from tasks.steps import Chain
from warehouse.operations import outbox, run_markers
from warehouse.queries.reports import refresh_latest
from warehouse.store import Store

# No run outlives this, whatever it waits for.
LONGEST_SECONDS = 24 * 3600
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT)


@dataclass
class Run:
    """One flow run's configuration and tally. It is the flow's result."""

    config: Config
    lines: list[str] = field(default_factory=list)
    exit_status: int = 0
    undelivered: bool = False
    told_of_warehouse: bool = False

    @property
    def store(self) -> Store:
        return Store(self.config.home)

    def curves(
        self, name: str | None, quotes: list[str] | None, options: ReadOptions | None
    ) -> list[CurveSpec]:
        """With `quotes`, one curve that reads those files instead of its sources."""
        curves = self.config.curves(name)
        changes = options.model_dump(exclude_defaults=True) if options else {}
        if quotes:
            sources = tuple(self.config.source(Source(path=path)) for path in quotes)
            curves = [replace(self.config.only_curve(name), sources=sources)]
        return [replace(c, sources=tuple(s.replace(**changes) for s in c.sources)) for c in curves]

    def print_line(self, line: str, exit_status: int = 0) -> None:
        self.lines.append(line)
        self.exit_status = max(self.exit_status, exit_status)

    def send_alerts(self, *alerts: Alert) -> None:
        for alert in alerts:
            self.undelivered |= not alerting.alert(self.store, self.config.settings.alerts, alert)

    def catch_up(self) -> None:
        """What earlier runs left unsaid."""
        store, alerts = self.store, self.config.settings.alerts
        outbox.reserve_disk_space(store)
        if outbox.pending_messages(store):
            self.undelivered |= not alerting.resend(store, alerts)
        with self.guard():
            report_dead_runs(store, alerts)
        with tidying():
            close_lost_runs(store)

    @contextmanager
    def sharing(self) -> Iterator[None]:
        """Open the store, and then give the analysts what the block has stored, come what may."""
        self.store.prepare()
        self._tell_of_damage(exit_status=0)
        with self.guard():
            yield
        self.share()

    def share(self) -> None:
        with self.guard():
            share(self.store)
            self._tell_of_damage(exit_status=1)  # It may have cost this run's days.

    def _tell_of_damage(self, exit_status: int) -> None:
        for incident in self.store.incidents():
            self.print_line(incident.text, exit_status)
            self.send_alerts(messages.damage(self.config.home, incident))
            self.store.forget(incident)

    @contextmanager
    def guard(self, curve: str | None = None, date: dt.date | None = None) -> Iterator[None]:
        """Turn an error into an alert, so that the other curves go on."""
        try:
            yield
        except Exception as error:
            cause = str(error)
            if not isinstance(error, NokcurveError | OSError):
                log().exception("An unexpected error.")
                cause = f"{type(error).__name__}: {error}"
            refused = isinstance(error, ConfigError | InputError)
            self.print_line(f"{curve}: {cause}" if curve else cause, 2 if refused else 1)
            # A full disk or a broken warehouse fails one step after another. It is one alert.
            shared = isinstance(error, WarehouseError) or getattr(error, "errno", 0) in _DISK_FULL
            if not (shared and self.told_of_warehouse):
                self.send_alerts(messages.error(self.config.home, curve, date, cause))
            self.told_of_warehouse |= shared
            if curve and date:
                self.mark_latest(curve)

    def mark_latest(self, curve: str) -> None:
        """Let the latest page tell of a night that stored nothing, if the warehouse allows."""
        with suppress(NokcurveError, OSError):
            refresh_latest(self.store, curve, self.config.settings.schedule.today())


class RunFailedError(Exception):
    """Prefect wants a failed run's result to be an exception."""

    def __init__(self, message: str, run: Run | None = None) -> None:
        super().__init__(message)
        self.run = run


def execute(home: str | None, body: Callable[[Run], None]) -> State[Any]:
    """Run a flow's body, and end with a state whose message says how it went."""
    folder, chain = home_folder(home), Chain()
    run = Run(Config(folder, Settings(alerts=Alerts.of_home(folder))))
    with chain.entered(), run.guard():
        run.config = Config.load(home)
        key, title = str(flow_run.id), f"{flow_run.flow_name} {flow_run.name}"
        chain.seconds = 60 * run.config.settings.compute.timeout_minutes
        chain.backstop = Backstop(run.store, key, title, chain.seconds)
        with run_markers.running(run.store, key, title):
            run.catch_up()
            body(run)
    if not run.told_of_warehouse:
        run_markers.publish_if_possible(run.store)
    for line in run.lines:
        log().info(line, extra={"result": True})
    message = " ".join(run.lines)[:2000]
    if run.exit_status:
        return Failed(message=message, data=RunFailedError(message, run))
    return Completed(message=message, data=run)


def run_of(state: State[Any]) -> Run:
    """The tally of a flow that ran in this process."""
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
