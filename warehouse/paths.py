"""Names the warehouse's files and folders in a home."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path


def utc_now() -> dt.datetime:
    return dt.datetime.now(dt.UTC).replace(tzinfo=None)


def time_name() -> str:
    """Return the time in UTC for use in a file's name. Such names sort by age."""
    return f"{utc_now():%Y%m%dT%H%M%S%f}"


def wal(path: Path) -> Path:
    """Return the path of a database file's write-ahead log."""
    return path.with_name(path.name + ".wal")


def stamp(path: Path) -> str:
    """Return the file's size and modification time, which any write changes."""
    status = path.stat()
    return f"{status.st_size} {status.st_mtime_ns}"


@dataclass(frozen=True)
class HomePaths:
    home: Path

    @property
    def folder(self) -> Path:
        return self.home / "store"

    @property
    def path(self) -> Path:
        return self.folder / "store.duckdb"

    @property
    def published(self) -> Path:
        return self.home / "warehouse.duckdb"

    @property
    def scratch(self) -> Path:
        """Files are built here and then renamed, so that a kill leaves the old or the new."""
        return self.folder / "next.duckdb"

    @property
    def store_manifest(self) -> Path:
        """This file is missing during a write, and after an interrupted one."""
        return self.folder / "store.seal"

    @property
    def published_manifest(self) -> Path:
        return self.folder / "published.seal"

    @property
    def writing_mark(self) -> Path:
        """This file exists during a write, and after an interrupted one."""
        return self.folder / "writing"

    @property
    def unpublished_mark(self) -> Path:
        """This file exists while the store has writes that are not published."""
        return self.folder / "unpublished"

    @property
    def generation_folder(self) -> Path:
        return self.folder / "generations"

    @property
    def generations(self) -> list[Path]:
        """These copy the last publications, newest first, as `<time>_<digest>.duckdb`."""
        return sorted(self.generation_folder.glob("*_*.duckdb"), reverse=True)

    @property
    def incident_folder(self) -> Path:
        return self.folder / "incidents"

    @property
    def running_folder(self) -> Path:
        return self.folder / "running"

    @property
    def outbox_folder(self) -> Path:
        return self.folder / "outbox"

    @property
    def index_folder(self) -> Path:
        return self.folder / "index"

    @property
    def received(self) -> Path:
        return self.home / "received"

    @property
    def quarantine_folder(self) -> Path:
        """Damaged and replaced files are kept here until an operator deletes them."""
        return self.home / "aside"

    def lock_file(self, name: str) -> Path:
        return self.folder / f"{name}.lock"

    @property
    def exists(self) -> bool:
        return self.path.exists() or self.published.exists() or bool(self.generations)
