"""Generations are private copies of the last publications. The newest is the current one.

A generation is copied from the store, and never shares a file with `warehouse.duckdb`. So an
analyst's connection cannot lock it or write to it, however long that connection stays open.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from warehouse.durability import db_files, incidents, manifest
from warehouse.paths import HomePaths, time_name

KEPT_GENERATIONS = 3


def digest_in_name(generation: Path) -> str:
    return generation.stem.partition("_")[2]


def is_intact(generation: Path) -> bool:
    return manifest.digest(generation) == digest_in_name(generation)


def find(files: HomePaths, digest: str) -> Path | None:
    """Return an intact generation with this digest, if there is one."""
    for path in files.generations:
        with suppress(FileNotFoundError):  # A run has just deleted it.
            if digest_in_name(path) == digest and is_intact(path):
                return path
    return None


def damaged(files: HomePaths) -> list[Path]:
    found = []
    for path in files.generations:
        with suppress(FileNotFoundError):  # A run has just deleted it.
            if not is_intact(path):
                found.append(path)
    return found


def add(files: HomePaths, digest: str) -> None:
    """Make the store, which has this digest, the newest generation. Hold the store's lock."""
    if files.generations and find(files, digest) == files.generations[0]:
        return
    # This comes first, so that a damaged generation never takes the place of a good one.
    quarantine_damaged(files)
    if _take_oldest_as_scratch(files):
        db_files.update_copy(files.path, files.scratch, digest)
    else:
        db_files.copy(files.path, files.scratch, digest)
    files.generation_folder.mkdir(exist_ok=True)
    db_files.replace(files.scratch, files.generation_folder / f"{time_name()}_{digest}.duckdb")
    for path in files.generations[KEPT_GENERATIONS:]:
        path.unlink()


@contextmanager
def in_use(generation: Path) -> Iterator[Path]:
    """Keep a generation's file from being reused while a command reads it."""
    with generation.open("rb") as file:
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(file, fcntl.LOCK_SH)
        yield generation


def _take_oldest_as_scratch(files: HomePaths) -> bool:
    """Reuse the generation that is due to be deleted, unless something else still needs it.

    A night changes a few blocks of a large warehouse, so this saves most of a copy's writes.
    """
    if sys.platform == "win32" or len(files.generations) < KEPT_GENERATIONS:
        return False
    import fcntl

    db_files.replace(files.generations[-1], files.scratch)
    with suppress(OSError), files.scratch.open("r+b") as file:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)  # This fails if it is `in_use`.
        # This fails if DuckDB has it open: earlier releases made it from the analysts' file.
        fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        return files.scratch.stat().st_nlink == 1  # Some backup tools keep hard links.
    return False


def quarantine_damaged(files: HomePaths) -> None:
    """Move the damaged generations away, and record an incident for each. Hold the store's lock."""
    for path in damaged(files):
        kept = db_files.quarantine_path(files, path, "damaged")
        text = (
            f"A generation of the warehouse was damaged, and was moved to {kept}. The store does "
            "not depend on it, and that cost no day."
        )
        incidents.record(files, "generation", text)
        path.replace(kept)
