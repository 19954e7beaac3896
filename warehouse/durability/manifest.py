"""Manifests record the checksum that a database file had when nokcurve last wrote it.

DuckDB's own checksums are not enough for a file at rest. It tests a block only when a query reads
it, and two words that change places leave the block's checksum as it was.
"""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

import xxhash

from nokcurve.core.files import replace_file
from warehouse.paths import stamp

_READ_BYTES = 256 * 1024


@dataclass(frozen=True)
class Entry:
    """One known state of a file: its `digest`, and its size and modification time as a `stamp`."""

    digest: str
    stamp: str


def digest(path: Path) -> str:
    """Return the file's size and XXH3 checksum, which detects accidents but not tampering."""
    checksum = xxhash.xxh3_64()
    with path.open("rb") as file:
        while part := file.read(_READ_BYTES):
            checksum.update(part)
        return f"{file.tell()}-{checksum.hexdigest()}"


def entry_of(path: Path) -> Entry:
    return Entry(digest(path), stamp(path))


def read(manifest: Path) -> list[Entry]:
    """Return the entries, oldest first. A manifest that is missing or garbled has none."""
    try:
        return [Entry(each["digest"], each["stamp"]) for each in json.loads(manifest.read_bytes())]
    except (FileNotFoundError, ValueError, TypeError, KeyError):
        return []


def write(manifest: Path, entries: list[Entry]) -> None:
    if read(manifest) != entries:
        replace_file(manifest, json.dumps([asdict(entry) for entry in entries]).encode())
