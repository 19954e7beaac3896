"""Tests every checksum in a DuckDB file. DuckDB itself tests only the blocks that a query reads.

The layout is that of storage version 1.0, in which the warehouse is written: three headers and
then the blocks, each of which starts with a checksum of its other bytes.
"""

import os
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

_HEADER_BYTES = 4096
_FIRST_BLOCK = 3 * _HEADER_BYTES
_BLOCK_BYTES = 256 * 1024
_WORD_BYTES = 8
# A block of metadata holds 64 pages, each of which starts with a pointer to the next.
_PAGE_BYTES = 4088
_PAGE_SHIFT = 56
_NO_PAGE = 2**64 - 1
_CHECKSUM_SEED = 5381
_CHECKSUM_FACTOR = np.uint64(0xBF58476D1CE4E5B9)


@dataclass(frozen=True)
class Survey:
    # Rises each time DuckDB writes the file.
    checkpoint: int = 0
    # What is wrong with a part that is in use.
    fault: str | None = None
    # Unused blocks with a wrong checksum. A write that is cut short leaves these too.
    bad_free_blocks: tuple[int, ...] = ()


def survey(path: Path) -> Survey:
    with path.open("rb") as file:
        headers = [file.read(_HEADER_BYTES) for _ in range(3)]
        if len(headers[-1]) < _HEADER_BYTES:
            return Survey(fault="it is cut short")
        if not all(map(_is_whole, headers)):
            return Survey(fault="a header fails its checksum")
        checkpoint, _, free_list, count = _newest(headers)
        present = -(-(os.fstat(file.fileno()).st_size - _FIRST_BLOCK) // _BLOCK_BYTES)
        bad = [n for n in range(present) if not _is_whole(_block(file, n), _BLOCK_BYTES)]
        if not bad and present >= count:
            return Survey(checkpoint)
        free = _free_blocks(file, free_list)
        if any(n not in free for n in range(present, count)):
            return Survey(checkpoint, "it is cut short")
        for number in bad:
            if number < count and number not in free:
                cut = len(_block(file, number)) < _BLOCK_BYTES
                fault = "it is cut short" if cut else f"block {number} fails its checksum"
                return Survey(checkpoint, fault)
        # A block that was never written is all zeros.
        return Survey(checkpoint, None, tuple(n for n in bad if any(_block(file, n))))


def last_checkpoint(path: Path) -> int:
    with path.open("rb") as file:
        return _newest([file.read(_HEADER_BYTES) for _ in range(3)])[0]


def wipe(path: Path, free_blocks: tuple[int, ...]) -> None:
    with path.open("r+b") as file:
        for number in free_blocks:
            length = len(_block(file, number))
            file.seek(_FIRST_BLOCK + number * _BLOCK_BYTES)
            file.write(bytes(length))


def splice(first: Path, second: Path, target: Path) -> None:
    """From two damaged copies of one file, take each part from the copy in which it is whole."""
    with first.open("rb") as one, second.open("rb") as other, target.open("wb") as spliced:
        while True:
            size = _HEADER_BYTES if spliced.tell() < _FIRST_BLOCK else _BLOCK_BYTES
            ours, theirs = one.read(size), other.read(size)
            if not ours and not theirs:
                return
            never_written = ours == bytes(size) and not _is_whole(theirs, size)
            usable = _is_whole(ours, size) or never_written
            spliced.write(ours if usable else theirs)


def _newest(headers: list[bytes]) -> tuple[int, ...]:
    """DuckDB writes the last two in turn: checkpoint, metadata, free list and number of blocks."""
    return max(struct.unpack_from("<4Q", header, _WORD_BYTES) for header in headers[1:])


def _block(file: BinaryIO, number: int) -> bytes:
    file.seek(_FIRST_BLOCK + number * _BLOCK_BYTES)
    return file.read(_BLOCK_BYTES)


def _is_whole(part: bytes, size: int = _HEADER_BYTES) -> bool:
    if len(part) != size:
        return False
    words = np.frombuffer(part, "<u8")
    checksum = int(np.bitwise_xor.reduce(words[1:] * _CHECKSUM_FACTOR)) ^ _CHECKSUM_SEED
    return checksum == int(words[0])


def _free_blocks(file: BinaryIO, pointer: int) -> set[int]:
    """The list is a count and then the blocks' numbers. If it is damaged, none counts as free."""
    words: list[int] = []
    seen = {_NO_PAGE}
    while pointer not in seen:
        seen.add(pointer)
        page, number = divmod(pointer, 1 << _PAGE_SHIFT)
        block = _block(file, number)
        if not _is_whole(block, _BLOCK_BYTES):
            return set()
        start = _WORD_BYTES + page * _PAGE_BYTES
        pointer, *more = struct.unpack_from(f"<{_PAGE_BYTES // _WORD_BYTES}Q", block, start)
        words += more
        if len(words) > words[0]:
            return set(words[1 : words[0] + 1])
    return set()
