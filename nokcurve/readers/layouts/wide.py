"""Read a wide table, which has a column per quote: `date,nibor_3m,swap_5y`."""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from pathlib import PurePath

import numpy as np
import pandas as pd
import pyarrow as pa

from nokcurve.core.arrays import Bools, Dates
from nokcurve.readers.detect.bare_maturities import name_yields, unit_in_titles
from nokcurve.readers.detect.column_roles import VALUE_ROLES
from nokcurve.readers.detect.quote_names import QuoteName
from nokcurve.readers.detect.table import ColumnValues, Table
from nokcurve.readers.detect.table_dates import (
    dates_from_name_or_title,
    read_date_columns,
    usable_rows,
)
from nokcurve.readers.detect.vocabulary import maturity_unit, unit_in_title
from nokcurve.readers.layouts.frames import SIDE_OF, in_seconds, rate_frame
from nokcurve.readers.layouts.rate_units import RawRates
from nokcurve.readers.parse.labels import normalise
from nokcurve.readers.parse.numbers import Numbers, is_number, parse_numbers


@dataclass(frozen=True)
class _Series:
    """A series is the columns that hold one quote."""

    quote: QuoteName
    date_column: int | None  # None if the table has no date column.
    sides: dict[str, int]  # The column of the "bid", of the "ask", and of the mid under "".


def read_wide(table: Table) -> pd.DataFrame | None:
    """Return the table's quotes, or None if no column names one."""
    dates = _trade_dates(table)
    date_columns = [column for column in dates if column is not None]
    series = _find_series(table, date_columns)
    if not series:
        return None
    _refuse_ambiguous_dates(table, date_columns, dates, series)
    dates = dates or {None: dates_from_name_or_title(table)}
    with ThreadPoolExecutor(4) as pool:  # Arrow releases the interpreter's lock.
        values = list(pool.map(lambda one: table.mid_values(one.sides, one.quote.name), series))
    usable = {}
    for column, days in dates.items():
        own = [v.numbers for s, v in zip(series, values, strict=True) if s.date_column == column]
        usable[column] = _rows_to_read(table, column, days, own)
    return rate_frame(table, _stack(table, series, values, dates, usable))


def _find_series(table: Table, date_columns: list[int]) -> list[_Series]:
    """Group the columns by quote and date column. A side that repeats starts another series."""
    series: list[_Series] = []
    quotes = _column_quotes(table)
    for index, quote in quotes.items():
        key = (quote._replace(side=""), _date_column_of(index, date_columns, list(quotes)))
        for one in series:
            if (one.quote, one.date_column) == key and quote.side not in one.sides:
                one.sides[quote.side] = index
                break
        else:
            series.append(_Series(*key, {quote.side: index}))
    return series


def _refuse_ambiguous_dates(
    table: Table, date_columns: list[int], dates: dict[int | None, Dates], series: list[_Series]
) -> None:
    """Refuse two adjacent date columns that differ, as either could date the next series."""
    used = {one.date_column for one in series}
    for left, right in pairwise(date_columns):
        unused = left not in used and right == left + 1
        if unused and not np.array_equal(dates[left], dates[right], equal_nan=True):
            cells = table.header.cells
            raise table.ambiguous_columns_error([cells[left], cells[right]], "date")


def _rows_to_read(
    table: Table, date_column: int | None, dates: Dates, values: list[Numbers]
) -> Bools:
    """Return the usable rows for the series that share one date column, and mark it as read."""
    filled = np.zeros(len(dates), dtype=bool)
    for numbers in values:
        filled |= ~np.isnan(numbers.values)
    usable = usable_rows(table, date_column, dates, filled)
    if date_column is None:
        return usable & filled
    table.understood[table.header.cells[date_column] or _unnamed_column(date_column)] = "date"
    return usable


def _stack(
    table: Table,
    series: list[_Series],
    values: list[ColumnValues],
    dates: dict[int | None, Dates],
    usable: dict[int | None, Bools],
) -> RawRates:
    """Put the series end to end, without their empty cells. A bad cell stays, with its cause."""
    # Converted before stacking, which repeats them for every series.
    seconds = {column: in_seconds(days) for column, days in dates.items()}
    every_row = np.arange(len(table.body.lines), dtype=np.int32)
    parts: list[tuple[np.ndarray, ...]] = []
    details: dict[int, str] = {}
    start = 0
    for code, (one, (numbers, columns)) in enumerate(zip(series, values, strict=True)):
        numbers = table.with_ragged_rows_bad(numbers)
        wanted = usable[one.date_column] & (numbers.bad | ~np.isnan(numbers.values))
        kept = slice(None) if wanted.all() else wanted  # A slice makes no copy.
        rows, days = every_row[kept], seconds[one.date_column][kept]
        bad = np.flatnonzero(numbers.bad[kept])
        causes = table.bad_cell_details(None, rows[bad], columns)
        details |= dict(zip(start + bad, causes, strict=True))
        codes = np.full(len(rows), code, np.min_scalar_type(len(series)))
        parts.append((codes, rows, days, numbers.values[kept], numbers.percent[kept]))
        start += len(rows)
    codes, rows, days, rates, percent = (np.concatenate(part) for part in zip(*parts, strict=True))
    return RawRates([one.quote for one in series], codes, rows, days, rates, percent, details)


def _trade_dates(table: Table) -> dict[int | None, Dates]:
    """Parse each date column.

    An unheaded one is dropped if it holds the first one's settlement dates.
    """
    header = table.header
    columns = [index for index, role in enumerate(header.roles) if role == "date"]
    found: dict[int | None, Dates] = dict(
        zip(columns, read_date_columns(table, columns), strict=True)
    )
    for column in columns[1:]:
        first, own = found[columns[0]], found[column]
        known = ~np.isnat(first)
        headed = table.names.role(header.cells[column]) == "date"
        if headed or not np.array_equal(known, ~np.isnat(own)):
            continue
        settled = table.names.market.settlement(first[known])
        if (settled != first[known]).all() and np.array_equal(settled, own[known]):
            del found[column]
            table.warnings.append(
                f"{table.label}: column {column + 1} holds the settlement dates of column "
                f"{columns[0] + 1}, and is left out. If they are a series' own, head it Date."
            )
    return found


def _date_column_of(column: int, date_columns: list[int], quote_columns: list[int]) -> int | None:
    """Return the nearest date column to the left, or to the right if dates follow each series."""
    if not date_columns:
        return None
    if quote_columns[0] < date_columns[0] and quote_columns[-1] < date_columns[-1]:
        return next(date for date in date_columns if date > column)
    return max((date for date in date_columns if date < column), default=date_columns[0])


def _unnamed_column(column: int) -> str:
    return f"(column {column + 1})" if column else "(first column)"


def _column_quotes(table: Table) -> dict[int, QuoteName]:
    """Return the quote in each column that has one, and mark those columns as read."""
    quotes, numbered = {}, _numbered_columns(table)
    for index, (cell, role) in enumerate(zip(table.header.cells, table.header.roles, strict=True)):
        quote = None if role else table.names.quote(cell) or numbered.get(index)
        shown = cell
        if table.header.layout == "by ticker" and role in VALUE_ROLES:
            ticker, quote = _ticker(table, index)
            quote = quote and quote._replace(side=SIDE_OF[role])
            shown = f"{ticker} {cell}"
        if quote:
            quotes[index] = quote
            table.quote_columns.add(index)
            shown = shown if shown not in table.understood else f"{shown} (column {index + 1})"
            table.understood[shown] = f"{quote.name} {quote.side}".strip()
    return quotes


def _numbered_columns(table: Table) -> dict[int, QuoteName | None]:
    """Read headings that are bare numbers as maturities, if no heading names a quote."""
    header = table.header
    cells = {i: cell for i, cell in enumerate(header.cells) if not header.roles[i]}
    numbers = {index: cell for index, cell in cells.items() if is_number(cell)}
    if header.layout != "wide" or len(numbers) < 2 or any(map(table.names.quote, cells.values())):
        return {}
    counts = parse_numbers(pa.array(list(numbers.values()), pa.string())).values
    # "Day" and "Month" head dates, but "months:" heads the maturities beside it.
    corner = header.cells[0]
    unit = maturity_unit(normalise(corner)) if re.search("s:?$", corner) else None
    unit = unit or unit_in_title(corner) or unit_in_titles(table)
    return dict(zip(numbers, name_yields(table, counts, unit, counts), strict=True))


def _ticker(table: Table, column: int) -> tuple[str, QuoteName | None]:
    """Return the ticker above a column of values, and its quote.

    A table with only one series may instead have the ticker as its sheet's or its file's name.
    """
    roles, names = table.header.roles, table.names
    several = any(roles.count(role) > 1 for role in VALUE_ROLES)
    titles = [[cell.strip() for cell in row] for row in reversed(table.header.titles)]
    if several:
        nearest = next((row for row in titles if any(row)), [])
        row = next((row for row in titles if any(map(names.quote, row))), nearest)
        # A ticker stands over the first of its columns: its date, or its bid.
        above = next((i for i in range(min(column, len(row) - 1), -1, -1) if row[i]), None)
        if above is None or roles[above : column + 1].count(roles[column]) > 1:
            return "", None
        candidates = [row[above]]
    else:
        candidates = [cell for row in titles for cell in row if cell]
        if len({names.quote(cell) for cell in candidates} - {None}) > 1:
            return "", None
        if not any(names.role(cell) == "name" for cell in candidates):
            candidates += [table.sheet, PurePath(table.file).stem]
    ticker = next((cell for cell in candidates if names.quote(cell)), "")
    if not ticker:
        table.unknown += [cell for cell in candidates if cell and not names.role(cell)][-3:]
    return ticker, names.quote(ticker)
