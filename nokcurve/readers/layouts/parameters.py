"""Read published Svensson parameters, such as the ECB's and the Federal Reserve's."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from nokcurve.definitions.source_settings import ReadOptions, Unit
from nokcurve.errors import InputError
from nokcurve.models.svensson import PARAMETERS
from nokcurve.readers.io.files import load
from nokcurve.readers.io.formats import open_bytes
from nokcurve.readers.io.sheets import Body
from nokcurve.readers.parse.dates import parse_dates
from nokcurve.readers.parse.labels import normalise
from nokcurve.readers.parse.numbers import distinct_texts, parse_numbers
from nokcurve.readers.parse.units import TO_PERCENT

_DATES = ("date", "tradedate", "timeperiod")


def read_parameters(
    path: str | os.PathLike[str],
    *,
    prefix: str = "",
    unit: Unit | None = None,
    date_format: str | None = None,
) -> pd.DataFrame:
    """Return a row per day with `trade_date` and beta0 to tau2. The betas are in percent.

    The file has columns BETA0 to TAU2 (after `prefix`, if it holds several curves), or a row per
    parameter as the ECB's downloads do. A day with no second hump is Nelson-Siegel.

    Args:
        path: The file.
        prefix: What the columns' names start with, if the file holds several curves.
        unit: The betas' unit, if they are not clearly in percent.
        date_format: A format like "%d/%m/%Y", if day and month cannot be told apart.

    Example:
        >>> parameters = nokcurve.read_parameters("bis.csv", unit="decimal")
    """
    label = str(path)
    options = ReadOptions.build({"unit": unit, "date_format": date_format}, "read_parameters")
    names = [normalise(prefix + name) for name in PARAMETERS]
    for sheet in open_bytes(load(Path(path)), label, options).sheets:
        for index, row in enumerate(sheet.head):
            cells = [normalise(cell) for cell in row]
            dated = next((cells.index(name) for name in _DATES if name in cells), None)
            if dated is not None and (
                names[0] in cells or {"datatypefm", "obsvalue"} <= set(cells)
            ):
                body = sheet.body(index + 1, len(cells))
                dates = parse_dates([(body.columns[dated], False)], label, date_format)[0]
                return _checked(_table(body, cells, names, dates, label), label, options.unit)
    raise InputError(f"{label}: no header has a date and {prefix}BETA0, so it holds no parameters.")


def _table(
    body: Body, cells: list[str], names: list[str], dates: np.ndarray, label: str
) -> pd.DataFrame:
    """Return a row per date and a column per parameter, from a wide or a long file."""

    def numbers(name: str) -> np.ndarray:
        if name not in cells:
            return np.full(len(dates), np.nan)
        parsed = parse_numbers(body.columns[cells.index(name)])
        wrong = parsed.bad | np.isin(np.arange(len(dates)), list(body.ragged))
        for row in np.flatnonzero(wrong & ~np.isnat(dates)):
            raise InputError(f"{label}, line {body.lines[row]}: {name} cannot be read as a number.")
        return parsed.values

    index = pd.DatetimeIndex(dates.astype("datetime64[s]"), name="trade_date")
    if names[0] in cells:
        table = pd.DataFrame({p: numbers(n) for p, n in zip(PARAMETERS, names, strict=True)}, index)
        return table[index.notna()]
    codes, kinds = distinct_texts(body.columns[cells.index("datatypefm")])
    long = pd.DataFrame(
        {"name": np.char.lower(np.array(kinds, str))[codes], "value": numbers("obsvalue")}, index
    )
    long = long[long["name"].isin(PARAMETERS) & np.asarray(index.notna())].reset_index()
    if long.duplicated(["trade_date", "name"]).any():
        raise InputError(f"{label}: it holds several curves. Download one at a time.")
    return long.pivot(index="trade_date", columns="name", values="value").reindex(
        columns=PARAMETERS
    )


def _checked(table: pd.DataFrame, label: str, unit: str | None) -> pd.DataFrame:
    """Keep the complete days, refuse impossible ones, and convert the betas to percent."""
    # The Federal Reserve writes -999.99 for tau2 in the years when it fitted Nelson-Siegel.
    simple = (table["beta3"].fillna(0) == 0) & ~(table["tau2"] > 0)
    table.loc[simple, ["beta3", "tau2"]] = [0.0, 1.0]
    table = table.dropna().sort_index()
    wrong = table.index[(table["tau1"] <= 0) | (table["tau2"] <= 0) | table.index.duplicated()]
    if table.empty or len(wrong):
        cause = (
            f"{wrong[0].date()} is there twice or has a tau of 0 or less"
            if len(wrong)
            else "no day has all the parameters"
        )
        raise InputError(f"{label}: {cause}.")
    betas = list(PARAMETERS[:4])
    if unit is None and table[betas].abs().max(axis=1).median() < 0.35:
        raise InputError(
            f'{label}: its betas look like decimals. Set unit (--unit) to "decimal" or "percent".'
        )
    table[betas] *= TO_PERCENT[unit or "percent"]
    return table.rename_axis(columns=None).reset_index()
