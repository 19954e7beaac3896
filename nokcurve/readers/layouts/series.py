"""Read a single rate by date, as FRED publishes the federal funds rate."""

from pathlib import Path

import numpy as np
import pandas as pd

from nokcurve.definitions.source_settings import ReadOptions
from nokcurve.errors import InputError
from nokcurve.readers.io.files import load
from nokcurve.readers.io.formats import open_bytes
from nokcurve.readers.parse.dates import parse_dates
from nokcurve.readers.parse.labels import normalise
from nokcurve.readers.parse.numbers import parse_numbers

_DATES = ("date", "dato", "observationdate", "tradedate", "timeperiod")


def read_series(path: Path) -> "pd.Series[float]":
    """Read a file with two columns, of which one is the date. Empty cells are left out."""
    label = str(path)
    for sheet in open_bytes(load(path), label, ReadOptions()).sheets:
        for index, row in enumerate(sheet.head):
            cells = [normalise(cell) for cell in row]
            dated = [column for column, cell in enumerate(cells) if cell in _DATES]
            others = [column for column, cell in enumerate(cells) if cell and column not in dated]
            if len(dated) != 1 or len(others) != 1:
                continue
            body = sheet.body(index + 1, len(cells))
            dates = parse_dates([(body.columns[dated[0]], False)], label, None)[0]
            rates = parse_numbers(body.columns[others[0]])
            wrong = rates.bad | np.isin(np.arange(len(dates)), list(body.ragged))
            for position in np.flatnonzero(wrong & ~np.isnat(dates)):
                raise InputError(f"{label}, line {body.lines[position]}: the rate is not a number.")
            for position in np.flatnonzero(np.isnat(dates) & ~np.isnan(rates.values)):
                raise InputError(f"{label}, line {body.lines[position]}: the date cannot be read.")
            series = pd.Series(rates.values, pd.DatetimeIndex(dates.astype("datetime64[s]")))
            return series[series.index.notna()].dropna().sort_index()
    raise InputError(f"{label}: it needs two columns, headed date and the rate's name.")
