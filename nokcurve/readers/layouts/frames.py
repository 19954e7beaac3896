"""From the rates as a table writes them to rows of quotes, whatever the layout."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nokcurve.core.arrays import Dates, Ints
from nokcurve.definitions.market import instruments_of_kind
from nokcurve.errors import InputError
from nokcurve.quotes import reasons
from nokcurve.readers.detect.table import Table
from nokcurve.readers.layouts.rate_units import Cells, continuously_compounded, in_percent
from nokcurve.readers.messages import column_option
from nokcurve.readers.parse.labels import squash

SIDE_OF = {"value": "", "bid": "bid", "ask": "ask"}


def rate_frame(table: Table, cells: Cells) -> pd.DataFrame:
    # A bare "1Y" is a swap, but in a table that ends there it may well be the longest deposit.
    instruments = table.names.market.instruments
    swaps = {quote.name for quote in cells.quotes if instruments[quote.instrument].kind == "swap"}
    for text, name in table.understood.items():
        bare = re.fullmatch("1(y|year|år|aar)", squash(text)) and not table.options.columns
        if bare and swaps == {name} and len(cells.quotes) > 1:
            deposits = [f"{d}_12m" for d in instruments_of_kind(table.names.market, "deposit")]
            options = " or ".join(column_option(text, meant) for meant in [*deposits[:1], name])
            raise InputError(
                f"{table.label}: {text!r} may be a deposit or a swap. Say which: {options}."
            )
    frame = quote_frame(
        table, cells.rows, cells.dates, cells.details,
        name=texts([quote.name for quote in cells.quotes], cells.codes),
        instrument=texts([quote.instrument for quote in cells.quotes], cells.codes),
        tenor=texts([quote.tenor for quote in cells.quotes], cells.codes),
        rate_pct=continuously_compounded(table, cells, in_percent(table, cells)),
    )  # fmt: skip
    indicative = np.array([quote.indicative for quote in cells.quotes], dtype=bool)
    return frame.assign(indicative=indicative[cells.codes]) if indicative.any() else frame


def quote_frame(
    table: Table, rows: Ints, dates: Dates, details: dict[int, str], **columns: object
) -> pd.DataFrame:
    codes: NDArray[np.integer] = np.zeros(len(rows), dtype=np.int32 if details else np.int8)
    codes[list(details)] = np.arange(1, len(details) + 1)
    return pd.DataFrame(
        {
            "trade_date": in_seconds(dates),
            **columns,
            "source": texts([table.file], codes),
            "line": table.body.lines[rows],
            "reason": texts(["", *[reasons.UNREADABLE] * len(details)], codes),
            "detail": texts(["", *details.values()], codes),
        },
        copy=False,
    )


def texts(values: Sequence[str], codes: NDArray[np.integer]) -> pd.Categorical:
    """As categories: spelling a few texts out a million times would take most of a read."""
    positions, categories = pd.factorize(np.array(values, dtype=object))
    small = positions.astype(np.int8 if len(categories) < 127 else np.int32)
    return pd.Categorical.from_codes(
        small[codes] if len(values) > 1 else np.zeros(len(codes), np.int8),
        pd.Index(categories, dtype="str"),
        validate=False,
    )


def in_seconds(dates: Dates) -> Dates:
    """Much faster than numpy's own conversion."""
    if dates.dtype == "datetime64[s]":
        return dates
    seconds = (dates.view(np.int64) * 86400).view("datetime64[s]")
    seconds[np.isnat(dates)] = np.datetime64("NaT")
    return seconds
