"""A record of what a file held when it was known to be good, and the verdict on it later.

DuckDB's checksums are not enough for a file at rest: they are a XOR of words, so the same change
to two words cancels out, and they do not cover blocks that were never written.
"""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

import xxhash

from nokcurve.core.files import replace_file
from warehouse.durability import blocks
from warehouse.paths import stamp, wal

_READ_BYTES = 256 * 1024


@dataclass(frozen=True)
class Seal:
    digest: str
    checkpoint: int
    stamp: str


@dataclass(frozen=True)
class Verdict:
    # The seal that the file still matches.
    seal: Seal | None = None
    damage: str | None = None
    # Given if the file has no seal and nothing else is wrong, so that wiping these mends it.
    bad_free_blocks: tuple[int, ...] = ()
    checkpoint: int = 0


def digest(path: Path) -> str:
    """The size and XXH3, which is as quick as reading. It guards against accidents only."""
    checksum = xxhash.xxh3_64()
    with path.open("rb") as file:
        while part := file.read(_READ_BYTES):
            checksum.update(part)
        return f"{file.tell()}-{checksum.hexdigest()}"


def seal_of(path: Path) -> Seal:
    return Seal(digest(path), blocks.last_checkpoint(path), stamp(path))


def examine(path: Path, seals: list[Seal]) -> Verdict:
    """A file with neither a seal nor damage in its verdict was last written by DuckDB."""
    found = digest(path) if seals else None
    for seal in seals:
        if seal.digest == found:
            return Verdict(seal, checkpoint=seal.checkpoint)
    survey = blocks.survey(path)
    if survey.fault:
        return Verdict(damage=survey.fault)
    # A connection that writes has a log, and may put rows in free blocks before a checkpoint.
    being_written = wal(path).exists() and all(seal.stamp != stamp(path) for seal in seals)
    if being_written:
        return Verdict(checkpoint=survey.checkpoint)
    if any(seal.checkpoint == survey.checkpoint for seal in seals):
        return Verdict(damage="its bytes are not those that were written")
    if survey.bad_free_blocks:
        damage = f"the unused block {survey.bad_free_blocks[0]} fails its checksum"
        return Verdict(None, damage, survey.bad_free_blocks, survey.checkpoint)
    return Verdict(checkpoint=survey.checkpoint)


def read(record: Path) -> list[Seal]:
    """Without a readable record, a file is judged by DuckDB's checksums alone."""
    try:
        return [Seal(**fields) for fields in json.loads(record.read_bytes())]
    except (FileNotFoundError, ValueError, TypeError):
        return []


def write(record: Path, seals: list[Seal]) -> None:
    replace_file(record, json.dumps([asdict(seal) for seal in seals]).encode())
