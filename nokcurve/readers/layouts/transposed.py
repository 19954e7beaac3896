"""Tables with a column per trade date, which are unfolded into a row per quote and date."""

from dataclasses import replace
from itertools import pairwise, zip_longest
from pathlib import PurePath

import numpy as np
import pyarrow as pa

from nokcurve.errors import InputError
from nokcurve.readers.detect.column_contents import (
    Rows,
    cells_under,
    data_rows,
    holds_dates,
    holds_prices,
)
from nokcurve.readers.detect.column_roles import VALUE_ROLES
from nokcurve.readers.detect.header import DATE_SCORE, Header, as_header
from nokcurve.readers.detect.quote_names import Names
from nokcurve.readers.io.sheets import Body, Sheet, is_comment
from nokcurve.readers.parse.dates import looks_like_a_date
from nokcurve.readers.parse.numbers import LOWEST_PRICE, parse_numbers, typical
from nokcurve.readers.parse.prices import in_32nds

_NAMING_ROLES = frozenset({"name", "tenor", "maturity", "maturity_years", "span"})
_QUOTING_ROLES = VALUE_ROLES | {"clean_price", "dirty_price"}
_SAMPLED_ROWS, _MAX_ODD_CELLS = 20, 1000


def find_dates_across(sheet: Sheet, usual: Header | None, names: Names) -> Header | None:
    """A row of dates over figures. Only the `usual` header's own row can be, if there is one."""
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
        if _heads_figures(cells, dated, data_rows(head[index + 1 :]), names):
            roles = ["date" if is_date else None for is_date in dated]
            return Header(
                "dates across", cells, roles, index + 1, head[:index], DATE_SCORE + sum(dated)
            )
    return None


def _dates_over_fields(head: Rows, names: Names) -> Header | None:
    """Dates that each stand over the same few columns, such as a bid and an ask."""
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
                "dates across",
                cells,
                roles,
                index + 2,
                titles,
                DATE_SCORE + len(cells),
                tuple(fields),
            )
    return None


def _has_dated_prices(header: Header, head: Rows) -> bool:
    """A list of bonds may have one day's yield among its terms, and then prices by date."""
    dated = [index for index, cell in enumerate(header.cells) if looks_like_a_date(cell)]
    rows = data_rows(head[header.first_row :])
    return (
        header.layout == "securities"
        and not {"clean_price", "dirty_price", "bid", "ask"} & set(header.roles)
        and len(dated) > 1
        and holds_prices(rows, dated[0])
    )


def _heads_figures(cells: list[str], dated: list[bool], rows: Rows, names: Names) -> bool:
    """A title with a date stands over a wider row, and a row of data over more dates."""
    if not rows or any(map(str.strip, rows[0][len(cells) :])):
        return False
    if names.role(cells[0]) == "date" and holds_dates(rows, 0):
        return False
    columns = np.flatnonzero(dated).tolist()
    figures = [[cell for i in columns for cell in cells_under([row], i)] for row in rows]
    # Under several dates, a row of units or of missing values may come first.
    first = next(filter(None, figures), []) if len(columns) > 1 else figures[0]
    return bool(first) and not any(map(looks_like_a_date, first))


def unfolded(header: Header, body: Body, names: Names, label: str) -> tuple[Header, Body]:
    by_field: dict[str, list[int]] = {}
    for index, role in enumerate(header.roles):
        if role == "date":
            by_field.setdefault(header.fields[index] if header.fields else "", []).append(index)
    dated = next(iter(by_field.values()))
    _refuse_more_dates(body, dated[0], label)
    others = [index for index, role in enumerate(header.roles) if role is None]
    count = len(body.lines)
    rows = np.tile(np.arange(count), len(dated))
    figures = [_stacked(body, indices) for indices in by_field.values()]
    dates = pa.array([header.cells[index] for index in dated], pa.string())
    columns = [body.columns[index].take(rows) for index in others]
    columns += [dates.take(np.repeat(np.arange(len(dated)), count)), *figures]
    ragged = {
        block * count + row: width
        for block in range(len(dated))
        for row, width in body.ragged.items()
    }
    long = Body(columns, body.lines[rows], ragged)

    cells = [header.cells[index] for index in others]
    cells = [f"{cell} (undated)" if names.role(cell) == "value" else cell for cell in cells]
    roles = {names.role(cell) for cell in cells}
    if not roles & _NAMING_ROLES or names.role(cells[0]) == "date":
        cells[0] = "tenor"
    size = typical(in_32nds(figures[0], parse_numbers(figures[0])).values)
    # Of the file's path, only its own name says anything about it.
    said = " ".join(
        [PurePath(label).name, *(cell for row in header.titles for cell in row)]
    ).lower()
    price = "dirty price" if "dirty" in said and "clean" not in said else "price"
    unnamed = price if "maturity" in roles and size > LOWEST_PRICE else "yield"
    cells += ["date", *(field or unnamed for field in by_field)]
    sample = [
        [long.text(column, row) for column in range(len(cells))]
        for row in range(min(count, _SAMPLED_ROWS))
    ]
    found = as_header(cells, 0, [cells, *sample], names) or header
    return replace(found, titles=header.titles), long


def _stacked(body: Body, indices: list[int]) -> pa.Array:
    texts = (body.columns[index].cast(pa.string()) for index in indices)
    return pa.concat_arrays(
        [text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text for text in texts]
    )


def _refuse_more_dates(body: Body, column: int, label: str) -> None:
    for row in np.flatnonzero(parse_numbers(body.columns[column]).bad)[:_MAX_ODD_CELLS]:
        text = body.text(column, row)
        if looks_like_a_date(text):
            raise InputError(
                f"{label}, line {body.lines[row]}: a second row of dates starts here. Put each "
                "table in a file or a sheet of its own."
            )
