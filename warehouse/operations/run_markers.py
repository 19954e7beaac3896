"""Marker files show which runs are using a home, and which were killed."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4

from filelock import FileLock, Timeout

from nokcurve.core.files import replace_file
from nokcurve.errors import WarehouseError
from warehouse.operations.permissions import is_held
from warehouse.store import Store

_PUBLISH_SECONDS = 10
_STARTING_SUFFIX = ".starting.lock"
# A process ID would not do, because containers that share a home repeat them.
_PROCESS_KEY = uuid4().hex


@dataclass(frozen=True)
class ActiveRun:
    title: str
    started_at_utc: dt.datetime


def is_free(store: Store, seconds: float) -> bool:
    """Whether the store's lock is free within this time. A hung run may hold it for ever."""
    try:
        with store.lock("store").acquire(timeout=seconds):
            return True
    except Timeout:
        return False


def publish_if_possible(store: Store) -> None:
    """Publish an alert that was just recorded. Errors are ignored, having been alerted already."""
    with suppress(WarehouseError, OSError):
        if store.unpublished_mark.exists() and is_free(store, _PUBLISH_SECONDS):
            store.publish()


@contextmanager
def starting(store: Store, flow_name: str) -> Iterator[None]:
    """Show a command as active while it waits for Prefect, until its flow calls `running`.

    This is a lock with no marker, so a command that is killed this early is not alerted as crashed.
    """
    for left in store.running_folder.glob(f"*{_STARTING_SUFFIX}"):
        with suppress(OSError):
            if not is_held(left):
                left.unlink()
    with FileLock(store.running_folder / f"{flow_name}.{_PROCESS_KEY}{_STARTING_SUFFIX}"):
        try:
            yield
        finally:
            _end_starting(store)


def _end_starting(store: Store) -> None:
    for lock in store.running_folder.glob(f"*.{_PROCESS_KEY}{_STARTING_SUFFIX}"):
        with suppress(OSError):
            lock.unlink()


@contextmanager
def running(store: Store, flow_run_id: str, title: str) -> Iterator[None]:
    """Lock a marker while a run lasts. An unlocked marker means that it was stopped or killed."""
    marker = store.running_folder / f"{flow_run_id}.run"
    with FileLock(marker.with_suffix(".lock")):
        try:
            replace_file(marker, title.encode())
            _end_starting(store)
            yield
        except (Exception, KeyboardInterrupt):  # Prefect turns SIGTERM into neither.
            forget_run(store, flow_run_id)
            raise
        forget_run(store, flow_run_id)


def active_runs(store: Store) -> list[ActiveRun]:
    """Return the runs that are using the home now, oldest first."""
    active = []
    for marker in store.running_folder.glob("*.run"):
        if is_held(marker.with_suffix(".lock")):
            with suppress(FileNotFoundError):  # It has just ended.
                active.append(ActiveRun(marker.read_text(encoding="utf-8"), _modified_utc(marker)))
    for lock in filter(is_held, store.running_folder.glob(f"*{_STARTING_SUFFIX}")):
        flow_name = lock.name.partition(".")[0]
        with suppress(FileNotFoundError):
            active.append(ActiveRun(f"{flow_name} (starting)", _modified_utc(lock)))
    return sorted(active, key=lambda run: run.started_at_utc)


def _modified_utc(path: Path) -> dt.datetime:
    return dt.datetime.fromtimestamp(int(path.stat().st_mtime), dt.UTC).replace(tzinfo=None)


def dead_runs(store: Store) -> dict[str, str]:
    """Return the titles of the runs that were stopped or killed, by flow run ID."""
    dead = {}
    for marker in store.running_folder.glob("*.run"):
        if not is_held(marker.with_suffix(".lock")):
            with suppress(FileNotFoundError):
                dead[marker.stem] = marker.read_text(encoding="utf-8")
    return dead


def is_marked(store: Store, flow_run_id: str) -> bool:
    """Whether the run is active, or was killed and has not been alerted yet."""
    return (store.running_folder / f"{flow_run_id}.run").exists()


def forget_run(store: Store, flow_run_id: str) -> None:
    for suffix in (".run", ".lock"):
        (store.running_folder / f"{flow_run_id}{suffix}").unlink(missing_ok=True)


def note_night(store: Store, curve: str) -> None:
    """Record that a nightly run has reached this curve, even if it then stores nothing new."""
    replace_file(store.folder / "nights" / curve, b"")


def had_no_night_since(store: Store, curve: str, moment: dt.datetime) -> bool:
    """Whether the last nightly run to reach this curve did so before this moment."""
    try:
        return (store.folder / "nights" / curve).stat().st_mtime < moment.timestamp()
    except FileNotFoundError:  # Nothing is known, as after an upgrade.
        return False
