"""Lists a home's runs on the Prefect server, and deletes old runs and reports."""

import datetime as dt
import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx
from prefect import get_client
from prefect.client.schemas.filters import (
    ArtifactFilter,
    FlowFilter,
    FlowRunFilter,
    FlowRunFilterStartTime,
)
from prefect.client.schemas.objects import FlowRun
from prefect.client.schemas.sorting import FlowRunSort
from prefect.exceptions import PrefectException

from nokcurve.config import Keep, home_folder
from nokcurve.errors import ConfigError
from tasks.base import log
from warehouse.queries.reports import prune_reports

_FLOWS = ["nightly", "backfill", "watchdog"]
_ENDED = ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]
_PAGE = 200
_MAX_PRUNED = 100  # Runs per night, so that a large backlog is spread over several nights.


@contextmanager
def ignoring_cleanup_errors() -> Iterator[None]:
    """Log an error in the block instead of alerting, because the next run cleans up again."""
    try:
        yield
    except (OSError, httpx.HTTPError, PrefectException) as error:
        log().warning(f"Old runs and reports could not be tidied up: {type(error).__name__}.")


def runs_of(home: Path, wanted: FlowRunFilter, limit: int = _PAGE) -> list[FlowRun]:
    """Return this home's runs, oldest first. Other homes and projects may share the server."""
    found: list[FlowRun] = []
    with get_client(sync_client=True) as client:
        for offset in itertools.count(0, _PAGE):
            page = client.read_flow_runs(
                flow_filter=FlowFilter(name={"any_": _FLOWS}), flow_run_filter=wanted,
                sort=FlowRunSort.START_TIME_ASC, limit=_PAGE, offset=offset,
            )  # fmt: skip
            found += [run for run in page if _belongs_to(run, home)]
            if len(page) < _PAGE or len(found) >= limit:
                break
    return found[:limit]


def prune(home: Path, keep: Keep) -> None:
    reports = prune_reports(home, keep.report_days)
    begun = FlowRunFilterStartTime(before_=dt.datetime.now(dt.UTC) - dt.timedelta(keep.run_days))
    old = FlowRunFilter(state={"type": {"any_": _ENDED}}, start_time=begun)
    runs = runs_of(home, old, _MAX_PRUNED)
    with get_client(sync_client=True) as client:
        for run in runs:
            own = ArtifactFilter(flow_run_id={"any_": [run.id]})
            for artifact in client.read_artifacts(artifact_filter=own):
                client.delete_artifact(artifact.id)
            client.delete_flow_run(run.id)
    if reports or runs:
        log().info(f"Pruned {reports:,} reports and {len(runs):,} runs.")


def _belongs_to(run: FlowRun, home: Path) -> bool:
    """A work pool's runs name no home. They take it from the environment, as this process does."""
    if "home" not in run.parameters:  # Another project's flow of the same name.
        return False
    try:
        return home_folder(run.parameters.get("home")) == home
    except (ConfigError, TypeError):
        return False
