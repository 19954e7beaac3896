"""Find a table's dates: in its columns, in a title or in the file's name."""

import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import PurePath

import numpy as np
import pyarrow as pa

from nokcurve.core.arrays import Bools, Dates
from nokcurve.errors import InputError
from nokcurve.readers.detect.column_contents import Rows
from nokcurve.readers.detect.key_rate_dates import names_only_key_rates
from nokcurve.readers.detect.quote_names import Names
from nokcurve.readers.detect.second_table import refuse_second_date_title, refuse_second_header
from nokcurve.readers.detect.table import Table
from nokcurve.readers.detect.vocabulary import DATE_LABEL, DECISION_DATE
from nokcurve.readers.messages import column_option
from nokcurve.readers.parse.dates import date_in_name, parse_dates

_SETTLEMENT = "(settle(ment)?|oppgjørs?)(date|dato|dag)?"
_MAX_SHOWN = 5


def read_date_columns(
    table: Table, columns: Sequence[int], in_future: Sequence[bool] = ()
) -> list[Dates]:
    """Parse these columns together, so that they share one order of day and month.

    `in_future` is True for a column of maturities, and False for the columns that it omits.
    """
    flags = [*in_future, *[False] * len(columns)]
    arrays = [(table.body.columns[c], flag) for c, flag in zip(columns, flags, strict=False)]
    found = parse_dates(arrays, table.label, table.options.date_format)
    return [_as_trade_dates(table, *pair) for pair in zip(columns, found, strict=True)]


def dates_from_name_or_title(table: Table) -> Dates:
    """Date each row of a table that has no date column, by the file's name or by a title.

    The dates are NaT if neither gives one. If the two disagree, the table is refused.
    """
    in_name = date_in_name(PurePath(table.file).name)
    title, in_title = _labelled_date(table.header.titles, table.names, table.options.date_format)
    if in_name and in_title and in_name != in_title:
        raise InputError(
            f"{table.label}: {title!r} says {in_title}, but the file's name says {in_name}. Rename "
            f"it, or go by its name with {column_option(title, 'ignore')}."
        )
    if in_title:
        refuse_second_date_title(table)
    if not (in_name or in_title):
        title, in_title = "(a title)", _dateline(table.header.titles)
    if in_name or in_title:
        table.understood["(the file's name)" if in_name else title] = "date"
    return np.full(len(table.body.lines), np.datetime64(in_name or in_title or "NaT", "D"))


def usable_rows(table: Table, column: int | None, dates: Dates, filled: Bools) -> Bools:
    """Return the rows that are in the market's currency and have a date in `column`, if any.

    An undated row is reported if it is `filled` with numbers. A footer is skipped in silence.
    """
    if column is None:
        return table.in_currency()
    undated = np.isnat(dates)
    lost = np.flatnonzero(undated & filled)
    for row in lost[:_MAX_SHOWN]:
        table.warnings.append(
            f"{table.location(row)}: {table.body.text(column, row)[:40]!r} is not a date, so the "
            "row was not read."
        )
    if len(lost) > _MAX_SHOWN:
        table.warnings.append(f"{table.label}: {len(lost) - _MAX_SHOWN} more rows have no date.")
    refuse_second_header(table, column, np.flatnonzero(undated & ~filled))
    return ~undated & table.in_currency()


def _as_trade_dates(table: Table, column: int, dates: Dates) -> Dates:
    """Move settlement dates back to the trade date, and decision dates on to the effective date."""
    cells, market = table.header.cells, table.names.market
    if table.header.roles[column] != "date":
        return dates
    cell, known, moved = cells[column], ~np.isnat(dates), dates.copy()
    word = table.names.normalised(cell)
    if re.fullmatch(_SETTLEMENT, word):
        moved[known] = market.trade_dates(dates[known])
        how = f"the trade dates are counted back from {cell!r}, by the settlement lag"
    elif re.fullmatch(DECISION_DATE, word) and names_only_key_rates(cells, table.names):
        moved[known] = market.meetings.effective(dates[known], market.calendar)
        how = f"the effective dates are counted from {cell!r}, by the usual lag"
    else:
        return dates
    note = (
        f"{table.label}: {how} of {market.name}. To take them as they are, pass "
        f"{column_option(cell, 'date')}."
    )
    if note not in table.warnings:
        table.warnings.append(note)
    return moved


def _labelled_date(
    titles: Rows, names: Names, date_format: str | None
) -> tuple[str, dt.date | None]:
    """Return the first title like `As of 15 March 2024` and its date, skipping ambiguous ones."""
    for row in titles:
        cells = [cell.strip() for cell in row if cell.strip()]
        if cells and names.role(cells[0]) != "ignore" and (label := re.match(DATE_LABEL, cells[0])):
            text = ", ".join(filter(None, [cells[0][label.end() :], *cells[1:2]]))
            with suppress(InputError):
                if date := parse_dates([(pa.array([text]), False)], "", date_format)[0][0].item():
                    return cells[0], date
    return "", None


def _dateline(titles: Rows) -> dt.date | None:
    """Return the date of a title that is only a newspaper's dateline: `Friday, October 8, 2021`."""
    for row in titles:
        text = ", ".join(cell.strip() for cell in row if cell.strip())
        if re.fullmatch(r"[A-Z][a-z]+day, [A-Z][a-z]+ \d\d?, \d{4}", text):
            date: dt.date | None = parse_dates([(pa.array([text]), False)], "", None)[0][0].item()
            return date
    return None
