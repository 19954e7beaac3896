"""Complete a header whose names take two rows, or whose date columns have no name."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from nokcurve.readers.detect.column_contents import (
    Rows,
    cells_under,
    holds_numbers,
    holds_trade_dates,
)
from nokcurve.readers.detect.column_roles import VALUE_ROLES
from nokcurve.readers.detect.quote_names import Names, is_foreign
from nokcurve.readers.parse.labels import normalise
from nokcurve.readers.parse.tenors import tenor_years

# What pandas, R and Excel call a column that had no name, or the same name as another.
_NO_NAME = r"(unnamed:?|column|x|v|\.\.\.)\d+|"
_OTHER_FIELDS = frozenset({"high", "low", "open", "volume", "count"})
_LIKE_DATES = r"(?i)dat[eo]|time|^#\w+[?!]$"
_OTHER_DATES = "settle|value|valut|oppgj|matur|forfall|start|end|updat|oppdat|next|neste"
_DATE_WORD = r"(?i)(?<![a-z])(dates?|dato|timestamp)(?![a-z])"


def join_header_rows(upper: Sequence[str], lower: Sequence[str], names: Names) -> list[str] | None:
    """Join two rows into one name per column, as `Swap` over `5Y` gives `Swap 5Y`.

    A merged cell is stored in its first column only, so an upper name applies until the next one.
    The result is None if the upper row helps to name no quote.
    """
    cells, group, upper_names_a_quote = [], "", False
    groups = [cell for cell in upper if cell.strip()]
    tenors = [normalise(cell) for cell in lower if names.is_bare_tenor(cell)]
    repeats = len(set(tenors)) < len(tenors)
    for above, below in zip_longest(map(str.strip, upper), map(str.strip, lower), fillvalue=""):
        if names.role(below) == "date" or names.role(above) == "date":
            cells.append(below if names.role(below) == "date" else above)
            group = ""
            continue
        group = above or group
        both = f"{group} {below}".strip()
        if names.quote(above) and not names.quote(below):
            own = both if names.quote(both) else above
            cells.append(f"{below} of {above}" if normalise(below) in _OTHER_FIELDS else own)
            upper_names_a_quote = True
        elif group and names.is_bare_tenor(below) and not names.quote(group):
            applies = _applies(group, below, names, alone=len(groups) == 1, repeats=repeats)
            cells.append(both if applies else below)
            upper_names_a_quote |= applies
        else:
            cells.append(below or above)
    return cells if upper_names_a_quote else None


def _applies(group: str, tenor: str, names: Names, *, alone: bool, repeats: bool) -> bool:
    """Return whether a word above a bare tenor is part of its name, and not just a caption."""
    quote = names.quote(f"{group} {tenor}")
    if quote is None:
        return repeats or is_foreign(group, names.market)
    kind, years = names.market.instruments[quote.instrument].kind, tenor_years(tenor) or 0
    return not ((kind == "deposit" and years > 1) or (kind == "swap" and years < 1 and alone))


def label_yield_sides(upper: Sequence[str], lower: Sequence[str], names: Names) -> list[str]:
    """Return the lower row, with "yield" added to a `Bid` or an `Ask` that is under `Yield`."""
    cells, group = [], ""
    for above, below in zip_longest(map(str.strip, upper[: len(lower)]), lower, fillvalue=""):
        sided = names.role(below) in ("bid", "ask")
        group = above or (group if sided else "")
        cells.append(f"{below} yield" if sided and normalise(group) in ("yield", "yld") else below)
    return cells


def with_date_columns(
    cells: list[str], roles: list[str | None], rows: Rows, names: Names
) -> tuple[list[str], list[str | None]]:
    """Give the role `date` to each series' own dates, where no heading says that they are dates."""
    cells, roles = [*cells, ""], [*roles, None]  # A workbook drops a last, empty heading.
    blank = [bool(re.fullmatch(_NO_NAME, normalise(cell))) for cell in cells]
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
        beside_dates = "date" in map(names.role, cells[max(index - 1, 0) : index + 2])
        unnamed = roles[index] is None and (
            (blank[index] and not beside_dates) or _names_dates(cell, names)
        )
        if (
            unnamed or _is_next_series_dates(index, cells, roles, rows, names)
        ) and holds_trade_dates(rows, index):
            roles[index] = "date"
    return cells, roles


def _is_next_series_dates(
    index: int, cells: list[str], roles: list[str | None], rows: Rows, names: Names
) -> bool:
    """Return whether a column between two series holds the dates of the second.

    It must be headed like a date, and share a date with the table's first date column.
    """
    if roles[index] or "date" not in roles[:index] or names.role(cells[index]) == "ignore":
        return False
    first, word = roles.index("date"), normalise(cells[index])
    alike = word == normalise(cells[first]) or re.search(_LIKE_DATES, cells[index])
    if not alike or re.search(_OTHER_DATES, word):
        return False
    beside = [i for i in (index - 1, index + 1) if i < len(cells)]
    between = sum(bool(roles[i] in VALUE_ROLES or names.quote(cells[i])) for i in beside) == 2
    own = cells_under(rows, index)
    varies = 2 * len(set(own)) > len(own)
    return between and varies and not set(own).isdisjoint(cells_under(rows, first))


def _names_dates(cell: str, names: Names) -> bool:
    """Return whether a heading is like `Date.1` or `swap_5y_date`, but not `Settlement date`."""
    rest, count = re.subn(_DATE_WORD, "", cell)
    return bool(count and (re.fullmatch(r"[\W_]*\d+", rest) or names.quote(rest)))
