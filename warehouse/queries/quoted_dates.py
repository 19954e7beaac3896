"""Finds the dates that a curve's files have quotes for, without writing to the home."""

import datetime as dt
import hashlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from nokcurve.config import CurveSpec
from nokcurve.definitions.source_settings import Source
from nokcurve.errors import InputError
from nokcurve.readers.io.files import files_in, load
from nokcurve.readers.read import read
from nokcurve.screening.selection import rule_for
from warehouse.ingest import file_index
from warehouse.ingest.file_index import FileIndex, FileSummary
from warehouse.store import Store


def quoted_dates(store: Store, curve: CurveSpec) -> set[dt.date]:
    """Return the dates with a quote that the curve's method uses. No HTTP source is asked."""
    summaries = [
        summary for source in curve.sources for summary in _summaries(store, curve, source)
    ]
    instruments = {name for summary in summaries for name in summary.instruments}
    used = {name for name in instruments if rule_for(name, curve.market, curve.method)}
    days = {day for summary in summaries for day in summary.dates(used)}
    return set(file_index.dates_from(list(days)).dropna().date)


def _summaries(store: Store, curve: CurveSpec, source: Source) -> Iterator[FileSummary]:
    """Parse only the files that no run has indexed. Runs alert the unreadable ones."""
    index = FileIndex(store, file_index.read_settings_key(source, curve.market)).load()
    for file in _files(source):
        known, signature = index.get(str(file)), file_index.stat_signature_of(file)
        if known and signature and known.stat_signature == signature:
            yield known
            continue
        with suppress(InputError):
            data = load(file)
            checksum = hashlib.sha256(data).hexdigest()
            if known is None or known.checksum != checksum:
                reading = read(data, str(file), curve.market, source)
                known = file_index.summarise(signature, checksum, reading, curve.market)
            yield known


def _files(source: Source) -> list[Path]:
    if source.path is None:
        return []
    path = Path(source.path)
    with suppress(InputError, OSError):
        return list(filter(Path.is_file, files_in(path)[0] if path.is_dir() else [path]))
    return []
