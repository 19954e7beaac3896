"""Serves the deployments until it receives SIGINT or SIGTERM."""

import asyncio
import datetime as dt
import logging
import signal
import time
from collections.abc import Callable
from typing import Any

from prefect import get_client
from prefect.runner import Runner
from prefect.schedules import Cron, Interval, Schedule
from prefect.types.entrypoint import EntrypointType

from flows.backfill import backfill
from flows.nightly import nightly
from flows.runtime.crashes import report_dead_runs
from flows.watchdog import watchdog
from nokcurve.config import Alerts, Config
from nokcurve.errors import NokcurveError
from tasks.alert import empty_outbox
from warehouse.operations import outbox, run_markers
from warehouse.store import Store

_POLL_SECONDS = 3
_SWEEP_SECONDS = 10
_RESEND_SECONDS = 300
_DAY_HOURS = 24
# Release 0.1 started the watchdog by this automation, and a server's database may still hold it.
_AUTOMATION = "nokcurve: no nightly run"


def serve(config: Config, server_is_up: Callable[[], bool], ready: Callable[[], None]) -> None:
    """Serve the three flows. Runs missed during a stop start late, and each finds its own gaps."""
    config.settings.alerts.pass_to_child_processes()
    schedule, home = config.settings.schedule, {"home": str(config.home)}
    checks = [Cron(cron, timezone=schedule.timezone) for cron in schedule.watchdog_crons()]
    if schedule.watchdog_hours < _DAY_HOURS:
        checks.append(Interval(dt.timedelta(hours=schedule.watchdog_hours)))
    # The watchdog has processes of its own, which runs that hang cannot use up.
    work, watch = _runner("nokcurve"), _runner("nokcurve-watchdog", limit=2)
    _deploy(work, nightly, home, [Cron(schedule.cron, timezone=schedule.timezone)])
    _deploy(work, backfill, home, [])
    _deploy(watch, watchdog, home | {"since": dt.datetime.now(dt.UTC).isoformat()}, checks)
    with get_client(sync_client=True) as client:
        for old in client.read_automations_by_name(_AUTOMATION):
            client.delete_automation(old.id)
    asyncio.run(_until_stopped([work, watch], config, server_is_up, ready))


def _runner(name: str, **options: Any) -> Runner:
    # With no prefetch, a run that is waiting for its time is not lost to a stop.
    return Runner(
        name, query_seconds=_POLL_SECONDS, prefetch_seconds=0, pause_on_shutdown=False, **options
    )


def _deploy(
    runner: Runner, flow: Any, parameters: dict[str, str], schedules: list[Schedule]
) -> None:
    runner.add_deployment(
        flow.to_deployment(
            flow.name, parameters=parameters, schedules=schedules,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
    )  # fmt: skip


async def _until_stopped(
    runners: list[Runner],
    config: Config,
    server_is_up: Callable[[], bool],
    ready: Callable[[], None],
) -> None:
    stop, running = asyncio.Event(), []
    for runner in runners:
        running.append(asyncio.create_task(runner.start()))
        running[-1].add_done_callback(lambda _: stop.set())
        while not (runner.started or running[-1].done()):
            await asyncio.sleep(0.05)
    # After the runners have started, as each installs a handler of its own.
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    ready()
    sweeper = _Sweeper(Store(config.home))
    while server_is_up() and not stop.is_set():
        try:
            await asyncio.wait_for(stop.wait(), _SWEEP_SECONDS)
        except TimeoutError:
            await asyncio.to_thread(sweeper.sweep)
    ended = [task for task in running if task.done()]
    asked_to_stop = stop.is_set()  # A runner's end sets it too.
    for runner, task in zip(runners, running, strict=True):
        if not task.done():
            await runner.astop()
            await task
    await asyncio.to_thread(sweeper.sweep)  # For the runs that this stop has cut short.
    if ended:
        raise NokcurveError(f"A runner has stopped: {ended[0].exception()}")
    if not asked_to_stop:
        raise NokcurveError(
            f"The Prefect server has stopped. See {config.home / 'prefect' / 'server.log'}."
        )


class _Sweeper:
    """Reports killed runs and resends pending alerts while no flow is running."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._next_resend = 0.0

    def sweep(self) -> None:
        try:
            alerts = Alerts.of_home(self._store.home)
            alerts.pass_to_child_processes()
            if time.monotonic() >= self._next_resend and outbox.pending_messages(self._store):
                self._next_resend = time.monotonic() + _RESEND_SECONDS
                empty_outbox(self._store, alerts)
                run_markers.publish_if_possible(self._store)
            report_dead_runs(self._store, alerts)
        except Exception as error:  # The next sweep tries again; the nightly runs must go on.
            logging.getLogger("nokcurve").warning(
                f"Could not send pending alerts or look for killed runs: {error}"
            )
