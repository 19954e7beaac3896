"""Builds a run's input from a curve's sources: the days that it needs, and all the key rates."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import pandas as pd

from nokcurve.config import CurveSpec
from nokcurve.definitions.market import instruments_of_kind
from nokcurve.definitions.schedule import Schedule
from nokcurve.quotes.columns import ReadQuotes
from nokcurve.quotes.table import with_plain_text
from nokcurve.readers.merge import combine
from nokcurve.screening.arrival import reject_early
from nokcurve.screening.history import history_days
from nokcurve.screening.selection import rule_for
from warehouse.ingest.file_index import FileSummary, dates_from, key_rates_in
from warehouse.ingest.sources import InputFile, SourceScanner
from warehouse.queries import run_state
from warehouse.store import Store, utc_now
from warehouse.versions.revisions import Received, UnparsedFiles, join_quotes, resolve_duplicates
from warehouse.versions.writes import record_sources

_CLOCK_TOLERANCE = dt.timedelta(minutes=5)
# A modification time more than this long before a file's last quote is ignored, because files that
# were unpacked from an archive are often dated 1980.
_MAX_MTIME_LEAD = dt.timedelta(days=31)
# A file counts as new for several nights, so that its corrections are reported after a crash too.
_NEW_FILE_PERIOD = dt.timedelta(days=4)
# A key-rate service is asked this far back, to cover the premium's history and any long outage.
_KEY_RATE_HISTORY = dt.timedelta(days=400)
_FIRST_KEY_RATE = dt.date(1991, 1, 1)


def receive(
    store: Store,
    curve: CurveSpec,
    start: dt.date | None,
    end: dt.date,
    *,
    named: bool,
    schedule: Schedule,
    warn: Callable[[str], None],
) -> Received:
    """Read the curve's sources for a run from `start` to `end`.

    Files that were `named` on the command line must be readable, or InputError is raised. Among
    configured sources, an unreadable file does not block the others, and a file is parsed only if
    it is new or has a date that the run needs.
    """
    scanner = SourceScanner(store, curve, strict=named, warn=warn)
    for source in curve.sources:
        scanner.scan(source, start, end)
    received = _collect_input(scanner, schedule, (start or dt.date.min, end))
    if curve.key_rate_source is None or not curve.sources:
        return received
    key_rate_scanner = SourceScanner(store, curve, strict=False, warn=warn)
    first = start - _KEY_RATE_HISTORY if start else _FIRST_KEY_RATE
    key_rate_scanner.scan(curve.key_rate_source, first, end)
    key_rates = _collect_input(key_rate_scanner, schedule, None)
    return replace(received, key_rates=key_rates, problems=received.problems + key_rates.problems)


def _collect_input(
    scanner: SourceScanner, schedule: Schedule, span: tuple[dt.date, dt.date] | None
) -> Received:
    """Parse the scanned files that the run needs, and merge them into one table.

    `span` is the run's first and last date. If it is None, only the key rates are needed.
    """
    store, curve, inputs = scanner.store, scanner.curve, scanner.inputs
    first_seen = _record_new_files(store, curve.name, _checksums(inputs))
    instruments = {name for one in inputs.values() for name in one.summary.instruments}
    used = {name for name in instruments if rule_for(name, curve.market, curve.method)}
    since = utc_now() - _NEW_FILE_PERIOD
    new = {
        label
        for label, seen in first_seen.items()
        if seen > since and not used.isdisjoint(inputs[label].summary.instruments)
    }
    if span:
        for label in _needed_files(scanner, span, used, new):
            scanner.parse(label)
    readings = {label: one.reading for label, one in inputs.items() if one.reading}
    arrived = {
        label: schedule.local_date(
            _arrival_time(inputs[label], first_seen[label]) + _CLOCK_TOLERANCE
        )
        for label in readings
    }
    quotes = reject_early(combine(list(readings.values())), arrived, curve.market)
    unparsed = {label: one.summary for label, one in inputs.items() if label not in readings}
    quotes = _with_key_rates(quotes, list(unparsed.values()), list(inputs))
    origins = {label: one.source for label, one in inputs.items()}
    quotes = resolve_duplicates(store, curve.name, quotes, origins, named=scanner.strict)
    origin: Literal["named", "configured", "none"] = "named" if scanner.strict else "configured"
    policy = set(instruments_of_kind(curve.market, "policy"))
    return Received(
        quotes.sort_values("trade_date", kind="stable", ignore_index=True),
        _checksums(inputs),
        {label for label, reading in readings.items() if reading.simulated},
        scanner.problems,
        origin if curve.sources else "none",
        new,
        unparsed=UnparsedFiles(
            {label for label, one in unparsed.items() if not policy.issuperset(one.instruments)},
            _dates_in(list(unparsed.values())),
            _dates_in(list(unparsed.values()), used),
        ),
    )


def _needed_files(
    scanner: SourceScanner, span: tuple[dt.date, dt.date], used: set[str], new: set[str]
) -> list[str]:
    """Return the files that hold securities' terms, or quotes of a date that the run may use."""
    summaries = {label: one.summary for label, one in scanner.inputs.items()}
    if all(one.reading for one in scanner.inputs.values()):
        return []
    with scanner.store.reading() as connection:
        stored = run_state.dates_with_quotes(connection, scanner.curve.name)
    start, end = (pd.Timestamp(date) for date in span)
    n_history = history_days(scanner.curve.method)
    dates = _dates_in(list(summaries.values()))
    timeline = stored.union(_dates_in(list(summaries.values()), used))
    history = timeline[timeline < start][-n_history:]
    parts = [
        dates[(dates >= start) & (dates <= end)],
        # The filters need earlier days, and those that are not stored come from the input.
        history.difference(stored),
        # Later stored days are screened again, because their history may have changed.
        stored[stored > end][:n_history],
        # Later days that are not stored are history for those, or are reported as future dates.
        dates[dates > end].difference(stored),
        # A new file may correct a day of any age.
        _dates_in([summaries[label] for label in new]),
    ]
    needed = {day for part in parts for day in part.to_numpy("datetime64[D]").view("i8").tolist()}
    return [
        label
        for label, summary in summaries.items()
        if summary.has_terms or not needed.isdisjoint(summary.dates())
    ]


def _dates_in(
    summaries: list[FileSummary], instruments: set[str] | None = None
) -> pd.DatetimeIndex:
    return dates_from(sorted({day for summary in summaries for day in summary.dates(instruments)}))


def _with_key_rates(
    quotes: ReadQuotes, unparsed: list[FileSummary], labels: list[str]
) -> ReadQuotes:
    """Add the cached key rates of the files that were not parsed.

    The rows are put in file order, because the first of several files that agree on a quote is
    recorded as its source.
    """
    if not any(summary.key_rates for summary in unparsed):
        return quotes
    quotes = join_quotes(with_plain_text(quotes), key_rates_in(unparsed))
    places = pd.Index(labels).get_indexer(pd.Index(quotes["source"]))
    return quotes.take(places.argsort(kind="stable")).reset_index(drop=True)


def _checksums(inputs: dict[str, InputFile]) -> dict[str, str]:
    return {label: one.summary.checksum for label, one in inputs.items()}


def _record_new_files(
    store: Store, curve: str, checksums: dict[str, str]
) -> dict[str, dt.datetime]:
    """Record unseen checksums, and return when each file's current content was first read (UTC)."""
    with store.reading() as connection:
        seen = run_state.first_received(connection, curve)
    new = {label: value for label, value in checksums.items() if (label, value) not in seen}
    if new:
        with store.writing() as connection:
            record_sources(connection, curve, new)
    now = utc_now()
    return {label: seen.get((label, value), now) for label, value in checksums.items()}


def _arrival_time(one: InputFile, first_seen: dt.datetime) -> dt.datetime:
    """Return the earlier of when a file was first read and, if plausible, when it was modified."""
    arrival = first_seen.replace(tzinfo=dt.UTC)
    if one.file is None:
        return arrival
    try:
        written = dt.datetime.fromtimestamp(one.file.stat().st_mtime, dt.UTC)
    except (OSError, ValueError, OverflowError):
        return arrival
    last_plausible_date = written.replace(tzinfo=None) + _MAX_MTIME_LEAD
    if (dates_from(one.summary.dates()) > pd.Timestamp(last_plausible_date)).any():
        return arrival
    return min(arrival, written)
