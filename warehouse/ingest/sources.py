"""Goes through a curve's files and replies, keeps what is new, and parses no more than it must."""

import datetime as dt
import hashlib
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from nokcurve.config import CurveSpec, inbox_of
from nokcurve.definitions.source import Source
from nokcurve.errors import InputError
from nokcurve.readers.io.files import files_in, load
from nokcurve.readers.io.http import fetch
from nokcurve.readers.read import NoQuotesError, Reading, read
from warehouse.ingest import archive
from warehouse.ingest.file_index import (
    Entry,
    FileIndex,
    entry_of,
    entry_without_quotes,
    reading_key,
    stamp_of,
)
from warehouse.store import Store

# How much input stays parsed for the next curve. A table takes about so much however small it is.
_SHARED_BYTES, _TABLE_BYTES = 64 * 2**20, 20 * 2**10


class _Parsed:
    """This process's latest readings by settings, file and checksum, for curves that share them."""

    def __init__(self) -> None:
        self._readings: dict[tuple[str, str, str], tuple[Reading, int]] = {}
        self._size = 0
        self._lock = threading.Lock()

    def get(self, key: tuple[str, str, str], data: bytes, parse: Callable[[], Reading]) -> Reading:
        with self._lock:
            if key in self._readings:
                return self._readings[key][0]
            reading, size = parse(), len(data) + _TABLE_BYTES
            self._readings[key] = reading, size
            self._size += size
            while self._size > _SHARED_BYTES:
                self._size -= self._readings.pop(next(iter(self._readings)))[1]
            return reading


_PARSED = _Parsed()


@dataclass
class Input:
    """A readable file or reply."""

    source: Source
    key: str  # See `reading_key`.
    entry: Entry
    reading: Reading | None  # None until it is parsed.
    file: Path | None


@dataclass
class Survey:
    """With `strict`, the files were named: each is parsed, and must be readable."""

    store: Store
    curve: CurveSpec
    strict: bool
    warn: Callable[[str], None]
    inputs: dict[str, Input] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)

    def take(self, source: Source, start: dt.date | None, end: dt.date) -> None:
        try:
            if source.path is None:
                self._take_replies(source, start, end)
            else:
                self._take_files(source, Path(source.path))
        except InputError as error:
            if self.strict:
                raise InputError(f"{error} Nothing was stored.") from None
            self.problems.append(_printable(str(error)))

    def parse(self, label: str) -> None:
        """Give a file its reading. One that has changed since it was surveyed is dropped."""
        known = self.inputs[label]
        if known.reading is not None or known.file is None:
            return
        try:
            data = load(known.file)
            if hashlib.sha256(data).hexdigest() != known.entry.checksum:
                raise InputError(
                    f"{label}: it is still being written. It will be read once it is complete."
                )
            known.reading = self._read(known.source, known.key, label, data, known.entry.checksum)
        except InputError as error:
            self.problems.append(_printable(str(error)))
            del self.inputs[label]

    def _take_replies(self, source: Source, start: dt.date | None, end: dt.date) -> None:
        if start is None:
            raise InputError(
                f"{source.label} is read over HTTP, so it needs a start date (--start)."
            )
        key = reading_key(source, self.curve.market)
        for name, reply in fetch(source, self.curve.market, start, end):
            label = _printable(name)
            while label in self.inputs:  # Two services on one host.
                label += "+"
            entry, reading = self._examine(source, key, label, reply, "", None)
            self._note(label, Input(source, key, entry, reading, None))

    def _take_files(self, source: Source, path: Path) -> None:
        if path == self.store.home / inbox_of(self.curve.name):
            path.mkdir(parents=True, exist_ok=True)
        is_folder = path.is_dir()
        files, skipped = files_in(path) if is_folder else ([path], [])
        for warning in skipped:
            self._tell_once(_printable(warning))
        key = reading_key(source, self.curve.market)
        index = FileIndex(self.store, key)
        before, now = {} if self.strict else index.load(), {}
        kept = archive.kept_checksums(self.store.received)
        for file in files:
            label, stamp = _printable(str(file)), stamp_of(file)
            entry, reading = before.get(label), None
            if entry is None or not stamp or entry.stamp != stamp or entry.checksum not in kept:
                try:
                    data = load(file, settle=is_folder or not self.strict)
                except InputError as error:
                    self._refuse(source, label, _printable(str(error)))
                    continue
                entry, reading = self._examine(source, key, label, data, stamp, entry)
            now[label] = entry
            self._note(label, Input(source, key, entry, reading, file))
        if now != before and not self.strict:
            index.save(now)

    def _examine(
        self, source: Source, key: str, label: str, data: bytes, stamp: str, known: Entry | None
    ) -> tuple[Entry, Reading | None]:
        """Keep the content, and if it is new, parse it and log what the reader has to say."""
        checksum = archive.keep(self.store.received, data)
        if known and known.checksum == checksum:
            return known._replace(stamp=stamp), None
        try:
            reading = self._read(source, key, label, data, checksum)
        except InputError as error:
            # A service, or a file that is filled later, may rightly have nothing yet.
            if isinstance(error, NoQuotesError) and not (self.strict and label == source.path):
                self.warn(str(error))
                return entry_without_quotes(stamp, checksum), None
            return entry_without_quotes(stamp, checksum, str(error)), None
        for warning in reading.warnings:
            if warning == reading.unknown_note:
                self._tell_once(warning, "\n".join(sorted(reading.unknown)))
            else:
                self.warn(warning)
        return entry_of(stamp, checksum, reading, self.curve.market), reading

    def _tell_once(self, warning: str, about: str = "") -> None:
        """Each night's file has the same unknown columns. Of files that were named, all is told."""
        key = hashlib.sha256(f"{self.curve.name}\n{about or warning}".encode()).hexdigest()
        told = self.store.index_folder / "told" / key
        if self.strict or not told.exists():
            self.warn(warning)
        with suppress(OSError):
            told.parent.mkdir(parents=True, exist_ok=True)
            told.touch()

    def _read(self, source: Source, key: str, label: str, data: bytes, checksum: str) -> Reading:
        market = self.curve.market
        reading = _PARSED.get(
            (key, label, checksum), data, lambda: read(data, label, market, source)
        )
        if any("rate_pct" in f and f["trade_date"].hasnans for f in reading.frames):
            raise InputError(
                f"{label} has no dates. Add a date column, or put the date in the file's name."
            )
        return reading

    def _note(self, label: str, found: Input) -> None:
        if found.entry.problem:
            self._refuse(found.source, label, found.entry.problem)
        elif found.entry.is_read:
            self.inputs[label] = found

    def _refuse(self, source: Source, label: str, problem: str) -> None:
        """A source that is one file fails with it. Among several, the others go on."""
        if self.strict and label == source.path:
            raise InputError(problem)
        self.problems.append(problem)


def _printable(label: str) -> str:
    return label.encode(errors="replace").decode()
