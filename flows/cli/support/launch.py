"""Runs a flow for a command, with the home's Prefect server."""

import datetime as dt
import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from flows.cli.support.options import Reading
from flows.cli.support.printing import print_line
from flows.runtime.imports import load
from flows.server import discovery as server
from nokcurve.config import Alerts, Config, home_folder
from nokcurve.errors import NokcurveError
from warehouse.operations import run_markers
from warehouse.store import Store

_RECORDING_SECONDS = 30
_POLL_SECONDS = 0.2  # Each poll costs the server a query, and it records only once a second.
_TASKS_A_REQUEST = 100


def run_flow(name: str, config: Config, parameters: dict[str, Any]) -> int:
    """Run a flow here, recorded by the home's Prefect server. Returns the exit status."""
    # Checked here too, so that a typo starts no server and sends no alert.
    if parameters.get("quotes"):
        config.only_curve(parameters.get("curve"))
    else:
        config.curves(parameters.get("curve"))
    with ExitStack() as stack:
        with alerting(config.home, "run" if name == "nightly" else name):
            store = Store(config.home)
            store.prepare()
            stack.enter_context(run_markers.starting(store, name))
            api = stack.enter_context(server.for_command(config.home))
            flow = getattr(load(f"flows.{name}"), name)  # Slow, so while the server starts.
            api.wait()
        state = flow(home=str(config.home), **parameters, return_state=True)
        _wait_until_recorded()
    from flows.runtime.context import run_of

    result = run_of(state)
    for line in result.lines:
        print_line(line)
    return int(result.exit_status)


def configured(home: str | None, command: str) -> Config:
    """Load the configuration, and send an alert if it is broken."""
    with alerting(home_folder(home), command):
        return Config.load(home)


@contextmanager
def alerting(home: Path, command: str) -> Iterator[None]:
    """Send an alert if the block fails. Before a flow starts, nothing else would send one."""
    try:
        yield
    except (NokcurveError, OSError) as error:
        from flows.alerts import messages
        from tasks.alert import send

        alerts = Alerts.of_home(home)
        if alerts.all_urls():
            send(Store(home), alerts, messages.unusable(home, command, str(error), dt.date.today()))
            run_markers.publish_if_possible(Store(home))
        raise


def _wait_until_recorded() -> None:
    """Wait for task states and logs to reach the server, which may be stopped next."""
    from prefect import get_client
    from prefect.client.schemas.filters import TaskRunFilter, TaskRunFilterId
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    from tasks.steps import BEGUN

    EventsWorker.drain_all()
    APILogWorker.drain_all()
    deadline = time.monotonic() + _RECORDING_SECONDS
    with get_client(sync_client=True) as client:
        while BEGUN and time.monotonic() < deadline:
            wanted = TaskRunFilter(id=TaskRunFilterId(any_=list(BEGUN)[:_TASKS_A_REQUEST]))
            ended = {
                r.id
                for r in client.read_task_runs(task_run_filter=wanted)
                if r.state and r.state.is_final()
            }
            BEGUN.difference_update(ended)
            if BEGUN:
                time.sleep(_POLL_SECONDS)
    if BEGUN:
        logging.getLogger("nokcurve").warning("The Prefect UI may lack some of this run's tasks.")


def input_parameters(
    curve: str | None, quotes: tuple[str, ...], reading: Reading
) -> dict[str, Any]:
    """Convert the input options of `run` and `backfill` to their flows' parameters."""
    paths = [str(Path(path).expanduser().resolve()) for path in quotes]
    return {
        "curve": curve,
        "quotes": paths or None,
        "read_options": reading.as_read_options() or None,
    }
