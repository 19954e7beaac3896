"""Decides which value of a quote is current. The rules apply in this order:

1. If two inputs disagree, the source with the higher `priority` wins. Within a source, the file
   that `prefer` names wins (`_priority`).
2. If the quote is already stored, a source's newer file revises its older one (`_recency`). Two
   sources never revise each other. Any disagreement that remains is a conflict.
3. Files named on the command line replace the whole day. Configured sources are merged with what
   is stored, because files get archived and services go down. A stored quote is withdrawn only
   when its own file still has the day but no longer has the quote (`quotes_for`).
4. If a stored value was corrected by a file that is not read now, the original file does not undo
   the correction (`_already_corrected`). Reverting to an earlier version counts as such a
   correction (`reverted`).
5. Real quotes replace all of a day's simulated quotes.
"""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import pandas as pd

from nokcurve.definitions.source_settings import Source
from nokcurve.errors import ConfigError
from nokcurve.quotes.columns import KEY, RECEIVED, ReadQuotes, ReceivedQuotes, conforming
from nokcurve.quotes.table import accepted, among, quoted_value, with_plain_text
from nokcurve.readers import merge
from warehouse.queries import run_state
from warehouse.store import Connection, Store, utc_now

# One step of a source's priority outweighs any rank that `prefer` gives within it.
_PRIORITY_STEP = 1000
_DAY_AND_FILE = ["trade_date", "source"]


def _no_dates() -> pd.DatetimeIndex:
    return pd.DatetimeIndex([], dtype="datetime64[s]")


@dataclass(frozen=True)
class UnparsedFiles:
    """Summarises the files that were not parsed, because the run needs none of their dates."""

    with_quotes: set[str] = field(default_factory=set)  # The files with more than key rates.
    dates: pd.DatetimeIndex = field(default_factory=_no_dates)
    # The dates with a quote that the method uses.
    usable_dates: pd.DatetimeIndex = field(default_factory=_no_dates)


@dataclass(frozen=True)
class Received:
    """Holds a run's input: the quotes in date order, where they came from, and the read errors.

    `quotes` has every key rate, and all the quotes of the dates that the run needs: its own dates,
    the history that the filters use, and the dates in `new` files. Other dates may be incomplete.
    """

    quotes: ReadQuotes
    checksums: dict[str, str]  # By file or reply.
    simulated: set[str]  # The files that hold simulated quotes.
    problems: list[str]  # A message for each file or service that could not be read.
    # Files named on the command line, the configured sources, or no input, as after an override.
    origin: Literal["named", "configured", "none"]
    # The files that arrived or changed in the last few days, and have quotes that the method uses.
    new: set[str] = field(default_factory=set)
    # The input from the curve's separate `key_rate` source. It is no part of any day's quotes.
    key_rates: "Received | None" = None
    unparsed: UnparsedFiles = field(default_factory=UnparsedFiles)

    def on(self, dates: pd.Index) -> ReceivedQuotes:
        """Return the quotes of these dates, each with its file's checksum and `simulated` flag."""
        quotes = with_plain_text(self.quotes[self.quotes["trade_date"].isin(dates)])
        quotes = quotes.assign(
            checksum=quotes["source"].map(self.checksums).astype("str"),
            simulated=quotes["source"].isin(self.simulated),
        )
        return conforming(quotes, RECEIVED)


def resolve_duplicates(
    store: Store, curve: str, quotes: ReadQuotes, origins: Mapping[str, Source], *, named: bool
) -> ReadQuotes:
    """Apply rules 1 and 2 to the quotes that the input has more than once.

    `origins` maps each file to its source. Files that were `named` count as one source.
    """
    sources = list({id(one): one for one in origins.values()}.values())
    numbers = {label: 0 if named else sources.index(one) for label, one in origins.items()}
    recency = partial(_recency, store, curve, numbers)
    return merge.resolve_duplicates(quotes, partial(_priority, origins), recency)


def quotes_for(
    connection: Connection, curve: str, received: Received, dates: pd.Index
) -> ReceivedQuotes:
    """Return the current quotes of these days, by applying rules 3 to 5 to the input and store."""
    incoming = received.on(dates)
    if received.origin == "named":
        dates = dates[~dates.isin(incoming["trade_date"])]
    stored = run_state.received_quotes(
        connection, curve, dates.tolist(), last=received.origin == "none"
    )
    if stored.empty or incoming.empty:
        return join_quotes(incoming, stored)
    outdated = _already_corrected(connection, curve, received, incoming, stored)
    withdrawn = among(stored, incoming, _DAY_AND_FILE)
    incoming = incoming[~outdated]
    replaced = among(stored, incoming, KEY)
    simulated = stored["simulated"] & stored["trade_date"].isin(incoming["trade_date"])
    return join_quotes(incoming, stored[~(withdrawn | replaced | simulated)])


def reverted(connection: Connection, curve: str, date: dt.date, version: int) -> Received:
    """Return an earlier version's quotes as input that replaces the whole day.

    Each source gets the suffix " (version N)". No file has such a name, so rule 4 protects them.
    """
    quotes = run_state.received_quotes(connection, curve, [pd.Timestamp(date)], version=version)
    if quotes.empty:
        raise ConfigError(f"{curve} {date} has no version {version} with quotes.")
    files = quotes["source"].str.replace(r" \(version \d+\)$", "", regex=True)
    quotes = quotes.assign(source=files + f" (version {version})")
    checksums = dict(zip(quotes["source"], quotes["checksum"], strict=True))
    return Received(quotes, checksums, set(quotes["source"][quotes["simulated"]]), [], "named")


def join_quotes(*parts: ReceivedQuotes) -> ReceivedQuotes:
    """Concatenate tables of quotes. Empty ones are skipped, so they cannot change a dtype."""
    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)


def revised_dates(
    connection: Connection, curve: str, received: Received, dates: pd.Index
) -> pd.Index:
    """Return the stored days for which the input has a new value, or withdraws a quote.

    A day whose files were merely removed is not revised.
    """
    stored, quotes = (
        run_state.received_quotes(connection, curve, dates.tolist(), last=True),
        received.on(dates),
    )
    incoming, known = (q[KEY].assign(value=quoted_value(q)) for q in (quotes, stored))
    found = incoming.merge(known.drop_duplicates(), how="left", indicator=True)
    new = found["trade_date"][found["_merge"] == "left_only"]
    withdrawn = among(stored, quotes, _DAY_AND_FILE) & ~among(stored, quotes, KEY)
    changed = pd.concat([new[new.isin(stored["trade_date"])], stored["trade_date"][withdrawn]])
    return pd.DatetimeIndex(changed.unique())


def _priority(origins: Mapping[str, Source], rows: pd.DataFrame) -> pd.Series:
    """Rank rival rows by their source's `priority`, and within a source by `prefer` (rule 1)."""
    ranks = {
        label: _PRIORITY_STEP * origins[label].priority
        + merge.preference(pd.Series([label]), origins[label].prefer)[0]
        for label in rows["source"].unique()
    }
    return rows["source"].map(ranks).astype(int)


def _recency(
    store: Store, curve: str, source_numbers: Mapping[str, int], rows: pd.DataFrame
) -> pd.Series:
    """Rank rival rows by how new they are (rule 2). Rows that may not revise each other all get 0.

    A row's time is the later of when its value was first stored and when its file name was first
    seen. A file that is rewritten every night with the old value therefore does not undo a
    correction. Of files that arrive together, the one with the newer value wins.
    """
    with store.reading() as connection:
        dates = rows["trade_date"].dt.date
        values = run_state.first_stored(connection, curve, dates.min(), dates.max())
        values = values.groupby([*KEY, "value"])["stored_at_utc"].min().reset_index()
        names = run_state.sources(connection, curve).groupby("source")["received_at_utc"].min()
    value_time = rows.merge(values, how="left", on=[*KEY, "value"])["stored_at_utc"].set_axis(
        rows.index
    )
    sources = rows.assign(number=rows["source"].map(source_numbers)).groupby(KEY)["number"]
    revisable = among(rows, values, KEY) & (sources.transform("nunique") == 1)
    value_time = value_time.fillna(utc_now())
    times = pd.concat([value_time, rows["source"].map(names)], axis=1).max(axis=1)
    # Files are ranked, not rows: a file that has a quote twice is in conflict with itself.
    order = ["time", "value_time"]
    files = rows.assign(time=times, value_time=value_time).groupby([*KEY, "source"])[order]
    rank = files.transform("max").groupby(order).ngroup()  # Groups are numbered in order of time.
    return rank.where(revisable, 0)


def _already_corrected(
    connection: Connection,
    curve: str,
    received: Received,
    incoming: pd.DataFrame,
    stored: pd.DataFrame,
) -> pd.Series:
    """Mark the incoming rows that an absent file has corrected since they were stored (rule 4)."""
    corrections = stored[accepted(stored) & ~stored["source"].isin(received.checksums)]
    corrected = among(incoming, corrections, KEY)
    if not corrected.any():
        return corrected
    dates = incoming["trade_date"].dt.date
    earlier = run_state.first_stored(connection, curve, dates.min(), dates.max())
    valued = incoming.assign(value=quoted_value(incoming))
    return corrected & among(valued, earlier, [*KEY, "source", "value"])
