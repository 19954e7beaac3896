"""What is known of a source's files without parsing them. Losing it costs only time."""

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
from nokcurve.definitions.source import ReadOptions, Source
from nokcurve.quotes.columns import READ
from nokcurve.readers.read import Reading
from warehouse.store import Store

# Raise it when `Entry` changes.
_FORMAT = 1
# The coarsest clock of a file system. A second change within one tick leaves the same times.
_TICK_SECONDS = 2


class Entry(NamedTuple):
    """One file with one content. Dates are days since 1970."""

    stamp: str
    checksum: str
    problem: str  # Why it cannot be read.
    instruments: list[str]  # Of its quotes.
    # Its dates, for each group of instruments that have the same ones.
    days: list[tuple[list[str], list[int]]]
    has_terms: bool
    # Its key rates in the columns of `READ`, as every run needs them all.
    key_rates: list[list[Any]]

    @property
    def is_read(self) -> bool:
        """False for a file that is unreadable or empty."""
        return bool(self.days) or self.has_terms

    def dates(self, instruments: set[str] | None = None) -> list[int]:
        """Those with any quote, or with one of these instruments."""
        return [
            day
            for names, days in self.days
            if instruments is None or not instruments.isdisjoint(names)
            for day in days
        ]


def entry_of(stamp: str, checksum: str, reading: Reading, market: Market) -> Entry:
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
    return Entry(stamp, checksum, "", instruments, days, has_terms, key_rates)


def entry_without_quotes(stamp: str, checksum: str, problem: str = "") -> Entry:
    return Entry(stamp, checksum, problem, [], [], False, [])


def key_rates_in(entries: list[Entry]) -> pd.DataFrame:
    rows = pd.DataFrame([row for entry in entries for row in entry.key_rates], columns=list(READ))
    return rows.assign(trade_date=dates_from(rows["trade_date"].tolist())).astype(READ)


def dates_from(days: list[int]) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.array(days, "datetime64[D]").astype("datetime64[s]"))


def stamp_of(path: Path) -> str:
    """What any change to a file alters, even one that keeps its size and time. Empty if unsure."""
    try:
        status = path.stat()
    except OSError:
        return ""
    if abs(time.time() - status.st_ctime) < _TICK_SECONDS:
        return ""
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} {status.st_ino}"


def reading_key(source: Source, market: Market) -> str:
    """Identifies the settings that decide how a source's files are understood."""
    options = source.model_dump_json(include={"path", *ReadOptions.model_fields})
    return hashlib.sha256((options + market.model_dump_json()).encode()).hexdigest()[:24]


@dataclass(frozen=True)
class FileIndex:
    """A source's entries by file, for one market and one way of reading."""

    store: Store
    key: str

    @property
    def path(self) -> Path:
        return self.store.index_folder / f"{self.key}.json.gz"

    def load(self) -> dict[str, Entry]:
        """Empty if it is absent, from another release, or damaged, which gzip's checksum tells."""
        try:
            edition, entries = _decoded(self.path.read_bytes())
        except (OSError, EOFError, zlib.error, ValueError, TypeError):
            return {}
        return dict(entries) if edition == _edition() else {}

    def save(self, entries: dict[str, Entry]) -> None:
        content = json.dumps([_edition(), entries], separators=(",", ":")).encode()
        with suppress(OSError):
            replace_file(self.path, gzip.compress(content, compresslevel=1, mtime=0))


@lru_cache(maxsize=1)  # For the next curve with the same source.
def _decoded(content: bytes) -> tuple[str, dict[str, Entry]]:
    edition, entries = json.loads(gzip.decompress(content))
    return edition, {label: Entry(*fields) for label, fields in entries.items()}


def _edition() -> str:
    # The century of a two-digit year depends on the year in which it is read.
    return f"{_FORMAT} {__version__} {dt.date.today().year}"
