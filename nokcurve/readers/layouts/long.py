"""Read a long table, which has a row per quote or per maturity: `date,tenor,rate`."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Bools, Dates, Floats, Ints
from nokcurve.errors import InputError
from nokcurve.quotes import reasons
from nokcurve.quotes.columns import KEY
from nokcurve.quotes.table import accepted, reject, with_plain_text
from nokcurve.readers.detect.bare_maturities import yields_by_row
from nokcurve.readers.detect.quote_names import QuoteName, is_foreign
from nokcurve.readers.detect.quote_types import type_in_heading
from nokcurve.readers.detect.row_names import RowNames, name_rows
from nokcurve.readers.detect.table import ColumnValues, Table
from nokcurve.readers.detect.table_dates import (
    dates_from_name_or_title,
    read_date_columns,
    usable_rows,
)
from nokcurve.readers.layouts.frames import SIDE_OF, rate_frame
from nokcurve.readers.layouts.rate_units import RawRates
from nokcurve.readers.messages import column_option
from nokcurve.readers.parse.tenors import tenor_years

# A table of this many rows is one curve's pillars if date - tenor varies by under so many days.
_MIN_PILLARS, _MAX_PILLARS, _PILLAR_DAYS = 3, 200, 20


def read_long(table: Table, only: Bools | None = None) -> pd.DataFrame | None:
    """Read rows that each name their quote, in one column or several. `only` selects the rows."""
    codes, labels, found = name_rows(table)
    _refuse_foreign_section(table, labels, found)
    if kind := type_in_heading(table):
        # A terminal's curve lists futures among its tenors, and their zero rates are not quotes.
        found = [quote if quote and quote.instrument == kind else None for quote in found]
    frame = _read_rows(table, RowNames(codes, labels, found), only)
    if frame is not None and "date" in table.header.roles and _dates_are_maturities(frame):
        cell = table.header.cells[table.header.roles.index("date")]
        raise InputError(
            f"{table.label}: {cell!r} moves with the tenors, so it holds their maturities and not "
            f"the trade date. Leave it out with {column_option(cell, 'ignore')}."
        )
    return frame


def _refuse_foreign_section(table: Table, labels: list[str], found: list[QuoteName | None]) -> None:
    """Refuse a row like `SEK`, as the bare tenors below it would pass for this market's."""
    bare = any(q and table.names.is_bare_tenor(text) for text, q in zip(labels, found, strict=True))
    for label in labels if bare else []:
        if is_foreign(table.names.mapped(label), table.names.market):
            raise InputError(
                f"{table.label}: the row {label!r} may head tenors that are not those of "
                f"{table.names.market.name}. Remove that section, or if it heads none, pass "
                f"{column_option(label, 'ignore')}."
            )


def _dates_are_maturities(frame: pd.DataFrame) -> bool:
    """Return whether the dates are maturities: date - tenor is nearly the same on every row."""
    if not _MIN_PILLARS <= len(frame) <= _MAX_PILLARS or frame["trade_date"].duplicated().any():
        return False
    years = np.array([tenor_years(tenor) or np.nan for tenor in frame["tenor"]])
    known = ~np.isnan(years)
    days = frame["trade_date"].to_numpy("datetime64[D]").astype(np.int64)
    starts = (days - 365.25 * years)[known]
    return bool(known.sum() >= _MIN_PILLARS and np.ptp(starts) < _PILLAR_DAYS < np.ptp(days[known]))


def read_by_maturity(table: Table) -> pd.DataFrame | None:
    """Read rows that each hold a maturity and a zero or par yield."""
    frame = _read_rows(table, yields_by_row(table), None)
    if frame is not None:
        # Two bonds may share a maturity, so a repeated one is another quote, not a conflict.
        earlier = frame.groupby(["trade_date", "name"], dropna=False).cumcount()
        frame["name"] = frame["name"].astype("str") + ("#" + (earlier + 1).astype("str")).where(
            earlier > 0, ""
        )
    return frame


def _values(table: Table) -> ColumnValues:
    sides = {side: c for role, side in SIDE_OF.items() if (c := table.use(role)) is not None}
    return table.mid_values(sides, "the table")


def _read_rows(table: Table, names: RowNames, only: Bools | None) -> pd.DataFrame | None:
    """Return the quotes of the rows whose names the market knows, or None if there are none."""
    column = table.use("date")
    with ThreadPoolExecutor(1) as pool:
        parsing = pool.submit(_values, table)
        if column is None:
            dates = dates_from_name_or_title(table)
        else:
            dates = read_date_columns(table, [column])[0]
        numbers, columns = parsing.result()
    wanted = True if only is None else only
    filled = ~np.isnan(numbers.values) & wanted
    numbers = table.with_ragged_rows_bad(numbers)
    known = np.array([quote is not None for quote in names.quotes], dtype=bool)[names.codes]
    usable = usable_rows(table, column, dates, filled) & wanted
    _record_names(table, names, usable & (filled | known))
    if not known.any():
        return None
    rows = np.flatnonzero(usable & known & (numbers.bad | ~np.isnan(numbers.values)))
    raw = _raw_rates(table, names, rows, dates, ColumnValues(numbers, columns))
    frame = rate_frame(table, raw)
    if (weights := _weights(table, rows)) is not None:
        frame["weight"] = weights
    sides = np.array([quote.side for quote in raw.quotes], dtype=str)
    return _mids(table, with_plain_text(frame), sides[raw.codes]) if any(sides) else frame


def _record_names(table: Table, names: RowNames, rows: Bools) -> None:
    """Record each name that occurs in these rows as understood or as unknown."""
    for code in np.flatnonzero(np.bincount(names.codes[rows])):
        if quote := names.quotes[code]:
            table.understood[names.labels[code]] = quote.name
        else:
            table.unknown.append(names.labels[code] or "(no name)")


def _raw_rates(
    table: Table, names: RowNames, rows: Ints, dates: Dates, values: ColumnValues
) -> RawRates:
    """Take these rows, and number their quotes anew without those that do not occur in them."""
    numbers, columns = values
    details = {
        int(i): table.bad_cell_details(names.labels[names.codes[rows[i]]], rows[[i]], columns)[0]
        for i in np.flatnonzero(numbers.bad[rows])
    }
    kept = slice(None) if len(rows) == len(names.codes) else rows  # A slice makes no copy.
    present = np.bincount(names.codes[kept], minlength=len(names.quotes)) > 0
    quotes = [q for q, occurs in zip(names.quotes, present, strict=True) if q and occurs]
    codes = (np.cumsum(present, dtype=np.int32) - 1)[names.codes[kept]]
    rates, percent = numbers.values[kept], numbers.percent[kept]
    return RawRates(quotes, codes, rows, dates[kept], rates, percent, details)


def _weights(table: Table, rows: Ints) -> Floats | None:
    weights = table.numbers("weight")
    if weights is None:
        return None
    wrong = rows[weights.bad[rows] | (weights.values[rows] <= 0)]
    if len(wrong):
        raise InputError(f"{table.location(wrong[0])}: the weight is not a positive number.")
    return weights.values[rows]


def _mids(table: Table, frame: pd.DataFrame, sides: np.ndarray) -> pd.DataFrame:
    """Merge each bid's row with its ask's into a mid, or drop both if the table has the mid too."""
    keys = [frame[column] for column in KEY]

    def count(rows: Bools) -> pd.Series:
        return pd.Series(rows & accepted(frame)).groupby(keys, dropna=False).transform("sum")

    needed = (sides != "") & (count(sides == "") == 0)
    paired = (count(sides == "bid") == 1) & (count(sides == "ask") == 1)
    mean = frame["rate_pct"].groupby(keys, dropna=False).transform("mean").round(12)
    lone = (needed & ~paired).to_numpy()
    frame = reject(
        frame,
        lone,
        reasons.UNREADABLE,
        [
            f"{table.label}, line {line}: {name} has not one bid and one ask, so there is no mid"
            for line, name in frame.loc[lone, ["line", "name"]].to_numpy()
        ],
    )
    frame = frame.assign(rate_pct=frame["rate_pct"].mask(needed, mean.where(paired)))
    kept: Bools = (sides == "") | lone | (needed.to_numpy() & (sides == "bid"))
    return frame[kept].reset_index(drop=True)
