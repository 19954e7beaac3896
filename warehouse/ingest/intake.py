"""Makes a run's input of a curve's sources: the days that it needs, and all the key rates."""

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
from warehouse.ingest.file_index import Entry, dates_from, key_rates_in
from warehouse.ingest.sources import Input, Survey
from warehouse.queries import run_state
from warehouse.store import Store, utc_now
from warehouse.versions.revisions import Received, Unparsed, join_quotes, settle_input
from warehouse.versions.writes import record_sources

_CLOCK_SLACK = dt.timedelta(minutes=5)
# A file's own time is not believed this long before its last quote: archives often give 1980.
_OLDEST_FILE_TIME = dt.timedelta(days=31)
# Longer than a night, so that the news in a file outlasts a run that crashes.
_NEW_FOR = dt.timedelta(days=4)
# How far back a key-rate service is asked: for the premium's history, and to mend a long outage.
_KEY_RATE_HISTORY, _FIRST_KEY_RATE = dt.timedelta(days=400), dt.date(1991, 1, 1)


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
    """Files that were `named` on the command line must be readable, or InputError is raised.

    Among configured sources, one that cannot be read does not block the others, and a file is
    parsed only if it is new or has a date that a run from `start` to `end` needs.
    """
    survey = Survey(store, curve, strict=named, warn=warn)
    for source in curve.sources:
        survey.take(source, start, end)
    received = _received(survey, schedule, (start or dt.date.min, end))
    if curve.key_rate_source is None or not curve.sources:
        return received
    apart = Survey(store, curve, strict=False, warn=warn)
    apart.take(curve.key_rate_source, start - _KEY_RATE_HISTORY if start else _FIRST_KEY_RATE, end)
    key_rates = _received(apart, schedule, None)
    return replace(received, key_rates=key_rates, problems=received.problems + key_rates.problems)


def _received(survey: Survey, schedule: Schedule, span: tuple[dt.date, dt.date] | None) -> Received:
    """`span` has the run's first and last date. With none, only key rates are wanted."""
    store, curve, inputs = survey.store, survey.curve, survey.inputs
    first_seen = _record_new(store, curve.name, _checksums(inputs))
    instruments = {name for one in inputs.values() for name in one.entry.instruments}
    used = {name for name in instruments if rule_for(name, curve.market, curve.method)}
    since = utc_now() - _NEW_FOR
    new = {
        label
        for label, seen in first_seen.items()
        if seen > since and not used.isdisjoint(inputs[label].entry.instruments)
    }
    if span:
        for label in _needed_files(survey, span, used, new):
            survey.parse(label)
    readings = {label: one.reading for label, one in inputs.items() if one.reading}
    arrived = {
        label: schedule.local_date(_arrival(inputs[label], first_seen[label]) + _CLOCK_SLACK)
        for label in readings
    }
    quotes = reject_early(combine(list(readings.values())), arrived, curve.market)
    unparsed = {label: one.entry for label, one in inputs.items() if label not in readings}
    quotes = _with_key_rates(quotes, list(unparsed.values()), list(inputs))
    origins = {label: one.source for label, one in inputs.items()}
    quotes = settle_input(store, curve.name, quotes, origins, named=survey.strict)
    origin: Literal["named", "configured", "none"] = "named" if survey.strict else "configured"
    policy = set(instruments_of_kind(curve.market, "policy"))
    return Received(
        quotes.sort_values("trade_date", kind="stable", ignore_index=True),
        _checksums(inputs),
        {label for label, reading in readings.items() if reading.simulated},
        survey.problems,
        origin if curve.sources else "none",
        new,
        unparsed=Unparsed(
            {label for label, one in unparsed.items() if not policy.issuperset(one.instruments)},
            _dates_in(list(unparsed.values())),
            _dates_in(list(unparsed.values()), used),
        ),
    )


def _needed_files(
    survey: Survey, span: tuple[dt.date, dt.date], used: set[str], new: set[str]
) -> list[str]:
    """Those with securities' terms, and all that have a date whose quotes the run may look at."""
    entries = {label: one.entry for label, one in survey.inputs.items()}
    if all(one.reading for one in survey.inputs.values()):
        return []
    with survey.store.reading() as connection:
        stored = run_state.dates_with_quotes(connection, survey.curve.name)
    start, end = (pd.Timestamp(date) for date in span)
    reach = history_days(survey.curve.method)
    dates = _dates_in(list(entries.values()))
    timeline = stored.union(_dates_in(list(entries.values()), used))
    history = timeline[timeline < start][-reach:]
    parts = [
        dates[(dates >= start) & (dates <= end)],
        # Screening takes from the input the history that is not stored.
        history.difference(stored),
        # Later days are screened again, or are history to those that are, or have not come yet.
        stored[stored > end][:reach],
        dates[dates > end].difference(stored),
        # A new file may correct a day of any age.
        _dates_in([entries[label] for label in new]),
    ]
    needed = {day for part in parts for day in part.to_numpy("datetime64[D]").view("i8").tolist()}
    return [
        label
        for label, entry in entries.items()
        if entry.has_terms or not needed.isdisjoint(entry.dates())
    ]


def _dates_in(entries: list[Entry], instruments: set[str] | None = None) -> pd.DatetimeIndex:
    return dates_from(sorted({day for entry in entries for day in entry.dates(instruments)}))


def _with_key_rates(quotes: ReadQuotes, unparsed: list[Entry], labels: list[str]) -> ReadQuotes:
    """In the order of the files, as the first of those that agree is a quote's source."""
    if not any(entry.key_rates for entry in unparsed):
        return quotes
    quotes = join_quotes(with_plain_text(quotes), key_rates_in(unparsed))
    places = pd.Index(labels).get_indexer(pd.Index(quotes["source"]))
    return quotes.take(places.argsort(kind="stable")).reset_index(drop=True)


def _checksums(inputs: dict[str, Input]) -> dict[str, str]:
    return {label: one.entry.checksum for label, one in inputs.items()}


def _record_new(store: Store, curve: str, checksums: dict[str, str]) -> dict[str, dt.datetime]:
    """Returns when each file was first read with the content that it has now, in UTC."""
    with store.reading() as connection:
        seen = run_state.first_received(connection, curve)
    new = {label: value for label, value in checksums.items() if (label, value) not in seen}
    if new:
        with store.writing() as connection:
            record_sources(connection, curve, new)
    now = utc_now()
    return {label: seen.get((label, value), now) for label, value in checksums.items()}


def _arrival(one: Input, first_seen: dt.datetime) -> dt.datetime:
    """When a file is known to have been there: when it was first read, or else written."""
    arrival = first_seen.replace(tzinfo=dt.UTC)
    if one.file is None:
        return arrival
    try:
        written = dt.datetime.fromtimestamp(one.file.stat().st_mtime, dt.UTC)
    except (OSError, ValueError, OverflowError):
        return arrival
    believed = written.replace(tzinfo=None) + _OLDEST_FILE_TIME
    if (dates_from(one.entry.dates()) > pd.Timestamp(believed)).any():
        return arrival
    return min(arrival, written)
