"""These checks refuse a sheet with a second table, which would be read under the wrong header."""

import re

import numpy as np

from nokcurve.core.arrays import Ints
from nokcurve.errors import InputError
from nokcurve.readers.detect.table import Table
from nokcurve.readers.detect.vocabulary import DATE_LABEL
from nokcurve.readers.parse.dates import looks_like_a_date
from nokcurve.readers.parse.labels import normalise
from nokcurve.readers.parse.numbers import distinct_texts, parse_numbers

_MAX_ROWS_CHECKED = 1000


def refuse_second_header(table: Table, column: int, rows: Ints) -> None:
    """Refuse a different header among `rows`, whose cells in this date column are not dates.

    A repeat of the first header is harmless.
    """
    first = [normalise(cell) for cell in table.header.cells]
    for row in rows[:_MAX_ROWS_CHECKED]:
        if table.names.role(table.body.text(column, row)) == table.header.roles[column]:
            cells = [normalise(table.body.text(c, row)) for c in range(len(first))]
            # Under a header of two rows, pandas writes the name of the dates on a row of its own.
            alone = sum(map(bool, cells)) == 1
            if not alone and (cells != first or row in table.body.ragged):
                raise _error(table.location(row), "a second header starts here, with other columns")


def refuse_second_date_title(table: Table) -> None:
    """Refuse a title like `As of 15 March 2024` among the rows of a table dated by its title."""
    for text in distinct_texts(table.body.columns[0])[1]:
        if re.match(DATE_LABEL, text):
            raise _error(table.label, f"{text!r} starts a second table")


def refuse_second_date_row(table: Table, column: int) -> None:
    """Refuse a date among the numbers in this column of a transposed table."""
    not_numbers = np.flatnonzero(parse_numbers(table.body.columns[column]).bad)
    for row in not_numbers[:_MAX_ROWS_CHECKED]:
        if looks_like_a_date(table.body.text(column, row)):
            raise _error(table.location(row), "a second row of dates starts here")


def refuse_securities_side_by_side(table: Table) -> None:
    """Refuse a header that has two maturities and two prices."""
    roles = table.header.roles
    if roles.count("maturity") > 1 and (roles.count("bid") > 1 or roles.count("clean_price") > 1):
        raise _error(table.label, "a second table stands beside the first")


def _error(location: str, finding: str) -> InputError:
    return InputError(f"{location}: {finding}. Put each table in a file or a sheet of its own.")
