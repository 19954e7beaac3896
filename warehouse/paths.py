"""Where the warehouse's files lie in a home."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path


def utc_now() -> dt.datetime:
    return dt.datetime.now(dt.UTC).replace(tzinfo=None)


def time_name() -> str:
    """The time, for a file's name. Such names sort by age."""
    return f"{utc_now():%Y%m%dT%H%M%S%f}"


def wal(path: Path) -> Path:
    return path.with_name(path.name + ".wal")


def stamp(path: Path) -> str:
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
    def store_seal(self) -> Path:
        """Missing during a write, and after one that was cut short."""
        return self.folder / "store.seal"

    @property
    def published_seal(self) -> Path:
        return self.folder / "published.seal"

    @property
    def writing_mark(self) -> Path:
        """There during a write, and after one that was cut short."""
        return self.folder / "writing"

    @property
    def unpublished_mark(self) -> Path:
        return self.folder / "unpublished"

    @property
    def generation_folder(self) -> Path:
        return self.folder / "generations"

    @property
    def generations(self) -> list[Path]:
        """Earlier published copies, newest first. Each is named `<time>_<digest>.duckdb`."""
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
    def aside(self) -> Path:
        """Damaged and replaced files, which only an operator deletes."""
        return self.home / "aside"

    @property
    def exists(self) -> bool:
        return self.path.exists() or self.published.exists() or bool(self.generations)
