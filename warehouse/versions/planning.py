"""Which days a run must screen, with what history, and which of them need a new version."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from nokcurve.config import CurveSpec
from nokcurve.quotes import reasons
from nokcurve.quotes.columns import ReceivedQuotes
from nokcurve.quotes.reasons import Reason
from nokcurve.screening.history import history_days
from nokcurve.screening.selection import rule_for
from nokcurve.screening.sequence import Screened
from warehouse.queries import run_state
from warehouse.store import Connection, Store
from warehouse.versions.fingerprints import quotes_hashes, same_settings, settings_hashes
from warehouse.versions.revisions import Received, join_quotes, quotes_for

# Bounds memory for curves with hundreds of bonds a day.
_CHUNK_QUOTES = 40_000
# A spline takes hundreds of times as long, and a backfill should show progress and keep it.
_CHUNK_SPLINES = 100


@dataclass(frozen=True)
class Chunk:
    """The days that were asked for, and stored days whose filtering those may change."""

    asked: pd.DatetimeIndex
    affected: pd.DatetimeIndex
    force: bool  # The asked days get a new version even if nothing has changed.

    @property
    def dates(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.asked.union(self.affected))


@dataclass(frozen=True)
class Assembled:
    """All that screening a chunk takes."""

    chunk: Chunk
    quotes: ReceivedQuotes  # With those of the days before, as history.
    overrides: pd.DataFrame
    stored: pd.DataFrame  # The last version of each of the chunk's days.
    instruments: dict[str, list[str]]  # Of the market, by the hash of each stored setting.
    absence: Reason  # For an open day with no quotes.


@dataclass(frozen=True)
class Changes:
    """The days that need a new version, and the last versions of the asked days that do not."""

    screened: Screened
    days: pd.DataFrame  # By trade date: its two hashes, and whether it is simulated.
    settings: dict[str, str]
    unchanged: pd.DataFrame


def offered_dates(curve: CurveSpec, received: Received) -> pd.DatetimeIndex:
    """The input's dates that have an instrument of the method's. A key rate alone is no day."""
    quotes = received.quotes
    used = [n for n in quotes["instrument"].unique() if rule_for(n, curve.market, curve.method)]
    dates = pd.DatetimeIndex(quotes["trade_date"][quotes["instrument"].isin(used)].unique())
    return pd.DatetimeIndex(dates.union(received.unparsed.offered))


def plan_chunks(
    connection: Connection,
    curve: CurveSpec,
    received: Received,
    asked: pd.DatetimeIndex,
    *,
    most_days: int,
    force: bool,
) -> list[Chunk]:
    stored = run_state.latest_versions(connection, curve.name, asked.min().date())
    timeline = pd.DatetimeIndex(stored.index[stored["n_quotes"] > 0].union(asked))
    # A stored day is affected if an asked day lies within its window of history.
    positions = np.arange(len(timeline))
    last_asked = np.maximum.accumulate(np.where(timeline.isin(asked), positions, -np.inf))
    dates = timeline[positions - last_asked <= history_days(curve.method)]
    sizes = received.quotes["trade_date"].value_counts().reindex(dates)
    size = np.nansum(np.fmax(sizes, stored["n_quotes"].reindex(dates)))
    most_days = most_days if curve.method.parametric else min(most_days, _CHUNK_SPLINES)
    count = max(math.ceil(len(dates) / most_days), math.ceil(size / _CHUNK_QUOTES))
    parts = [dates[rows] for rows in np.array_split(np.arange(len(dates)), min(count, len(dates)))]
    return [Chunk(part[part.isin(asked)], part[~part.isin(asked)], force) for part in parts]


def assemble(store: Store, curve: CurveSpec, received: Received, chunk: Chunk) -> Assembled:
    """The asked days' quotes, and those of the days around them: stored, or else in the input."""
    with store.reading() as connection:
        span = chunk.dates[0].date(), chunk.dates[-1].date()
        stored = run_state.latest_versions(connection, curve.name, *span)
        kept = run_state.dates_with_quotes(connection, curve.name)
        timeline = kept.union(offered_dates(curve, received))
        first = max(int(timeline.searchsorted(chunk.dates[0])) - history_days(curve.method), 0)
        others = timeline[first : timeline.searchsorted(chunk.dates[-1], "right")]
        others = others.difference(chunk.asked)
        quotes = join_quotes(
            quotes_for(connection, curve.name, received, chunk.asked),
            run_state.received_quotes(connection, curve.name, others[others.isin(kept)].tolist()),
            received.on(others[~others.isin(kept)]),
        )
        overrides = run_state.overrides(connection, curve.name)
        instruments = run_state.stored_instruments(connection)
    return Assembled(chunk, quotes, overrides, stored, instruments, _absence(received))


def find_changes(curve: CurveSpec, assembled: Assembled, screened: Screened) -> Changes:
    """Compare each day's hashes with those of its stored version."""
    chunk, dates = assembled.chunk, assembled.chunk.dates
    screened = screened.on(dates)
    empty = dates[~dates.isin(screened.quotes["trade_date"])]
    absent = {
        date: assembled.absence if is_open else reasons.CLOSED
        for date, is_open in zip(empty, curve.market.calendar.is_open(empty), strict=True)
    }
    screened = replace(screened, refusals=screened.refusals | absent)
    hashes, settings = settings_hashes(curve.market, curve.method, dates.to_numpy())
    quotes = screened.quotes
    days = pd.DataFrame(
        {
            "quotes_hash": quotes_hashes(screened, dates),
            "settings_hash": hashes,
            "simulated": dates.isin(quotes["trade_date"][quotes["simulated"]]),
        },
        dates,
    )
    before, asked = assembled.stored.reindex(dates), dates.isin(chunk.asked)
    # An asked day is held to its last version, so that a failed rerun can be mended.
    # Another may also equal the version in effect.
    as_last, as_current = (
        (days["quotes_hash"] == before[column]).to_numpy()
        for column in ("quotes_hash", "current_quotes_hash")
    )
    changed = ~as_last & (asked | ~as_current)
    other_settings = ~same_settings(
        curve.market, curve.method, before["settings_hash"], assembled.instruments
    )
    changed = changed | (asked & (other_settings | chunk.force))
    return Changes(screened.on(dates[changed]), days[changed], settings, before[asked & ~changed])


def _absence(received: Received) -> Reason:
    detail = "none were received for this day"
    dates = received.unparsed.dates.union(pd.DatetimeIndex(received.quotes["trade_date"].unique()))
    if len(dates):
        detail += f" (the input runs from {dates.min().date()} to {dates.max().date()})"
    if received.problems:
        detail += f". Not read: {received.problems[0].rstrip('.')}"
    return Reason(reasons.NO_QUOTES, detail)
