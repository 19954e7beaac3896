"""A home's runs on the Prefect server, and the pruning of what need not be kept."""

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
_MAX_PRUNED = 100  # A night, so that a long history goes over several.


@contextmanager
def tidying() -> Iterator[None]:
    """The next run tries again, so a failure here is no cause to wake anyone."""
    try:
        yield
    except (OSError, httpx.HTTPError, PrefectException) as error:
        log().warning(f"Old runs and reports could not be tidied up: {type(error).__name__}.")


def runs_of(home: Path, wanted: FlowRunFilter, most: int = _PAGE) -> list[FlowRun]:
    """Oldest first. Other homes and other people's flows may share the server."""
    found: list[FlowRun] = []
    with get_client(sync_client=True) as client:
        for offset in itertools.count(0, _PAGE):
            page = client.read_flow_runs(
                flow_filter=FlowFilter(name={"any_": _FLOWS}), flow_run_filter=wanted,
                sort=FlowRunSort.START_TIME_ASC, limit=_PAGE, offset=offset,
            )  # fmt: skip
            found += [run for run in page if _is_of(run, home)]
            if len(page) < _PAGE or len(found) >= most:
                break
    return found[:most]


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


def _is_of(run: FlowRun, home: Path) -> bool:
    """A work pool's runs take their home from the environment, as this process then does."""
    if "home" not in run.parameters:  # Another project's flow of the same name.
        return False
    try:
        return home_folder(run.parameters.get("home")) == home
    except (ConfigError, TypeError):
        return False
