"""Find a sheet's header among its title rows, and infer the table's layout from it."""

from dataclasses import dataclass, replace
from typing import Literal

from nokcurve.readers.detect.column_contents import data_rows, holds_dates
from nokcurve.readers.detect.column_roles import VALUE_ROLES, column_roles
from nokcurve.readers.detect.multirow_header import (
    join_header_rows,
    label_yield_sides,
    with_date_columns,
)
from nokcurve.readers.detect.quote_names import Names
from nokcurve.readers.io.sheets import Sheet, is_comment
from nokcurve.readers.parse.dates import looks_like_a_date
from nokcurve.readers.parse.labels import normalise
from nokcurve.readers.parse.numbers import is_number

# wide         a column per quote                      date,nibor_3m,swap_5y
# long         a row per quote                         date,instrument,tenor,rate
# by ticker    wide, with the tickers in a row above   Date,PX_LAST
# securities   a row per bond or bill                  date,maturity,coupon,price
# by maturity  a row per zero or par yield             maturity,yield
# transposed   a column per trade date                 tenor,2024-03-14,2024-03-15
Layout = Literal["wide", "long", "by ticker", "securities", "by maturity", "transposed"]
# A header scores one for each column that it names, and this much more if one is the date.
DATE_SCORE = 2
# The score of a row that names nothing, but stands over a column of dates.
_DATE_ONLY_SCORE = 3


@dataclass(frozen=True)
class Header:
    """A header gives the table's layout and each column's heading and role."""

    layout: Layout
    cells: list[str]
    roles: list[str | None]
    first_row: int  # The index of the first row under it.
    titles: list[list[str]]  # The rows above it.
    score: int
    # In a transposed table with several columns per date, the heading of each, such as Bid.
    fields: tuple[str, ...] = ()

    def column(self, role: str) -> int | None:
        """Return the first column with this role, or None."""
        return self.roles.index(role) if role in self.roles else None


def find_header(sheet: Sheet, names: Names) -> Header | None:
    """Find the sheet's header, completed from the row beside it if its names take two rows."""
    head = sheet.head
    best = _best_row(head, names)
    if best is not None and best.layout == "securities" and best.titles:
        cells = label_yield_sides(best.titles[-1], best.cells, names)
        return best if cells == best.cells else as_header(cells, best.first_row - 1, head, names)
    if best is None or best.layout not in ("wide", "by ticker"):
        return best
    best = _with_second_row(best, head, names) if best.layout == "wide" else best
    cells, roles = with_date_columns(
        best.cells, best.roles, data_rows(head[best.first_row :]), names
    )
    return replace(best, cells=cells, roles=roles)


def _best_row(head: list[list[str]], names: Names) -> Header | None:
    """Return the row above the data with the highest score, or a header for ORE's rows."""
    best = None
    for index, row in enumerate(head):
        cells = [cell.strip() for cell in row]
        if cells and looks_like_a_date(cells[0]):
            weak = best is None or best.score <= _DATE_ONLY_SCORE or best.cells[0] == "#"
            if _is_ore_row(cells, names) and weak:
                roles: list[str | None] = ["date", "name", "value"]
                score = len(roles) + DATE_SCORE
                return Header("long", ["date", "key", "value"], roles, index, head[:index], score)
            if best is not None and len(cells) > 1:  # The data starts here.
                break
            if any(map(is_number, cells[1:])):  # A day's rates, which could pass for maturities.
                continue
        header = as_header(cells, index, head, names)
        if header and (best is None or _rank(header) > _rank(best)):
            best = header
    return best


def _rank(header: Header) -> tuple[int, bool]:
    """Rank a header by its score. On a tie, one that is written as a comment loses."""
    return header.score, not is_comment(header.cells[0])


def _with_second_row(header: Header, head: list[list[str]], names: Names) -> Header:
    """Join the header to the row above it, or to a row below it that names dates or fields."""
    lower = header.first_row - 1
    under = head[lower + 1] if lower + 1 < len(head) else []
    names_dates = "date" not in header.roles and "date" in map(names.role, under)
    if names_dates or [normalise(cell) for cell in under[:1]] == ["field"]:
        lower += 1
    upper = head[lower - 1] if lower else []
    cells = (
        join_header_rows(upper, head[lower], names) if upper and not is_comment(upper[0]) else None
    )
    return (as_header(cells, lower, head, names) if cells else None) or header


def _is_ore_row(cells: list[str], names: Names) -> bool:
    """Return whether a row is a date, a key and a value, as in ORE's headerless files."""
    return (
        len(cells) == 3
        and cells[1][:1].isalpha()
        and bool(names.quote(cells[1]) or cells[1].count("/") > 1)
    )


def as_header(cells: list[str], index: int, head: list[list[str]], names: Names) -> Header | None:
    """Take `cells` as a header in row `index` of `head`. Return None if they fit no layout."""
    roles, lists_securities = column_roles(cells, head[:index], head[index + 1 :], names)
    quote_count = sum(
        names.quote(cell) is not None for cell, role in zip(cells, roles, strict=True) if not role
    )
    layout: Layout | None = "securities" if lists_securities else _layout(roles, quote_count)
    if layout is None and quote_count and _heads_one_series(cells, head[index + 1 : index + 6]):
        layout = "wide"
    if layout is None:
        return None
    score = sum(role is not None for role in roles) + quote_count + DATE_SCORE * ("date" in roles)
    return Header(layout, cells, roles, index + 1, head[:index], score)


def _layout(roles: list[str | None], quote_count: int) -> Layout | None:
    """Choose the layout of a table of rates, in which `quote_count` headings name a quote."""
    present = set(roles)
    has_values = bool(present & VALUE_ROLES)
    if has_values and "maturity_years" in present:
        return "by maturity"
    if has_values and present & {"name", "instrument", "tenor", "maturity"} and not quote_count:
        return "long"
    if has_values and "date" in present and not quote_count:
        return "by ticker"
    if (len(roles) > 1 and "date" in present) or quote_count > 1:
        return "wide"
    return None


def _heads_one_series(cells: list[str], under: list[list[str]]) -> bool:
    """Return whether the row is a lone ticker, over a column of dates and one of rates."""
    below = [row for row in under if any(cell.strip() for cell in row)][:1]
    return not any(cells[1:]) and bool(below) and len(below[0]) == 2 and holds_dates(below, 0)
