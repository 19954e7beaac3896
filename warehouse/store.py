"""The store that only nokcurve opens, and the copy of it that analysts open.

DuckDB lets a file have one writer or many readers, never both. So runs write `store/store.duckdb`
and then publish a copy as `warehouse.duckdb` by rename, which an open connection cannot block.
"""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb
from filelock import FileLock

from nokcurve.errors import WarehouseError, WarehouseRefusedError
from warehouse import schema
from warehouse.durability import db_files, incidents, integrity, manifest, recovery, snapshots
from warehouse.durability.db_files import WarehouseDamagedError
from warehouse.durability.incidents import Incident
from warehouse.operations import permissions
from warehouse.paths import HomePaths, stamp, utc_now, wal
from warehouse.schema import Connection

__all__ = ["Connection", "Incident", "Store", "WarehouseDamagedError", "utc_now"]


@dataclass(frozen=True)
class Store(HomePaths):
    def lock(self, name: str) -> FileLock:
        """A lock between processes and threads, which the system frees if its holder dies."""
        return FileLock(self.folder / f"{name}.lock")

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """From the store, which an analyst's writable connection to the copy cannot lock.

        An account that may not write reads the published copy, and so never holds up a run.
        """
        if not self.exists:
            raise WarehouseError(
                f"There is no warehouse in {self.home}. Make one with `nokcurve run` or "
                "`nokcurve backfill`, or name another home with --home."
            )
        if not permissions.may_write(self):
            with self._explained(self.published), self._reading_published() as connection:
                yield connection
            return
        with self.locked():
            self._make_current()
            with schema.connect(self.path, read_only=True) as connection:
                yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction."""
        with self.locked():
            self._make_current()
            recovery.settle(self)
            if not self._is_as_last_written():
                self._refuse_if_damaged(self.path)
            self.unpublished_mark.touch()
            self.writing_mark.touch()
            self.store_seal.unlink(missing_ok=True)
            with schema.connect(self.path, read_only=False) as connection:
                connection.begin()
                yield connection
                connection.commit()
            if not wal(self.path).exists():  # On a full disk, closing fails without a word.
                self.writing_mark.unlink()
                with suppress(OSError):  # The transaction stands, with or without a seal.
                    manifest.write(self.store_seal, [manifest.seal_of(self.path)])

    def prepare(self) -> None:
        """Create, mend or migrate the store. Refuse, untouched, a file from a later release."""
        with self.locked():
            self._refuse_later_copy()
            verdict = recovery.mend_store(self)
            if self.published.exists() and integrity.of_published(self).damage:
                snapshots.publish(self, verdict)

    def publish(self) -> None:
        """Verify the store, and replace the analysts' copy if it differs."""
        with self.locked():
            self._refuse_later_copy()
            snapshots.publish(self, recovery.mend_store(self))

    def incidents(self) -> list[Incident]:
        """The damage that has been mended and not yet forgotten, oldest first."""
        return incidents.untold(self)

    def forget(self, incident: Incident) -> None:
        incidents.forget(self, incident)

    def problems(self) -> list[str]:
        """Damage, a lagging copy and untold incidents. It needs no write access."""
        try:
            return integrity.problems(self)
        except OSError as error:
            return [f"The warehouse in {self.home} cannot be checked: {error}."]

    @contextmanager
    def locked(self) -> Iterator[None]:
        """The sole use of the warehouse's files, with errors explained."""
        with self._explained(None):
            if not self.path.exists():
                permissions.close_to_others(self.home)
            with self.lock("store"), self._explained(self.path):
                yield

    def _make_current(self) -> None:
        """As much of `prepare` as is needed to open the store. It is quick if nothing is."""
        self._refuse_later_copy()
        if not self.path.exists() or not schema.is_current(self.path):
            recovery.mend_store(self)

    def _is_as_last_written(self) -> bool:
        """Spares a run's later writes a pass over the file. Publishing tests every block."""
        known = [seal.stamp for seal in manifest.read(self.store_seal)]
        return self.unpublished_mark.exists() and stamp(self.path) in known

    def _refuse_later_copy(self) -> None:
        known = [seal.stamp for seal in manifest.read(self.published_seal)]
        if self.published.exists() and stamp(self.published) not in known:
            try:
                with suppress(duckdb.Error):  # Locked by an analyst, or damaged.
                    schema.is_current(self.published)
            except WarehouseRefusedError:
                if not integrity.of_published(self).damage:
                    raise

    @contextmanager
    def _reading_published(self) -> Iterator[Connection]:
        if not self.published.exists():
            raise WarehouseError(f"Nothing is published in {self.home} yet. Wait for a run to end.")
        if schema.is_current(self.published):
            with schema.connect(self.published, read_only=True) as connection:
                yield connection
            return
        with tempfile.TemporaryDirectory() as folder:
            private = Path(folder) / self.published.name
            db_files.copy(self.published, private)
            schema.migrate(private)
            with schema.connect(private, read_only=True) as connection:
                yield connection

    def _refuse_if_damaged(self, path: Path) -> None:
        examine = integrity.of_store if path == self.path else integrity.of_published
        if damage := examine(self).damage:
            raise WarehouseDamagedError(
                f"{path} is damaged: {damage}. The next run mends it if a good copy exists, and "
                "so does `nokcurve verify --mend`."
            ) from None

    @contextmanager
    def _explained(self, suspect: Path | None) -> Iterator[None]:
        try:
            yield
        except (OSError, duckdb.Error) as error:
            # Damage comes as many kinds of error, so the file is asked and not the message.
            if suspect and isinstance(error, duckdb.Error):
                with suppress(OSError):
                    self._refuse_if_damaged(suspect)
            if not isinstance(error, OSError | duckdb.OperationalError | duckdb.FatalException):
                raise
            raise WarehouseError(
                f"The warehouse in {self.home} cannot be used: {error}. The days already stored "
                "are whole. Check the disk's space and the folder's permissions, and run again."
            ) from None
