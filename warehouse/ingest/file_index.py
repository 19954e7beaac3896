"""Caches a summary of each source file, so that a run parses only the files that it needs.

The index can be deleted at any time. The next run then parses every file and rebuilds it.
"""

import datetime as dt
import gzip
import hashlib
import json
import time
import zlib
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nokcurve import __version__
from nokcurve.core.files import replace_file
from nokcurve.definitions.market import Market, instruments_of_kind
from nokcurve.definitions.source_settings import ReadOptions, Source
from nokcurve.quotes.columns import READ
from nokcurve.readers.read import Reading
from warehouse.store import Store

# Increase this when `FileSummary` changes, so that older indexes are discarded.
_FORMAT = 2
# The coarsest timestamp resolution of any file system. Two writes this close may share a timestamp.
_TIMESTAMP_RESOLUTION_SECONDS = 2


class FileSummary(NamedTuple):
    """Describes the content of one file. Dates are counted in days since 1970."""

    stat_signature: str
    checksum: str
    problem: str  # Why the file cannot be read, or empty if it can.
    instruments: list[str]  # The instruments that it has quotes for.
    # Pairs of (instruments, dates). Instruments that are quoted on the same dates share a pair.
    days: list[tuple[list[str], list[int]]]
    has_terms: bool  # Whether it has a table of securities' terms without prices.
    # Its key-rate rows in the columns of `READ`. They are cached because every run needs them all.
    key_rates: list[list[Any]]

    @property
    def has_data(self) -> bool:
        """Return False if the file is unreadable or empty."""
        return bool(self.days) or self.has_terms

    def dates(self, instruments: set[str] | None = None) -> list[int]:
        """Return the dates with a quote of one of these instruments, or by default of any."""
        return [
            day
            for names, days in self.days
            if instruments is None or not instruments.isdisjoint(names)
            for day in days
        ]


def summarise(stat_signature: str, checksum: str, reading: Reading, market: Market) -> FileSummary:
    """Return the summary of a file that has just been parsed."""
    policy = set(instruments_of_kind(market, "policy"))
    quoted = [frame for frame in reading.frames if "rate_pct" in frame]
    days: list[tuple[list[str], list[int]]] = []
    key_rates: list[list[Any]] = []
    for frame in quoted:
        numbers = frame["trade_date"].to_numpy("datetime64[D]").astype(np.int64)
        codes, names = frame["instrument"].array.factorize()
        by_dates: dict[tuple[int, ...], list[str]] = {}
        for code, name in enumerate(names):
            rows = codes == code
            by_dates.setdefault(tuple(np.unique(numbers[rows]).tolist()), []).append(str(name))
            if name in policy:
                others = [np.asarray(frame[c].array[rows]).tolist() for c in list(READ)[1:]]
                key_rates += map(list, zip(numbers[rows].tolist(), *others, strict=True))
        days += [(group, list(dates)) for dates, group in by_dates.items()]
    instruments = sorted({name for group, _ in days for name in group})
    has_terms = len(quoted) < len(reading.frames)
    return FileSummary(stat_signature, checksum, "", instruments, days, has_terms, key_rates)


def summary_without_quotes(stat_signature: str, checksum: str, problem: str = "") -> FileSummary:
    return FileSummary(stat_signature, checksum, problem, [], [], False, [])


def key_rates_in(summaries: list[FileSummary]) -> pd.DataFrame:
    """Return the key rates of these files as a table of quotes."""
    rows = pd.DataFrame(
        [row for summary in summaries for row in summary.key_rates], columns=list(READ)
    )
    return rows.assign(trade_date=dates_from(rows["trade_date"].tolist())).astype(READ)


def dates_from(days: list[int]) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.array(days, "datetime64[D]").astype("datetime64[s]"))


def stat_signature_of(path: Path) -> str:
    """Return the file's size, timestamps and inode as a text that changes whenever the file does.

    The inode's change time shows an edit that keeps the size and the modification time. The result
    is empty if the file is missing, or changed so recently that another write might not alter it.
    """
    try:
        status = path.stat()
    except OSError:
        return ""
    if abs(time.time() - status.st_ctime) < _TIMESTAMP_RESOLUTION_SECONDS:
        return ""
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} {status.st_ino}"


def read_settings_key(source: Source, market: Market) -> str:
    """Return a hash of the settings that decide how a source's files are parsed."""
    options = source.model_dump_json(include={"path", *ReadOptions.model_fields})
    return hashlib.sha256((options + market.model_dump_json()).encode()).hexdigest()[:24]


@dataclass(frozen=True)
class FileIndex:
    """Stores the summaries of one source's files, for one market and one set of read options."""

    store: Store
    key: str

    @property
    def path(self) -> Path:
        return self.store.index_folder / f"{self.key}.json.gz"

    def load(self) -> dict[str, FileSummary]:
        """Return the summaries by file, or none if the index is missing, damaged or out of date."""
        try:
            version, summaries = _decode(self.path.read_bytes())
        except (OSError, EOFError, zlib.error, ValueError, TypeError):
            return {}
        return dict(summaries) if version == _cache_version() else {}

    def save(self, summaries: dict[str, FileSummary]) -> None:
        content = json.dumps([_cache_version(), summaries], separators=(",", ":")).encode()
        with suppress(OSError):
            replace_file(self.path, gzip.compress(content, compresslevel=1, mtime=0))


@lru_cache(maxsize=1)  # The next curve often has the same source.
def _decode(content: bytes) -> tuple[str, dict[str, FileSummary]]:
    version, summaries = json.loads(gzip.decompress(content))
    return version, {label: FileSummary(*fields) for label, fields in summaries.items()}


def _cache_version() -> str:
    # The century of a two-digit year depends on the year in which it is read.
    return f"{_FORMAT} {__version__} {dt.date.today().year}"
