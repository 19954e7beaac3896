"""Build the quote table from the values that a layout's reader has found."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nokcurve.core.arrays import Dates, Ints
from nokcurve.definitions.market import instruments_of_kind
from nokcurve.errors import InputError
from nokcurve.quotes import reasons
from nokcurve.readers.detect.quote_names import QuoteName
from nokcurve.readers.detect.table import Table
from nokcurve.readers.layouts.rate_units import RawRates, continuously_compounded, in_percent
from nokcurve.readers.messages import column_option
from nokcurve.readers.parse.labels import normalise

SIDE_OF = {"value": "", "bid": "bid", "ask": "ask"}


def rate_frame(table: Table, raw: RawRates) -> pd.DataFrame:
    """Return the quote table for these rates, converted to percent."""
    _refuse_ambiguous_one_year(table, raw.quotes)
    frame = quote_frame(
        table, raw.rows, raw.dates, raw.details,
        name=as_categories([quote.name for quote in raw.quotes], raw.codes),
        instrument=as_categories([quote.instrument for quote in raw.quotes], raw.codes),
        tenor=as_categories([quote.tenor for quote in raw.quotes], raw.codes),
        rate_pct=continuously_compounded(table, raw, in_percent(table, raw)),
    )  # fmt: skip
    indicative = np.array([quote.indicative for quote in raw.quotes], dtype=bool)
    return frame.assign(indicative=indicative[raw.codes]) if indicative.any() else frame


def _refuse_ambiguous_one_year(table: Table, quotes: list[QuoteName]) -> None:
    """A bare `1Y` is a swap, but in a table with no other swap it may be the longest deposit."""
    market = table.names.market
    swaps = {quote.name for quote in quotes if market.instruments[quote.instrument].kind == "swap"}
    for text, name in table.understood.items():
        bare = re.fullmatch("1(y|year|år|aar)", normalise(text)) and not table.options.columns
        if bare and swaps == {name} and len(quotes) > 1:
            deposits = [f"{d}_12m" for d in instruments_of_kind(market, "deposit")]
            options = " or ".join(column_option(text, meant) for meant in [*deposits[:1], name])
            raise InputError(
                f"{table.label}: {text!r} may be a deposit or a swap. Say which: {options}."
            )


def quote_frame(
    table: Table, rows: Ints, dates: Dates, details: dict[int, str], **columns: object
) -> pd.DataFrame:
    """Build the quote table from `columns`, adding each row's date, source and line.

    `details` gives the cause for each unreadable quote, by its position in `rows`.
    """
    codes: NDArray[np.integer] = np.zeros(len(rows), dtype=np.int32 if details else np.int8)
    codes[list(details)] = np.arange(1, len(details) + 1)
    return pd.DataFrame(
        {
            "trade_date": in_seconds(dates),
            **columns,
            "source": as_categories([table.file], codes),
            "line": table.body.lines[rows],
            "reason": as_categories(["", *[reasons.UNREADABLE] * len(details)], codes),
            "detail": as_categories(["", *details.values()], codes),
        },
        copy=False,
    )


def as_categories(values: Sequence[str], codes: NDArray[np.integer]) -> pd.Categorical:
    """Return `values[codes]` as a categorical, which is far faster than a string per row."""
    positions, categories = pd.factorize(np.array(values, dtype=object))
    small = positions.astype(np.int8 if len(categories) < 127 else np.int32)
    return pd.Categorical.from_codes(
        small[codes] if len(values) > 1 else np.zeros(len(codes), np.int8),
        pd.Index(categories, dtype="str"),
        validate=False,
    )


def in_seconds(dates: Dates) -> Dates:
    """Convert days to datetime64[s], much faster than NumPy's own conversion does."""
    if dates.dtype == "datetime64[s]":
        return dates
    seconds = (dates.view(np.int64) * 86400).view("datetime64[s]")
    seconds[np.isnat(dates)] = np.datetime64("NaT", "s")
    return seconds
