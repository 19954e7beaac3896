"""Plans a run: which days to screen, with what history, and which of them need a new version."""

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

# This limits memory use for curves with hundreds of bonds a day.
_MAX_CHUNK_QUOTES = 40_000
# A spline takes hundreds of times as long to fit, and a backfill should save its progress often.
_MAX_CHUNK_SPLINE_DAYS = 100


@dataclass(frozen=True)
class Chunk:
    """Holds the days that are screened, fitted and written together."""

    requested: pd.DatetimeIndex
    affected: pd.DatetimeIndex  # Stored days that have a requested day in their history.
    force: bool  # If true, the requested days get a new version even if nothing has changed.

    @property
    def dates(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.requested.union(self.affected))


@dataclass(frozen=True)
class Assembled:
    """Holds everything that is needed to screen a chunk and compare it with what is stored."""

    chunk: Chunk
    quotes: ReceivedQuotes  # The chunk's quotes, and those of earlier days as history.
    overrides: pd.DataFrame
    stored: pd.DataFrame  # The last version of each of the chunk's days.
    instruments: dict[str, list[str]]  # The market's instruments under each stored settings hash.
    no_quotes_reason: Reason  # The reason to give a business day that has no quotes.


@dataclass(frozen=True)
class Changes:
    """Holds the days of a chunk that need a new version, and those that do not."""

    screened: Screened
    days: pd.DataFrame  # By trade date: its two hashes, and whether it is simulated.
    settings: dict[str, str]  # The settings as JSON, by their hash.
    unchanged: pd.DataFrame  # The last version of each requested day that needs no new one.


def usable_dates(curve: CurveSpec, received: Received) -> pd.DatetimeIndex:
    """Return the input's dates that have a quote which the method uses. A key rate is not one."""
    quotes = received.quotes
    used = [n for n in quotes["instrument"].unique() if rule_for(n, curve.market, curve.method)]
    dates = pd.DatetimeIndex(quotes["trade_date"][quotes["instrument"].isin(used)].unique())
    return pd.DatetimeIndex(dates.union(received.unparsed.usable_dates))


def plan_chunks(
    connection: Connection,
    curve: CurveSpec,
    received: Received,
    requested: pd.DatetimeIndex,
    *,
    max_days: int,
    force: bool,
) -> list[Chunk]:
    """Split the requested days, and the later days that they affect, into even chunks."""
    stored = run_state.latest_versions(connection, curve.name, requested.min().date())
    timeline = pd.DatetimeIndex(stored.index[stored["n_quotes"] > 0].union(requested))
    # A stored day is affected if a requested day lies within its window of history.
    positions = np.arange(len(timeline))
    last_requested = np.maximum.accumulate(np.where(timeline.isin(requested), positions, -np.inf))
    dates = timeline[positions - last_requested <= history_days(curve.method)]
    sizes = received.quotes["trade_date"].value_counts().reindex(dates)
    size = np.nansum(np.fmax(sizes, stored["n_quotes"].reindex(dates)))
    max_days = max_days if curve.method.parametric else min(max_days, _MAX_CHUNK_SPLINE_DAYS)
    count = max(math.ceil(len(dates) / max_days), math.ceil(size / _MAX_CHUNK_QUOTES))
    parts = [dates[rows] for rows in np.array_split(np.arange(len(dates)), min(count, len(dates)))]
    return [Chunk(part[part.isin(requested)], part[~part.isin(requested)], force) for part in parts]


def assemble(store: Store, curve: CurveSpec, received: Received, chunk: Chunk) -> Assembled:
    """Load the quotes of a chunk and of its history.

    Requested days follow the rules in `revisions.quotes_for`. Any other day keeps its stored
    quotes, and is taken from the input only if it has none.
    """
    with store.reading() as connection:
        span = chunk.dates[0].date(), chunk.dates[-1].date()
        stored = run_state.latest_versions(connection, curve.name, *span)
        stored_dates = run_state.dates_with_quotes(connection, curve.name)
        timeline = stored_dates.union(usable_dates(curve, received))
        first = max(int(timeline.searchsorted(chunk.dates[0])) - history_days(curve.method), 0)
        others = timeline[first : timeline.searchsorted(chunk.dates[-1], "right")]
        others = others.difference(chunk.requested)
        if chunk.requested.isin(stored_dates).any():
            requested = quotes_for(connection, curve.name, received, chunk.requested)
        else:
            requested = received.on(chunk.requested)
        quotes = join_quotes(
            requested,
            run_state.received_quotes(
                connection, curve.name, others[others.isin(stored_dates)].tolist()
            ),
            received.on(others[~others.isin(stored_dates)]),
        )
        overrides = run_state.overrides(connection, curve.name)
        instruments = run_state.stored_instruments(connection)
    return Assembled(chunk, quotes, overrides, stored, instruments, _no_quotes_reason(received))


def find_changes(curve: CurveSpec, assembled: Assembled, screened: Screened) -> Changes:
    """Find the days that need a new version, by comparing their hashes with the stored ones.

    A requested day needs one if its quotes or settings differ from those of its last version. That
    may be a failed rerun, which the original quotes can thus replace. An affected day needs one
    only if its quotes or verdicts differ from both its last version and the version in effect.
    """
    chunk, dates = assembled.chunk, assembled.chunk.dates
    screened = screened.on(dates)
    empty = dates[~dates.isin(screened.quotes["trade_date"])]
    absent = {
        date: assembled.no_quotes_reason if is_open else reasons.CLOSED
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
    before, requested = assembled.stored.reindex(dates), dates.isin(chunk.requested)
    same_as_last, same_as_current = (
        (days["quotes_hash"] == before[column]).to_numpy()
        for column in ("quotes_hash", "current_quotes_hash")
    )
    changed = ~same_as_last & (requested | ~same_as_current)
    other_settings = ~same_settings(
        curve.market, curve.method, before["settings_hash"], assembled.instruments
    )
    changed = changed | (requested & (other_settings | chunk.force))
    return Changes(
        screened.on(dates[changed]), days[changed], settings, before[requested & ~changed]
    )


def _no_quotes_reason(received: Received) -> Reason:
    """Explain a day without quotes by the input's date range and its first read error."""
    detail = "none were received for this day"
    dates = received.unparsed.dates.union(pd.DatetimeIndex(received.quotes["trade_date"].unique()))
    if len(dates):
        detail += f" (the input runs from {dates.min().date()} to {dates.max().date()})"
    if received.problems:
        detail += f". Not read: {received.problems[0].rstrip('.')}"
    return Reason(reasons.NO_QUOTES, detail)
