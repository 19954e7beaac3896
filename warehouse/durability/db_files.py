"""Copies, links and replaces database files, each with its log."""

import os
import shutil
import stat
from pathlib import Path

from nokcurve.errors import WarehouseError
from warehouse.durability.manifest import digest
from warehouse.paths import HomePaths, time_name, wal


class WarehouseDamagedError(WarehouseError):
    """A file's bytes are not those that were written."""


def remove(path: Path) -> None:
    path.unlink(missing_ok=True)
    wal(path).unlink(missing_ok=True)


def copy(origin: Path, target: Path, expected: str | None = None) -> str:
    """Copy to the disk and read back. Returns the digest, which must be the one expected."""
    expected = expected or digest(origin)
    remove(target)
    try:
        shutil.copy2(origin, target)
        target.chmod(target.stat().st_mode | stat.S_IWUSR)
        sync(target)
        if digest(target) != expected:
            raise WarehouseDamagedError(
                f"The copy of {origin} came out damaged, and was not used. Run `nokcurve verify`."
            )
    except (OSError, WarehouseDamagedError):
        target.unlink(missing_ok=True)
        raise
    return expected


def sync(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def replace(fresh: Path, target: Path) -> None:
    wal(target).unlink(missing_ok=True)  # It would be replayed into the new file.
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


def aside_name(files: HomePaths, path: Path, why: str) -> Path:
    files.aside.mkdir(exist_ok=True)
    return files.aside / f"{time_name()}-{why}-{path.name}"


def set_aside(files: HomePaths, path: Path, why: str) -> Path:
    return keep(path, aside_name(files, path, why))
