"""Recognise the header of a transposed table, which has a column per trade date."""

from itertools import pairwise, zip_longest

import numpy as np

from nokcurve.readers.detect.column_contents import (
    Rows,
    cells_under,
    data_rows,
    holds_dates,
    holds_prices,
)
from nokcurve.readers.detect.column_roles import VALUE_ROLES
from nokcurve.readers.detect.header import DATE_SCORE, Header
from nokcurve.readers.detect.quote_names import Names
from nokcurve.readers.io.sheets import Sheet, is_comment
from nokcurve.readers.parse.dates import looks_like_a_date

_QUOTING_ROLES = VALUE_ROLES | {"clean_price", "dirty_price"}


def find_transposed_header(sheet: Sheet, usual: Header | None, names: Names) -> Header | None:
    """Find a row of dates above numbers. If a `usual` header was found, only its row is tried."""
    head = sheet.head
    if over_fields := _dates_over_fields(head, names):
        return over_fields
    if usual and _QUOTING_ROLES & set(usual.roles) and not _has_dated_prices(usual, head):
        return None
    # A title like "As of" passes for a header that names dates and nothing else.
    if usual and usual.layout == "wide" and not any(map(names.quote, usual.cells)):
        usual = None
    for index in [usual.first_row - 1] if usual else range(len(head)):
        cells = [cell.strip() for cell in head[index]]
        if len(cells) < 2 or is_comment(cells[0]):
            continue
        if looks_like_a_date(cells[0]) and not any(map(names.role, cells)):
            continue
        dated = [looks_like_a_date(cell) for cell in cells]
        if not any(dated) or any(map(names.quote, cells)):
            continue
        if _heads_numbers(cells, dated, data_rows(head[index + 1 :]), names):
            roles = ["date" if is_date else None for is_date in dated]
            return Header(
                "transposed", cells, roles, index + 1, head[:index], DATE_SCORE + sum(dated)
            )
    return None


def _dates_over_fields(head: Rows, names: Names) -> Header | None:
    """Find a header of two rows, with each date over the same fields, like Bid and Ask."""
    for index, (above, below) in enumerate(pairwise(head)):
        below_roles = set(map(names.role, below))
        if not _QUOTING_ROLES & below_roles or "date" in below_roles:
            continue
        pairs = list(zip_longest(map(str.strip, above), map(str.strip, below), fillvalue=""))
        cells, fields, date = [], [], ""
        for upper, lower in pairs:
            date = upper if looks_like_a_date(upper) else "" if upper else date
            cells.append(date if date and lower else lower or upper)
            fields.append(lower if date else "")
        blocks = {
            cell: [f for c, f in zip(cells, fields, strict=True) if c == cell]
            for cell, field in zip(cells, fields, strict=True)
            if field
        }
        if len(blocks) > 1 and len(set(map(tuple, blocks.values()))) == 1 and not all(fields):
            roles = ["date" if field else None for field in fields]
            titles = [list(row) for row in head[:index]]
            return Header(
                "transposed",
                cells,
                roles,
                index + 2,
                titles,
                DATE_SCORE + len(cells),
                tuple(fields),
            )
    return None


def _has_dated_prices(header: Header, head: Rows) -> bool:
    """Return whether a list of bonds has prices by date beside one undated yield."""
    dated = [index for index, cell in enumerate(header.cells) if looks_like_a_date(cell)]
    rows = data_rows(head[header.first_row :])
    return (
        header.layout == "securities"
        and not {"clean_price", "dirty_price", "bid", "ask"} & set(header.roles)
        and len(dated) > 1
        and holds_prices(rows, dated[0])
    )


def _heads_numbers(cells: list[str], dated: list[bool], rows: Rows, names: Names) -> bool:
    """Return whether the dates head columns of numbers, and are not in a title or a row of data.

    A title with a date has a wider row below it, and a row of data has more dates below it.
    """
    if not rows or any(map(str.strip, rows[0][len(cells) :])):
        return False
    if names.role(cells[0]) == "date" and holds_dates(rows, 0):
        return False
    columns = np.flatnonzero(dated).tolist()
    figures = [[cell for i in columns for cell in cells_under([row], i)] for row in rows]
    # Under several dates, a row of units or of missing values may come first.
    first = next(filter(None, figures), []) if len(columns) > 1 else figures[0]
    return bool(first) and not any(map(looks_like_a_date, first))
