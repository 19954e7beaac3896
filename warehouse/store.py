"""The store, which only nokcurve opens, and the snapshots of it that everyone else reads.

DuckDB lets a file have one writer or many readers, never both. So runs write `store/store.duckdb`
and then publish two copies of it: a generation, which nokcurve's commands read, and
`warehouse.duckdb` for analysts. Each arrives by rename, which an open connection cannot block.
"""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb
from filelock import FileLock

from nokcurve.errors import WarehouseError, WarehouseRefusedError
from warehouse import schema
from warehouse.durability import incidents, integrity, manifest, recovery, snapshots
from warehouse.durability.db_files import WarehouseDamagedError
from warehouse.durability.incidents import Incident
from warehouse.operations import permissions
from warehouse.paths import HomePaths, stamp, utc_now, wal
from warehouse.schema import Connection
from warehouse.session import Session

__all__ = ["Connection", "Incident", "Store", "WarehouseDamagedError", "utc_now"]


class _ThreadState(threading.local):
    def __init__(self) -> None:
        self.sessions: dict[Path, Session] = {}  # By home.


_THREAD = _ThreadState()


@dataclass(frozen=True)
class Store(HomePaths):
    def lock(self, name: str) -> FileLock:
        """Return a lock between processes and threads. The system frees it if its holder dies.

        A session is released first, so that it neither blocks its own thread nor deadlocks another.
        """
        self.release()
        return FileLock(self.lock_file(name))

    @contextmanager
    def reading_published(self) -> Iterator[Connection]:
        """Read the last publication. This never waits for a run, and never holds one up."""
        self._refuse_if_absent()
        with self._explaining_errors(check_store=False), snapshots.reading(self) as connection:
            yield connection

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Read the store, with its unpublished writes. This waits for the store's lock.

        It is for runs and for commands that write. An account that may not write cannot take the
        lock, and gets the last publication.
        """
        self._refuse_if_absent()
        if not permissions.may_write(self):
            with self.reading_published() as connection:
                yield connection
            return
        with self._connection(writable=False) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """Write to the store in one transaction."""
        with self._connection(writable=True) as connection:
            connection.begin()
            yield connection
            connection.commit()

    @contextmanager
    def session(self) -> Iterator[None]:
        """Within the block, let this thread's reads and writes share one connection.

        The session holds the store's lock. Call `release` before any long wait in the block.
        """
        with closing(Session(self._opened)) as session:
            _THREAD.sessions[self.home] = session
            try:
                yield
            finally:
                del _THREAD.sessions[self.home]

    def release(self) -> None:
        """Close the connection of this thread's session, if it has one, until it is next used."""
        if session := _THREAD.sessions.get(self.home):
            session.close()

    def prepare(self) -> None:
        """Create, repair or migrate the store. A later release's file is refused untouched."""
        with self.locked():
            self._refuse_later_copy()
            entry = recovery.recover_store(self)
            if self.published.exists() and integrity.check_published(self).damage:
                snapshots.publish(self, entry)

    def publish(self) -> None:
        """Verify the store, and publish it if it differs from the last publication."""
        with self.locked():
            self._refuse_later_copy()
            snapshots.publish(self, recovery.recover_store(self))

    def incidents(self) -> list[Incident]:
        """Return the damage that has been repaired and not yet alerted, oldest first."""
        return incidents.pending(self)

    def forget(self, incident: Incident) -> None:
        """Drop an incident that has been alerted."""
        incidents.forget(self, incident)

    def problems(self) -> list[str]:
        """Describe damage, a lagging copy and pending incidents. This needs no write access."""
        try:
            return integrity.problems(self)
        except OSError as error:
            return [f"The warehouse in {self.home} cannot be checked: {error}."]

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the store's lock, and turn file and DuckDB errors into a WarehouseError."""
        with self._explaining_errors(check_store=False):
            if not self.path.exists():
                permissions.close_to_others(self.home)
            with self.lock("store"), self._explaining_errors(check_store=True):
                yield

    def _connection(self, *, writable: bool) -> AbstractContextManager[Connection]:
        session = _THREAD.sessions.get(self.home)
        return session.connection(writable) if session else self._opened(writable)

    @contextmanager
    def _opened(self, writable: bool) -> Iterator[Connection]:
        with self.locked():
            self._make_current()
            with (
                self._marked_as_changing() if writable else nullcontext(),
                schema.connect(self.path, read_only=not writable) as connection,
            ):
                yield connection

    @contextmanager
    def _marked_as_changing(self) -> Iterator[None]:
        """Withdraw the store's manifest while it is open for writing, and then make a new one."""
        recovery.replay_log(self)
        if not self._is_as_last_written():
            self._refuse_if_damaged()
        self.unpublished_mark.touch()
        self.writing_mark.touch()
        self.store_manifest.unlink(missing_ok=True)
        yield
        if not wal(self.path).exists():  # On a full disk, closing fails without an error.
            self.writing_mark.unlink()
            with suppress(OSError):  # The transactions stand, with or without a manifest.
                manifest.write(self.store_manifest, [manifest.entry_of(self.path)])

    def _make_current(self) -> None:
        """Create or migrate the store if it needs that. Unlike `prepare`, this checks no bytes."""
        self._refuse_later_copy()
        if not self.path.exists() or not schema.is_current(self.path):
            recovery.recover_store(self)

    def _is_as_last_written(self) -> bool:
        """Compare only size and time, which spares a run's later writes a pass over the file."""
        known = [entry.stamp for entry in manifest.read(self.store_manifest)]
        return self.unpublished_mark.exists() and stamp(self.path) in known

    def _refuse_if_absent(self) -> None:
        if not self.exists:
            raise WarehouseError(
                f"There is no warehouse in {self.home}. Make one with `nokcurve run` or "
                "`nokcurve backfill`, or name another home with --home."
            )

    def _refuse_later_copy(self) -> None:
        """Raise if `warehouse.duckdb` comes from a later release or is not a warehouse."""
        known = [entry.stamp for entry in manifest.read(self.published_manifest)]
        if self.published.exists() and stamp(self.published) not in known:
            try:
                with suppress(duckdb.Error):  # It is locked by an analyst, or damaged.
                    schema.is_current(self.published)
            except WarehouseRefusedError:
                if not integrity.check_published(self).damage:
                    raise

    def _refuse_if_damaged(self) -> None:
        if damage := integrity.check_store(self).damage:
            raise WarehouseDamagedError(
                f"{self.path} is damaged: {damage}. {integrity.RECOVERY_ADVICE}"
            ) from None

    @contextmanager
    def _explaining_errors(self, *, check_store: bool) -> Iterator[None]:
        try:
            yield
        except (OSError, duckdb.Error) as error:
            # Damage comes as many kinds of error, so the file is checked and not the message.
            if check_store and isinstance(error, duckdb.Error):
                with suppress(OSError):
                    self._refuse_if_damaged()
            if not isinstance(error, OSError | duckdb.OperationalError | duckdb.FatalException):
                raise
            raise WarehouseError(
                f"The warehouse in {self.home} cannot be used: {error}. The days already stored "
                "are intact. Check the disk's space and the folder's permissions, and run again."
            ) from None
