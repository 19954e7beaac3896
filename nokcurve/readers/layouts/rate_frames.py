"""From the rates as a table writes them to rows of quotes, whatever the layout."""

import re

import numpy as np
import pandas as pd

from nokcurve.definitions.market import instruments_of_kind
from nokcurve.errors import InputError
from nokcurve.readers.detect.vocabulary import squash
from nokcurve.readers.layouts.table import Cells, Table, quote_frame, texts
from nokcurve.readers.messages import column_option
from nokcurve.readers.parse.units import continuously_compounded, in_percent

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
