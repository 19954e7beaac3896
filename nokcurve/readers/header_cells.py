"""Completes a header whose names take two rows, or whose date columns have no name."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from nokcurve.readers.headings import squash
from nokcurve.readers.names import Names
from nokcurve.readers.shapes import Rows, holds_numbers, holds_trade_dates

# What pandas, R and Excel call a column that had no name, or the same name as another.
_NO_NAME = r"(unnamed:?|column|x|v|\.\.\.)\d+|"
_DATE_WORD = r"(?i)(?<![a-z])(dates?|dato|timestamp)(?![a-z])"


def joined(upper: Sequence[str], lower: Sequence[str], names: Names) -> list[str] | None:
    """One name from two rows, as `Swap` over `5Y`; None if the upper row names no quote.

    A merged cell stands over its first column only, so a name holds until the next one.
    """
    cells, group, helped = [], "", False
    for above, below in zip_longest(map(str.strip, upper), map(str.strip, lower), fillvalue=""):
        if names.role(below) == "date" or names.role(above) == "date":
            cells.append(below if names.role(below) == "date" else above)
            group = ""
            continue
        group = above or group
        both = f"{group} {below}".strip()
        if names.quote(above) and not names.quote(below):
            cells.append(both if names.quote(both) else above)
            helped = True
        elif group and names.is_bare_tenor(below) and not names.quote(group):
            cells.append(both)
            helped |= names.quote(both) is not None
        else:
            cells.append(below or above)
    return cells if helped else None


def with_date_columns(
    cells: list[str], roles: list[str | None], rows: Rows, names: Names
) -> tuple[list[str], list[str | None]]:
    """Find each series' own dates, where no heading says that they are dates."""
    cells, roles = [*cells, ""], [*roles, None]  # A workbook drops a last, empty heading.
    blank = [bool(re.fullmatch(_NO_NAME, squash(cell))) for cell in cells]
    over_dates = [
        index
        for index, cell in enumerate(cells[:-1])
        if not blank[index] and blank[index + 1] and not names.role(cell)
        and holds_trade_dates(rows, index) and holds_numbers(rows, index + 1)
    ]  # fmt: skip
    for index in over_dates:
        if len(over_dates) > 1 or names.quote(cells[index]):
            cells[index], cells[index + 1] = "", cells[index]
            roles[index], blank[index + 1] = "date", False
    if not cells[-1] and not holds_trade_dates(rows, len(cells) - 1):
        del cells[-1], roles[-1]
    for index, cell in enumerate(cells):
        unnamed = roles[index] is None and (blank[index] or _names_dates(cell, names))
        if unnamed and holds_trade_dates(rows, index):
            roles[index] = "date"
    return cells, roles


def _names_dates(cell: str, names: Names) -> bool:
    """Like `Date.1` or `swap_5y_date`, but not `Settlement date`."""
    rest, count = re.subn(_DATE_WORD, "", cell)
    return bool(count and (re.fullmatch(r"[\W_]*\d+", rest) or names.quote(rest)))
