"""The store that only nokcurve opens, and the copy of it that analysts open.

DuckDB lets a file have one writer or many readers, never both. So runs write `store/store.duckdb`
and then publish a copy as `warehouse.duckdb` by rename, which an open connection cannot block.
"""

import datetime as dt
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import duckdb
from filelock import FileLock

from nokcurve import __version__
from nokcurve.errors import WarehouseError, WarehouseRefusedError

MIGRATIONS = sorted((Path(__file__).parent / "migrations").glob("*.sql"))
Connection = duckdb.DuckDBPyConnection
_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "storage_compatibility_version": "v1.0.0",
    "autoinstall_known_extensions": False,
    # DuckDB would otherwise keep most of a long backfill in memory. Past this it spills to disk.
    "memory_limit": "400MB",
}


def utc_now() -> dt.datetime:
    return dt.datetime.now(dt.UTC).replace(tzinfo=None)


@dataclass(frozen=True)
class Store:
    home: Path

    @property
    def path(self) -> Path:
        return self.home / "store" / "store.duckdb"

    @property
    def published(self) -> Path:
        return self.home / "warehouse.duckdb"

    @property
    def exists(self) -> bool:
        return self.path.exists() or self.published.exists()

    def lock(self, name: str) -> FileLock:
        """A lock between processes and threads, which the system frees if its holder dies."""
        return FileLock(self.path.parent / f"{name}.lock")

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """From the store, which an analyst's writable connection to the copy cannot lock."""
        if not self.exists:
            raise WarehouseError(
                f"There is no warehouse in {self.home}. Make one with `nokcurve run` or "
                "`nokcurve backfill`, or name another home with --home."
            )
        with self._opened(read_only=True) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction."""
        with self._opened(read_only=False) as connection:
            connection.begin()
            yield connection
            connection.commit()

    def prepare(self) -> None:
        """Create or migrate the store. Refuse, untouched, a file from a later release."""
        with self._explained(), self.lock("store"):
            self._prepare()

    def publish(self) -> None:
        """Replace the analysts' copy, if the store has changed."""
        with self._explained(), self.lock("store"):
            self._prepare()
            if _wal(self.path).exists():
                with duckdb.connect(self.path, config=_CONFIG) as connection:
                    connection.execute("CHECKPOINT")
            edited = self.published.exists() and (
                _stamp(self.published) not in self._known_copies() or _wal(self.published).exists()
            )
            if (
                self.published.exists()
                and not edited
                and _stamp(self.published) == _stamp(self.path)
            ):
                return
            fresh = self._copy(self.path)
            if edited:
                self._set_aside()
            known = [_stamp(path) for path in (self.published, fresh) if path.exists()]
            self._copies.write_text("\n".join(known))
            # A log left by an analyst's writable connection would be replayed into the new file.
            _wal(self.published).unlink(missing_ok=True)
            fresh.replace(self.published)

    @contextmanager
    def _opened(self, read_only: bool) -> Iterator[Connection]:
        with self._explained(), self.lock("store"):
            self._prepare()
            with duckdb.connect(self.path, read_only=read_only, config=_CONFIG) as connection:
                connection.execute("SET enable_progress_bar = false")
                yield connection

    def _prepare(self) -> None:
        if self.published.exists() and _stamp(self.published) not in self._known_copies():
            with suppress(duckdb.Error):  # Locked by an analyst, or damaged: it will be set aside.
                _schema_version(self.published)
        if self.path.exists() and _known_version(self.path, _stamp(self.path)) == len(MIGRATIONS):
            return
        # Built beside the store and then renamed, so that a kill leaves the old store or the new.
        if self.path.exists():
            duckdb.connect(self.path, config=_CONFIG).close()  # Folds in its log.
        origin = next((path for path in (self.path, self.published) if path.exists()), None)
        fresh = self._copy(origin)
        version = _schema_version(fresh, origin) if origin else 0
        with duckdb.connect(fresh, config=_CONFIG) as connection:
            for number, migration in enumerate(MIGRATIONS[version:], version + 1):
                connection.execute(migration.read_text(encoding="utf-8"))
                connection.execute(
                    "INSERT INTO audit.migrations VALUES (?, ?)", [number, __version__]
                )
            _comment_views(connection)
            connection.execute("CHECKPOINT")
        if origin == self.published:
            self._copies.write_text(_stamp(self.published))
        _wal(self.path).unlink(missing_ok=True)
        fresh.replace(self.path)

    def _copy(self, origin: Path | None) -> Path:
        fresh = self.path.with_name("next.duckdb")
        fresh.unlink(missing_ok=True)
        _wal(fresh).unlink(missing_ok=True)
        if origin:
            try:
                shutil.copy2(origin, fresh)
                fresh.chmod(fresh.stat().st_mode | 0o200)
                with fresh.open("rb") as file:
                    os.fsync(file.fileno())
            except OSError:
                fresh.unlink(missing_ok=True)
                raise
        return fresh

    def _set_aside(self) -> None:
        """Someone has written to the copy. What they wrote is not ours to destroy."""
        kept = self.home / f"warehouse-edited-{utc_now():%Y%m%dT%H%M%S%f}.duckdb"
        for old, new in ((self.published, kept), (_wal(self.published), _wal(kept))):
            if old.exists():
                try:
                    new.hardlink_to(old)
                except OSError:
                    shutil.copy2(old, new)

    @property
    def _copies(self) -> Path:
        return self.path.with_name("published.txt")

    def _known_copies(self) -> list[str]:
        return self._copies.read_text().split("\n") if self._copies.exists() else []

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (OSError, duckdb.OperationalError, duckdb.FatalException) as error:
            raise WarehouseError(
                f"The warehouse in {self.home} cannot be used: {error}. The days already stored "
                "are whole. Check the disk's space and the folder's permissions, and run again."
            ) from None


def _wal(path: Path) -> Path:
    return path.with_name(path.name + ".wal")


def _stamp(path: Path) -> str:
    status = path.stat()
    return f"{status.st_size} {status.st_mtime_ns}"


@lru_cache(maxsize=8)
def _known_version(path: Path, stamp: str) -> int:
    """Opening a file takes a while, and one that has not changed need not be asked again."""
    return _schema_version(path)


def _schema_version(path: Path, shown: Path | None = None) -> int:
    with duckdb.connect(path, read_only=True, config=_CONFIG) as connection:
        try:
            row = connection.execute("SELECT max(schema_version) FROM audit.migrations").fetchone()
        except duckdb.CatalogException:
            row = None
    if not row or row[0] is None:
        raise WarehouseRefusedError(f"{shown or path} is not a nokcurve warehouse. Move it away.")
    if row[0] > len(MIGRATIONS):
        raise WarehouseRefusedError(
            f"{shown or path} has schema version {row[0]}, and nokcurve {__version__} knows up to "
            f"{len(MIGRATIONS)}. It was not touched. Upgrade nokcurve."
        )
    return int(row[0])


def _comment_views(connection: Connection) -> None:
    columns = connection.execute(
        """
        SELECT v.table_name, v.column_name, t.comment
        FROM duckdb_columns() AS v JOIN duckdb_columns() AS t USING (table_name, column_name)
        WHERE v.schema_name = 'main' AND t.schema_name = 'audit' AND t.comment IS NOT NULL
        """
    ).fetchall()
    for view, column, comment in columns:
        text = comment.replace("'", "''")
        connection.execute(f"""COMMENT ON COLUMN main."{view}"."{column}" IS '{text}'""")
