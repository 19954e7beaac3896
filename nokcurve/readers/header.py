"""Finds a sheet's header among its title rows, and tells the layout from it."""

from dataclasses import dataclass
from typing import Literal

from nokcurve.readers.dates import looks_like_a_date
from nokcurve.readers.names import Names, squash
from nokcurve.readers.sheets import Sheet

Layout = Literal["wide", "long", "by ticker", "securities", "by maturity"]
# The score of a row that names nothing, but stands over a column of dates.
_DATE_ALONE = 3
VALUE_ROLES = frozenset({"value", "bid", "ask"})


@dataclass(frozen=True)
class Header:
    layout: Layout
    cells: list[str]
    roles: list[str | None]
    first_row: int  # The first row under it.
    titles: list[list[str]]
    score: int

    def column(self, role: str) -> int | None:
        return self.roles.index(role) if role in self.roles else None


def find_header(sheet: Sheet, names: Names) -> Header | None:
    """The row above the data that names the most columns, a date column counting extra."""
    head = sheet.head
    best = None
    for index, row in enumerate(head):
        cells = [cell.strip() for cell in row]
        if cells and looks_like_a_date(cells[0]):
            if _is_keyed(cells, names) and (best is None or best.score <= _DATE_ALONE):
                roles: list[str | None] = ["date", "name", "value"]
                return Header("long", ["date", "key", "value"], roles, index, head[:index], 5)
            if best is not None and len(cells) > 1:
                break
        header = _as_header(cells, index, head, names)
        if header and (best is None or header.score > best.score):
            best = header
    return best


def _is_keyed(cells: list[str], names: Names) -> bool:
    """ORE's files have no header, and each row is a date, a key and a value."""
    return (
        len(cells) == 3
        and cells[1][:1].isalpha()
        and bool(names.quote(cells[1]) or cells[1].count("/") > 1)
    )


def _as_header(cells: list[str], index: int, head: list[list[str]], names: Names) -> Header | None:
    roles = [names.role(cell) for cell in cells]
    below = [row for row in head[index + 1 : index + 6] if any(cell.strip() for cell in row)]
    unnamed = roles and "date" not in roles and roles[0] is None and not names.quote(cells[0])
    if unnamed and below and looks_like_a_date(below[0][0]):
        roles[0] = "date"
    # A time of export is the trade date only where nothing else is.
    stamps = [squash(cell) in ("timestamp", "datetime") for cell in cells]
    if any(role == "date" and not stamp for role, stamp in zip(roles, stamps, strict=True)):
        roles = [None if stamp else role for role, stamp in zip(roles, stamps, strict=True)]
    present = set(roles) - {None}
    quotes = sum(
        names.quote(cell) is not None for cell, role in zip(cells, roles, strict=True) if not role
    )
    has_values = bool(present & VALUE_ROLES)
    layout: Layout
    if "maturity" in present and present & {"isin", "coupon_pct", "clean_price", "dirty_price"}:
        layout = "securities"
    elif has_values and "maturity_years" in present:
        layout = "by maturity"
    elif has_values and present & {"name", "instrument", "tenor", "maturity"} and not quotes:
        layout = "long"
    elif has_values and "date" in present and not quotes:
        layout = "by ticker"
    elif (len(cells) > 1 and "date" in present) or quotes > 1:
        layout = "wide"
    else:
        return None
    score = sum(role is not None for role in roles) + quotes + 2 * ("date" in present)
    return Header(layout, cells, roles, index + 1, head[:index], score)
