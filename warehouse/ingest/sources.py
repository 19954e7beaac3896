"""Scans a curve's sources, archives new content, and parses a file only when it has to."""

import datetime as dt
import hashlib
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from nokcurve.config import CurveSpec, inbox_of
from nokcurve.definitions.source_settings import Source
from nokcurve.errors import InputError
from nokcurve.readers.io.files import files_in, load
from nokcurve.readers.io.http import fetch
from nokcurve.readers.read import NoQuotesError, Reading, read
from warehouse.ingest import archive
from warehouse.ingest.file_index import (
    FileIndex,
    FileSummary,
    read_settings_key,
    stat_signature_of,
    summarise,
    summary_without_quotes,
)
from warehouse.store import Store

# The parse cache's size limit, and the memory that even the smallest parsed table takes.
_MAX_CACHE_BYTES, _TABLE_OVERHEAD_BYTES = 64 * 2**20, 20 * 2**10


class _ParseCache:
    """Caches recent readings by settings, file and checksum, for curves that share a source."""

    def __init__(self) -> None:
        self._readings: dict[tuple[str, str, str], tuple[Reading, int]] = {}
        self._size = 0
        self._lock = threading.Lock()

    def get(self, key: tuple[str, str, str], data: bytes, parse: Callable[[], Reading]) -> Reading:
        with self._lock:
            if key in self._readings:
                return self._readings[key][0]
            reading, size = parse(), len(data) + _TABLE_OVERHEAD_BYTES
            self._readings[key] = reading, size
            self._size += size
            while self._size > _MAX_CACHE_BYTES:
                self._size -= self._readings.pop(next(iter(self._readings)))[1]
            return reading


_PARSE_CACHE = _ParseCache()


@dataclass
class InputFile:
    """Holds a file or an HTTP reply that could be read."""

    source: Source
    key: str  # See `read_settings_key`.
    summary: FileSummary
    reading: Reading | None  # None until it is parsed.
    file: Path | None  # None for an HTTP reply.


@dataclass
class SourceScanner:
    """Collects a curve's readable files in `inputs`, and its read errors in `problems`.

    Set `strict` for files that were named on the command line. Each is then parsed without using
    the index, and one that is unreadable raises InputError.
    """

    store: Store
    curve: CurveSpec
    strict: bool
    warn: Callable[[str], None]
    inputs: dict[str, InputFile] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)

    def scan(self, source: Source, start: dt.date | None, end: dt.date) -> None:
        """Add one source's files, or its HTTP replies for the dates from `start` to `end`."""
        try:
            if source.path is None:
                self._scan_replies(source, start, end)
            else:
                self._scan_files(source, Path(source.path))
        except InputError as error:
            if self.strict:
                raise InputError(f"{error} Nothing was stored.") from None
            self.problems.append(_printable(str(error)))

    def parse(self, label: str) -> None:
        """Parse a file that the scan skipped. If it has changed since, drop it and report that."""
        known = self.inputs[label]
        if known.reading is not None or known.file is None:
            return
        try:
            data = load(known.file)
            if hashlib.sha256(data).hexdigest() != known.summary.checksum:
                raise InputError(
                    f"{label}: it is still being written. It will be read once it is complete."
                )
            known.reading = self._read(known.source, known.key, label, data, known.summary.checksum)
        except InputError as error:
            self.problems.append(_printable(str(error)))
            del self.inputs[label]

    def _scan_replies(self, source: Source, start: dt.date | None, end: dt.date) -> None:
        if start is None:
            raise InputError(
                f"{source.label} is read over HTTP, so it needs a start date (--start)."
            )
        key = read_settings_key(source, self.curve.market)
        self.store.release()  # A service may take minutes to answer.
        for name, reply in fetch(source, self.curve.market, start, end):
            label = _printable(name)
            while label in self.inputs:  # Two services on one host would share a label.
                label += "+"
            summary, reading = self._archive_and_summarise(source, key, label, reply, "", None)
            self._add_input(label, InputFile(source, key, summary, reading, None))

    def _scan_files(self, source: Source, path: Path) -> None:
        if path == self.store.home / inbox_of(self.curve.name):
            path.mkdir(parents=True, exist_ok=True)
        is_folder = path.is_dir()
        files, skipped = files_in(path) if is_folder else ([path], [])
        for warning in skipped:
            self._warn_once(_printable(warning))
        key = read_settings_key(source, self.curve.market)
        index = FileIndex(self.store, key)
        old_index, new_index = {} if self.strict else index.load(), {}
        archived = archive.archived_checksums(self.store.received)
        for file in files:
            label, stat_signature = _printable(str(file)), stat_signature_of(file)
            summary, reading = old_index.get(label), None
            if (
                summary is None
                or not stat_signature
                or summary.stat_signature != stat_signature
                or summary.checksum not in archived
            ):
                try:
                    data = load(file, wait_until_stable=is_folder or not self.strict)
                except InputError as error:
                    self._report_unreadable(source, label, _printable(str(error)))
                    continue
                summary, reading = self._archive_and_summarise(
                    source, key, label, data, stat_signature, summary
                )
            new_index[label] = summary
            self._add_input(label, InputFile(source, key, summary, reading, file))
        if new_index != old_index and not self.strict:
            index.save(new_index)

    def _archive_and_summarise(
        self,
        source: Source,
        key: str,
        label: str,
        data: bytes,
        stat_signature: str,
        known: FileSummary | None,
    ) -> tuple[FileSummary, Reading | None]:
        """Archive the content. If it is new, also parse it and log the reader's warnings."""
        checksum = archive.keep(self.store.received, data)
        if known and known.checksum == checksum:
            return known._replace(stat_signature=stat_signature), None
        try:
            reading = self._read(source, key, label, data, checksum)
        except InputError as error:
            # It is no error that a service, or a file that is filled later, has no quotes yet.
            if isinstance(error, NoQuotesError) and not (self.strict and label == source.path):
                self.warn(str(error))
                return summary_without_quotes(stat_signature, checksum), None
            return summary_without_quotes(stat_signature, checksum, str(error)), None
        for warning in reading.warnings:
            if warning == reading.unknown_note:
                self._warn_once(warning, "\n".join(sorted(reading.unknown)))
            else:
                self.warn(warning)
        return summarise(stat_signature, checksum, reading, self.curve.market), reading

    def _warn_once(self, warning: str, topic: str = "") -> None:
        """Log a warning the first time only, since each night's file would repeat it.

        Warnings with the same `topic` count as one. With `strict`, every warning is logged.
        """
        key = hashlib.sha256(f"{self.curve.name}\n{topic or warning}".encode()).hexdigest()
        marker = self.store.index_folder / "told" / key
        if self.strict or not marker.exists():
            self.warn(warning)
        with suppress(OSError):
            marker.parent.mkdir(parents=True, exist_ok=True)
            marker.touch()

    def _read(self, source: Source, key: str, label: str, data: bytes, checksum: str) -> Reading:
        market = self.curve.market
        reading = _PARSE_CACHE.get(
            (key, label, checksum), data, lambda: read(data, label, market, source)
        )
        if any("rate_pct" in f and f["trade_date"].hasnans for f in reading.frames):
            raise InputError(
                f"{label} has no dates. Add a date column, or put the date in the file's name."
            )
        return reading

    def _add_input(self, label: str, found: InputFile) -> None:
        if found.summary.problem:
            self._report_unreadable(found.source, label, found.summary.problem)
        elif found.summary.has_data:
            self.inputs[label] = found

    def _report_unreadable(self, source: Source, label: str, problem: str) -> None:
        """Raise for a file that was named. Otherwise record the problem, and let the scan go on."""
        if self.strict and label == source.path:
            raise InputError(problem)
        self.problems.append(problem)


def _printable(label: str) -> str:
    """Replace the bytes of a file name that are not valid UTF-8."""
    return label.encode(errors="replace").decode()
