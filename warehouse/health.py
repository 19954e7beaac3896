"""Whether each curve is up to date, and which runs died without a word."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from filelock import FileLock, Timeout

from nokcurve.config import CurveSpec
from nokcurve.core.files import replace_file
from nokcurve.errors import WarehouseError
from nokcurve.quotes.table import WITH_CURVE, remark_in
from warehouse import state
from warehouse.access import is_held
from warehouse.store import Connection, Store

_PUBLISH_SECONDS = 10


@dataclass(frozen=True)
class CurveHealth:
    curve: str
    expected_date: dt.date
    latest_date: dt.date | None
    # Business days in the look-back: never run, and by the reason of their last version.
    gaps: list[dt.date]
    failed: dict[dt.date, str]
    degraded: dict[dt.date, str]
    unusual: dict[dt.date, str]

    @property
    def healthy(self) -> bool:
        return not self.gaps and not self.failed

    @property
    def verdict(self) -> str:
        if not self.healthy:
            return "UNHEALTHY"
        return "NEEDS A LOOK" if self.latest_date in self.degraded | self.unusual else "healthy"


def look_back(curve: CurveSpec, due: dt.date, days: int) -> list[dt.date]:
    """The open days among the due date and so many business days before it."""
    calendar = curve.market.calendar
    return calendar.between(calendar.shift(calendar.last_open(due), -days) if days else due, due)


def curve_health(
    connection: Connection | None, curve: CurveSpec, due: dt.date, days: int
) -> CurveHealth:
    expected = curve.market.calendar.last_open(due)
    if connection is None:
        return CurveHealth(curve.name, expected, None, [expected], {}, {}, {})
    versions = state.latest_versions(connection, curve.name)
    known = {
        stamp.date(): row for stamp, row in zip(versions.index, versions.itertuples(), strict=True)
    }
    first = min(known, default=expected)
    window = [day for day in look_back(curve, expected, days) if day >= first]
    recent = {day: row for day, row in known.items() if day >= min(window, default=expected)}
    with_curve = [d for d, row in known.items() if row.status in WITH_CURVE or not row.takes_effect]
    return CurveHealth(
        curve.name,
        expected,
        max(with_curve, default=None),
        [day for day in window if day not in known],
        {
            day: str(row.reason) if row.takes_effect else f"{row.reason} (the earlier curve stands)"
            for day, row in recent.items()
            if row.status == "failed"
        },
        {day: str(row.reason) for day, row in recent.items() if row.status == "degraded"},
        {day: remark for day, row in recent.items() if (remark := remark_in(str(row.notes)))},
    )


def is_free(store: Store, seconds: float) -> bool:
    """Whether the store can be had so soon. A run that hangs may hold it for ever."""
    try:
        with store.lock("store").acquire(timeout=seconds):
            return True
    except Timeout:
        return False


def publish_if_possible(store: Store) -> None:
    """After an alert has been recorded. It has told of any trouble with the store already."""
    with suppress(WarehouseError, OSError):
        if store.unpublished_mark.exists() and is_free(store, _PUBLISH_SECONDS):
            store.publish()


@contextmanager
def running(store: Store, flow_run_id: str, title: str) -> Iterator[None]:
    """Hold a marker for the life of a run. One left behind, unlocked, was stopped or killed."""
    marker = store.running_folder / f"{flow_run_id}.run"
    with FileLock(marker.with_suffix(".lock")):
        try:
            replace_file(marker, title.encode())
            yield
        except (Exception, KeyboardInterrupt):  # Prefect turns SIGTERM into neither.
            forget_run(store, flow_run_id)
            raise
        forget_run(store, flow_run_id)


def dead_runs(store: Store) -> dict[str, str]:
    """The titles of killed runs, by flow run."""
    dead = {}
    for marker in store.running_folder.glob("*.run"):
        if not is_held(marker.with_suffix(".lock")):
            with suppress(FileNotFoundError):
                dead[marker.stem] = marker.read_text(encoding="utf-8")
    return dead


def is_marked(store: Store, flow_run_id: str) -> bool:
    return (store.running_folder / f"{flow_run_id}.run").exists()


def forget_run(store: Store, flow_run_id: str) -> None:
    for suffix in (".run", ".lock"):
        (store.running_folder / f"{flow_run_id}{suffix}").unlink(missing_ok=True)
