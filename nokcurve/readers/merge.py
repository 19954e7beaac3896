"""Merge readings into one table, and resolve quotes that were received more than once."""

from collections.abc import Callable, Sequence
from fnmatch import fnmatch
from pathlib import PurePath

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Bools, Ints
from nokcurve.quotes import reasons
from nokcurve.quotes.columns import KEY, READ, TERMS, ReadQuotes
from nokcurve.quotes.table import accepted, quoted_value, reject, with_plain_text
from nokcurve.readers.read import Reading

# A ranking takes rows that disagree about a quote, and gives each a rank. The highest wins.
Ranking = Callable[[pd.DataFrame], pd.Series]


def combine(readings: Sequence[Reading]) -> ReadQuotes:
    """Join the readings' quotes, and fill in securities' terms from tables that hold only terms."""
    frames = [frame for reading in readings for frame in reading.frames]
    quoted = [frame for frame in frames if "rate_pct" in frame]
    if not quoted:
        return pd.DataFrame(columns=list(READ)).astype(READ)
    quotes = (
        quoted[0]
        if len(quoted) == 1
        else pd.concat(map(with_plain_text, quoted), ignore_index=True)
    )
    for frame in frames:
        if "rate_pct" not in frame:
            terms = (
                with_plain_text(frame[accepted(frame)])
                .drop_duplicates("name", keep="last")
                .set_index("name")
            )
            for column in terms.columns.intersection(list(TERMS)):
                found = terms[column].reindex(quotes["name"].astype("str")).set_axis(quotes.index)
                quotes = quotes.assign(
                    **{column: quotes[column].fillna(found) if column in quotes else found}
                )
    return quotes


def preference(sources: pd.Series, patterns: Sequence[str]) -> pd.Series:
    """Rank each row by its file: the earlier the pattern that the file matches, the higher."""

    def rank(source: str) -> int:
        matches = (fnmatch(PurePath(source).name, p) or fnmatch(source, p) for p in patterns)
        return next((len(patterns) - i for i, match in enumerate(matches) if match), 0)

    return sources.map({source: rank(source) for source in sources.unique()}).astype(int)


def resolve_duplicates(
    quotes: ReadQuotes, priority: Ranking, revision: Ranking | None = None
) -> ReadQuotes:
    """Leave one accepted row per date and name, or mark all its rows `conflict`.

    Among rows whose values differ, the higher `priority` wins, then a fixing over an indicative
    quote, and then the later `revision`. A loser of the first two is kept as `outranked`. A row
    that a revision replaces is dropped, as an earlier version holds it. So is a row that only
    repeats another file, and an unreadable one for which there is a readable one.
    """
    rankings = [priority]
    if "indicative" in quotes:
        indicative = quotes["indicative"].eq(True).reset_index(drop=True)
        rankings.append(lambda rows: ~indicative[rows.index])
        quotes = quotes.drop(columns="indicative")
    if not _repeated(quotes).any():
        return quotes
    readable = accepted(quotes)
    quotes = with_plain_text(quotes).reset_index(drop=True)
    dropped = np.flatnonzero(~readable & _shares_key_with(quotes, readable)).tolist()
    candidates = quotes[readable][_repeated(quotes[readable])]
    candidates = candidates.assign(value=quoted_value(candidates))
    for ranking in rankings:
        losers = _losers(candidates, ranking)
        candidates = candidates.drop(losers)
        outranked = quotes.index.isin(losers)
        quotes = reject(quotes, outranked, reasons.OUTRANKED, "a preferred source differs")
    if revision is not None:
        replaced = _losers(candidates, revision)
        candidates = candidates.drop(replaced)
        dropped += replaced

    differ = _values_differ(candidates)
    conflicts, agreed = candidates[differ], candidates[~differ]
    in_conflict = quotes.index.isin(conflicts.index)
    quotes = reject(quotes, in_conflict, reasons.CONFLICT, _conflict_details(conflicts))
    first_source = agreed.groupby(KEY, dropna=False)["source"].transform("first")
    dropped += list(agreed.index[agreed["source"] != first_source])
    twice = agreed.index[agreed.duplicated(KEY) & (agreed["source"] == first_source)]
    quotes = reject(quotes, quotes.index.isin(twice), reasons.DUPLICATE, "the file has it twice")
    return quotes.drop(dropped).reset_index(drop=True)


def _values_differ(rows: pd.DataFrame) -> pd.Series:
    """Return the rows whose date and name have more than one value."""
    return rows.groupby(KEY, dropna=False)["value"].transform("nunique") > 1


def _losers(rows: pd.DataFrame, ranking: Ranking) -> list[int]:
    """Return the index of each row that ranks below the best, where the values differ."""
    disputed = rows[_values_differ(rows)]
    if disputed.empty:
        return []
    ranked = disputed.assign(rank=ranking(disputed))
    best = ranked.groupby(KEY, dropna=False)["rank"].transform("max")
    return list(ranked.index[ranked["rank"] < best])


def _keys(quotes: pd.DataFrame) -> Ints:
    """Encode each row's name and date as one integer, which sorts by name and then by date."""
    names = quotes["name"]
    codes = names.cat.codes.to_numpy() if names.dtype == "category" else names.factorize()[0]
    seconds = quotes["trade_date"].to_numpy("datetime64[s]").view(np.int64)
    keys = codes.astype(np.int64)
    keys <<= 40
    keys += np.maximum(seconds, -(2**38)) if quotes["trade_date"].hasnans else seconds
    return np.asarray(keys)


def _repeated(quotes: pd.DataFrame) -> Bools:
    """Return the rows whose date and name occur more than once."""
    keys = _keys(quotes)
    if (keys[1:] > keys[:-1]).all() or _is_in_date_and_name_order(quotes, keys):
        return np.zeros(len(keys), dtype=bool)
    ordered = np.sort(keys)
    return np.isin(keys, ordered[1:][ordered[1:] == ordered[:-1]])


def _is_in_date_and_name_order(quotes: pd.DataFrame, keys: Ints) -> bool:
    """Return whether the rows are sorted by date and strictly by name, so that none repeats."""
    dates = quotes["trade_date"].to_numpy()
    one_way = (dates[1:] >= dates[:-1]).all() or (dates[1:] <= dates[:-1]).all()
    return bool(one_way and ((dates[1:] != dates[:-1]) | (keys[1:] > keys[:-1])).all())


def _shares_key_with(quotes: pd.DataFrame, rows: Bools) -> Bools:
    """Return the rows that have the same date and name as one of `rows`."""
    keys = _keys(quotes)
    return np.isin(keys, keys[rows])


def _conflict_details(rows: pd.DataFrame) -> list[str]:
    """Describe each row's conflict: the two values, where each stands, and what to do."""
    if rows.empty:
        return []
    described = (
        rows["value"].astype("str")
        + " in "
        + rows["source"]
        + ", line "
        + rows["line"].astype("str")
    )
    groups = rows.assign(described=described).groupby(KEY, dropna=False)
    other = groups["described"].transform("first")
    differs = rows["value"] != groups["value"].transform("first")
    second = (
        rows.assign(described=described.where(differs))
        .groupby(KEY, dropna=False)["described"]
        .transform("first")
    )
    advice = np.where(
        groups["source"].transform("nunique") > 1,
        ". Remove one, or rank the files with prefer (--prefer) or the sources with priority",
        ". Remove one, or choose a sheet (--sheet)",
    )
    day = (" on " + rows["trade_date"].dt.strftime("%Y-%m-%d")).fillna("")
    return list(rows["name"] + day + " is " + other + ", but " + second + advice)
