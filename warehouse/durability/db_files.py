"""Copies, replaces and quarantines database files, each with its write-ahead log."""

import os
import shutil
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from nokcurve.errors import WarehouseError
from warehouse.durability.manifest import digest
from warehouse.paths import HomePaths, time_name, wal

_CHUNK_BYTES = 64 * 1024


class WarehouseDamagedError(WarehouseError):
    """A file's bytes are not those that were written."""


def remove(path: Path) -> None:
    path.unlink(missing_ok=True)
    wal(path).unlink(missing_ok=True)


def copy(origin: Path, target: Path, expected: str | None = None) -> str:
    """Copy a file and read the copy back. Return its digest, which must be the one expected."""
    expected = expected or digest(origin)
    remove(target)
    with _verified(origin, target, expected):
        shutil.copy2(origin, target)
        target.chmod(target.stat().st_mode | stat.S_IWUSR)
    return expected


def update_copy(origin: Path, target: Path, expected: str) -> None:
    """Turn an older copy into a copy of `origin`, by writing only the chunks that differ."""
    with _verified(origin, target, expected), origin.open("rb") as new, target.open("r+b") as old:
        while chunk := new.read(_CHUNK_BYTES):
            start = old.tell()
            if old.read(len(chunk)) != chunk:
                old.seek(start)
                old.write(chunk)
        old.truncate(new.tell())


@contextmanager
def _verified(origin: Path, target: Path, expected: str) -> Iterator[None]:
    """Read back the copy that the block writes, and delete it unless it has the digest."""
    try:
        yield
        sync(target)
        if digest(target) != expected:
            raise WarehouseDamagedError(
                f"The copy of {origin} came out damaged, and was not used. Run `nokcurve verify`."
            )
    except (OSError, WarehouseDamagedError):
        target.unlink(missing_ok=True)
        raise


@contextmanager
def temporary_copy(path: Path) -> Iterator[Path]:
    """Yield a private copy, without the log. Opening it meets nobody's lock and blocks nobody."""
    with tempfile.TemporaryDirectory(prefix="nokcurve-") as folder:
        yield shutil.copyfile(path, Path(folder) / "warehouse.duckdb")


def sync(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def replace(fresh: Path, target: Path) -> None:
    wal(target).unlink(missing_ok=True)  # DuckDB would replay the old log into the new file.
    fresh.replace(target)


def keep(path: Path, kept: Path) -> Path:
    """Give a second name to a file that is about to be replaced."""
    kept.parent.mkdir(exist_ok=True)
    for old, new in ((path, kept), (wal(path), wal(kept))):
        if old.exists():
            try:
                new.hardlink_to(old)
            except OSError:
                shutil.copy2(old, new)
    return kept


def quarantine_path(files: HomePaths, path: Path, why: str) -> Path:
    """Return a new name for the file in the quarantine folder."""
    files.quarantine_folder.mkdir(exist_ok=True)
    return files.quarantine_folder / f"{time_name()}-{why}-{path.name}"


def quarantine(files: HomePaths, path: Path, why: str) -> Path:
    """Keep a file that is about to be replaced in the quarantine folder."""
    return keep(path, quarantine_path(files, path, why))
