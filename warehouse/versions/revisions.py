"""Which version of a quote is current. The rules, in the order that they apply:

1. Of two inputs that disagree, the source with the higher `priority` wins, and within a source
   the file that `prefer` names (`_priority`).
2. If the quote is already stored, a source's newer file revises its older one (`_recency`). Two
   sources never revise each other. What still disagrees is a conflict.
3. Files named on the command line are the whole day. Configured sources are laid over what is
   stored, since files get archived and services go down, and neither withdraws a quote. Only its
   own file does, by having the day but no longer the quote (`quotes_for`).
4. Input that was stored before, and then corrected from a file that is not read now, does not
   undo that correction (`_outdated`). Going back to an earlier version is such a correction
   (`reverted`).
5. Real quotes replace a day's simulated ones altogether.
"""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import pandas as pd

from nokcurve.definitions.source import Source
from nokcurve.errors import ConfigError
from nokcurve.quotes.columns import KEY, RECEIVED, ReadQuotes, ReceivedQuotes, conforming
from nokcurve.quotes.table import accepted, among, quoted_value, with_plain_text
from nokcurve.readers.merge import preference, settle
from warehouse.queries import run_state
from warehouse.store import Connection, Store, utc_now

# One step of a source's priority outweighs any rank that `prefer` gives within it.
_PRIORITY_STEP = 1000
_FILE = ["trade_date", "source"]


def _no_dates() -> pd.DatetimeIndex:
    return pd.DatetimeIndex([], dtype="datetime64[s]")


@dataclass(frozen=True)
class Unparsed:
    """What is in the files that have no date which the run needs."""

    with_quotes: set[str] = field(default_factory=set)  # The files with more than key rates.
    dates: pd.DatetimeIndex = field(default_factory=_no_dates)
    offered: pd.DatetimeIndex = field(default_factory=_no_dates)  # With the method's instruments.


@dataclass(frozen=True)
class Received:
    """A run's input: quotes in date order, and what could not be read.

    `quotes` has every key rate, and all the quotes of the dates that the run needs: its own, those
    around them that screening takes, and those of `new` files. Other dates may be there in part.
    """

    quotes: ReadQuotes
    checksums: dict[str, str]
    simulated: set[str]
    problems: list[str]
    origin: Literal["named", "configured", "none"]
    # The files with the method's instruments that came or changed in the last days.
    new: set[str] = field(default_factory=set)
    # What the curve's `key_rate` source gave, which is no part of any day's quotes.
    key_rates: "Received | None" = None
    unparsed: Unparsed = field(default_factory=Unparsed)

    def on(self, dates: pd.Index) -> ReceivedQuotes:
        quotes = with_plain_text(self.quotes[self.quotes["trade_date"].isin(dates)])
        quotes = quotes.assign(
            checksum=quotes["source"].map(self.checksums).astype("str"),
            simulated=quotes["source"].isin(self.simulated),
        )
        return conforming(quotes, RECEIVED)


def settle_input(
    store: Store, curve: str, quotes: ReadQuotes, origins: Mapping[str, Source], *, named: bool
) -> ReadQuotes:
    """Rules 1 and 2. `origins` has the source of each file, and `named` files count as one."""
    sources = list({id(one): one for one in origins.values()}.values())
    numbers = {label: 0 if named else sources.index(one) for label, one in origins.items()}
    recency = partial(_recency, store, curve, numbers)
    return settle(quotes, partial(_priority, origins), recency)


def quotes_for(
    connection: Connection, curve: str, received: Received, dates: pd.Index
) -> ReceivedQuotes:
    """Rules 3 to 5: the quotes of days that were asked for."""
    offered = received.on(dates)
    if received.origin == "named":
        dates = dates[~dates.isin(offered["trade_date"])]
    stored = run_state.received_quotes(
        connection, curve, dates.tolist(), last=received.origin == "none"
    )
    if stored.empty or offered.empty:
        return join_quotes(offered, stored)
    outdated = _outdated(connection, curve, received, offered, stored)
    withdrawn = among(stored, offered, _FILE)
    offered = offered[~outdated]
    replaced = among(stored, offered, KEY)
    simulated = stored["simulated"] & stored["trade_date"].isin(offered["trade_date"])
    return join_quotes(offered, stored[~(withdrawn | replaced | simulated)])


def reverted(connection: Connection, curve: str, date: dt.date, version: int) -> Received:
    """An earlier version's quotes as the whole day, under names that no file has."""
    quotes = run_state.received_quotes(connection, curve, [pd.Timestamp(date)], version=version)
    if quotes.empty:
        raise ConfigError(f"{curve} {date} has no version {version} with quotes.")
    files = quotes["source"].str.replace(r" \(version \d+\)$", "", regex=True)
    quotes = quotes.assign(source=files + f" (version {version})")
    checksums = dict(zip(quotes["source"], quotes["checksum"], strict=True))
    return Received(quotes, checksums, set(quotes["source"][quotes["simulated"]]), [], "named")


def join_quotes(*parts: ReceivedQuotes) -> ReceivedQuotes:
    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)


def revised_dates(
    connection: Connection, curve: str, received: Received, dates: pd.Index
) -> pd.Index:
    """The days on which the input has a value that the warehouse lacks, or withdraws one.

    A day whose files have merely been cleared away is not among them.
    """
    stored, quotes = (
        run_state.received_quotes(connection, curve, dates.tolist(), last=True),
        received.on(dates),
    )
    offered, known = (q[KEY].assign(value=quoted_value(q)) for q in (quotes, stored))
    found = offered.merge(known.drop_duplicates(), how="left", indicator=True)
    new = found["trade_date"][found["_merge"] == "left_only"]
    withdrawn = among(stored, quotes, _FILE) & ~among(stored, quotes, KEY)
    changed = pd.concat([new[new.isin(stored["trade_date"])], stored["trade_date"][withdrawn]])
    return pd.DatetimeIndex(changed.unique())


def _priority(origins: Mapping[str, Source], rows: pd.DataFrame) -> pd.Series:
    """By the source's priority, and within a source by `prefer`."""
    ranks = {
        label: _PRIORITY_STEP * origins[label].priority
        + preference(pd.Series([label]), origins[label].prefer)[0]
        for label in rows["source"].unique()
    }
    return rows["source"].map(ranks).astype(int)


def _recency(
    store: Store, curve: str, source_numbers: Mapping[str, int], rows: pd.DataFrame
) -> pd.Series:
    """A row is as new as its value or its file's name, whichever was first seen later.

    So a file that is rewritten every night with the old value does not undo a correction. Of
    files that arrive together, the one with the newer value wins.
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


def _outdated(
    connection: Connection,
    curve: str,
    received: Received,
    offered: pd.DataFrame,
    stored: pd.DataFrame,
) -> pd.Series:
    corrections = stored[accepted(stored) & ~stored["source"].isin(received.checksums)]
    suspects = among(offered, corrections, KEY)
    if not suspects.any():
        return suspects
    dates = offered["trade_date"].dt.date
    earlier = run_state.first_stored(connection, curve, dates.min(), dates.max())
    valued = offered.assign(value=quoted_value(offered))
    return suspects & among(valued, earlier, [*KEY, "source", "value"])
