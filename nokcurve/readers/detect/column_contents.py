"""These tests judge what a column holds, by the majority of its first rows."""

import re
from collections.abc import Sequence
from itertools import pairwise

from nokcurve.readers.io.sheets import is_comment
from nokcurve.readers.parse.dates import looks_like_a_date
from nokcurve.readers.parse.numbers import MIN_PRICE, is_number

Rows = Sequence[Sequence[str]]
_SAMPLED_ROWS = 20
# Consecutive dates in a series are at most a quarter apart. Five-digit volumes differ by more.
_MAX_STEP_DAYS = 95


def data_rows(rows: Rows) -> Rows:
    """Return the first rows that are neither empty nor comments."""
    kept = [row for row in rows if any(map(str.strip, row)) and not is_comment(row[0])]
    return kept[:_SAMPLED_ROWS]


def cells_under(rows: Rows, column: int) -> list[str]:
    """Return a column's cells that have a digit, which leaves out `n/a` and most footers."""
    cells = (row[column].strip() for row in rows if column < len(row))
    return [cell for cell in cells if re.search(r"\d", cell)]


def holds_dates(rows: Rows, column: int) -> bool:
    cells = cells_under(rows, column)
    return 2 * sum(map(looks_like_a_date, cells)) > len(cells)


def holds_trade_dates(rows: Rows, column: int) -> bool:
    """Return whether a column holds dates, and not volumes that pass for Excel's serial dates."""
    serials = [int(cell) for cell in cells_under(rows, column) if re.fullmatch(r"\d{5}", cell)]
    close = all(abs(one - other) <= _MAX_STEP_DAYS for one, other in pairwise(serials))
    return close and holds_dates(rows, column)


def holds_numbers(rows: Rows, column: int) -> bool:
    cells = cells_under(rows, column)
    return 2 * sum(is_number(cell) and not looks_like_a_date(cell) for cell in cells) > len(cells)


def holds_prices(rows: Rows, column: int) -> bool:
    wholes = [re.match(r"\d*", cell) for cell in cells_under(rows, column)]
    return 2 * sum(int(m[0][:9]) >= MIN_PRICE for m in wholes if m and m[0]) > len(wholes)
