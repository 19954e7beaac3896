"""Checks the store and the published copy for damage. Nothing here changes a home or waits.

A file is intact if its checksum is in its manifest. Where there is no manifest, or an analyst may
have written to the file, DuckDB reads all of it, and so tests its own checksum of each block.
"""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb
import numpy as np

from warehouse import schema
from warehouse.durability import db_files, generations, incidents, manifest
from warehouse.durability.manifest import Entry
from warehouse.operations.permissions import is_held, run_is_active
from warehouse.paths import HomePaths, stamp, wal

RECOVERY_ADVICE = (
    "The next run repairs it if a good copy exists, and so does `nokcurve verify --mend`."
)
_CHANGED = "its bytes are not those that were written"
_MAX_ATTEMPTS = 3
_DISK_PAGE_BYTES = 4096
_READ_BYTES = 2**20


@dataclass(frozen=True)
class IntegrityReport:
    """A file with neither an entry nor damage is readable, but no manifest vouches for it."""

    entry: Entry | None = None  # The manifest's entry that the file matches.
    damage: str | None = None


def read_in_full(path: Path) -> str | None:
    """Have DuckDB read every value of every table. Return what is wrong, if anything is."""
    tables = "SELECT schema_name, table_name FROM duckdb_tables()"
    try:
        with schema.connect(path, read_only=True) as connection:
            for names in connection.execute(tables).fetchall():
                table = ".".join('"' + name.replace('"', '""') + '"' for name in names)
                connection.execute(f"SELECT bit_xor(hash(*COLUMNS(*))) FROM {table}").fetchall()
    except (duckdb.Error, UnicodeDecodeError) as error:
        if isinstance(error, duckdb.ConnectionException) or "Could not set lock" in str(error):
            raise  # The file is in use, which says nothing about its bytes.
        return "DuckDB cannot read all of it"
    return None


def read_copy_in_full(path: Path) -> str | None:
    """Do `read_in_full` on a file that another process may have open, or may want to open."""
    before = stamp(path)
    with db_files.temporary_copy(path) as copy:
        # A copy that was taken during a write may be torn although the file is sound.
        return read_in_full(copy) if stamp(path) == before else None


def check_store(files: HomePaths) -> IntegrityReport:
    """Check the store. Only nokcurve writes it, so any difference from its manifest is damage."""
    entries = manifest.read(files.store_manifest)
    if not entries:
        return IntegrityReport(damage=read_copy_in_full(files.path))
    if entry := _matching_entry(files.path, entries):
        return IntegrityReport(entry)
    return IntegrityReport(damage=_CHANGED)


def check_published(files: HomePaths) -> IntegrityReport:
    """Check the published copy. What an analyst's connection has written to it is not damage."""
    path, entries = files.published, manifest.read(files.published_manifest)
    if entry := _matching_entry(path, entries):
        return IntegrityReport(entry)
    if any(_has_decayed(files, entry) for entry in entries):
        return IntegrityReport(damage=_CHANGED)
    if damage := read_copy_in_full(path):
        return IntegrityReport(damage=damage)
    # The first release knew its own copies by their size and time alone.
    stamps = files.folder / "published.txt"
    if not entries and stamps.exists() and stamp(path).encode() in stamps.read_bytes().splitlines():
        return IntegrityReport(manifest.entry_of(path))
    return IntegrityReport()


def _matching_entry(path: Path, entries: list[Entry]) -> Entry | None:
    digest = manifest.digest(path) if entries else None
    return next((entry for entry in entries if entry.digest == digest), None)


def _has_decayed(files: HomePaths, entry: Entry) -> bool:
    """Whether the published copy differs from this entry in a way that DuckDB does not cause.

    A write by DuckDB moves the file's time, and replaces blocks that span many disk pages.
    """
    if stamp(files.published) == entry.stamp:
        return True
    original = generations.find(files, entry.digest)
    if original is None or files.published.stat().st_size > original.stat().st_size:
        return False
    return _differ_within_one_page(files.published, original)


def _differ_within_one_page(path: Path, original: Path) -> bool:
    """Compare the files as far as `path` goes, so that a file that was cut short also counts."""
    first, offset = None, 0
    with path.open("rb") as ours, original.open("rb") as theirs:
        while part := ours.read(_READ_BYTES):
            expected = theirs.read(len(part)).ljust(len(part))
            changed = np.flatnonzero(np.frombuffer(part, "u1") != np.frombuffer(expected, "u1"))
            if len(changed):
                first = offset + changed[0] if first is None else first
                if offset + changed[-1] - first >= _DISK_PAGE_BYTES:
                    return False
            offset += len(part)
    return True


def was_interrupted(files: HomePaths) -> bool:
    """Whether a write to the store has begun and not ended."""
    return files.writing_mark.exists() or wal(files.path).exists()


def problems(files: HomePaths) -> list[str]:
    """Describe the damaged or lagging files, and the incidents that have not been alerted."""
    pending = [f"Not yet alerted: {each.text}" for each in incidents.pending(files)]
    return file_problems(files) + pending


def file_problems(files: HomePaths) -> list[str]:
    """A run may be writing meanwhile, so a finding counts only if no file changed during it."""
    for _ in range(_MAX_ATTEMPTS):
        before = _stamps(files)
        with suppress(FileNotFoundError):
            found = _store_problems(files) + _published_problems(files)
            if not found or _stamps(files) == before:
                return found
    return []


def _stamps(files: HomePaths) -> list[str | None]:
    watched = (
        files.path, files.published, files.store_manifest, files.published_manifest,
        files.writing_mark, files.unpublished_mark,
    )  # fmt: skip
    found: list[str | None] = []
    for path in watched:
        try:
            found.append(stamp(path))
        except FileNotFoundError:
            found.append(None)
    return found


def _store_problems(files: HomePaths) -> list[str]:
    if not files.path.exists():
        was_published = bool(manifest.read(files.published_manifest))
        return [f"The store {files.path} is missing. {RECOVERY_ADVICE}"] if was_published else []
    if was_interrupted(files) and is_held(files.lock_file("store")):
        return []  # It is being written, and is checked before it is published.
    damage = check_store(files).damage
    return [f"The store {files.path} is damaged: {damage}. {RECOVERY_ADVICE}"] if damage else []


def _published_problems(files: HomePaths) -> list[str]:
    found, lags = [], files.unpublished_mark.exists()
    name = f"The published copy {files.published}"
    if files.published.exists():
        report = check_published(files)
        if report.damage:
            found.append(f"{name} is damaged: {report.damage}. {RECOVERY_ADVICE}")
        elif not report.entry:  # Someone may have put an earlier publication in its place.
            earlier = map(generations.digest_in_name, files.generations[1:])
            lags |= manifest.digest(files.published) in earlier
    else:
        lags |= bool(manifest.read(files.published_manifest))
    if lags and not run_is_active(files):
        found.append(
            f"{name} lags the store. The next run publishes it, and so does "
            "`nokcurve verify --mend`."
        )
    return found
