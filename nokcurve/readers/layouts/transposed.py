"""Unpivot a transposed table, which has a column per trade date, into a long one."""

from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pyarrow as pa

from nokcurve.readers.detect.header import as_header
from nokcurve.readers.detect.second_table import refuse_second_date_row
from nokcurve.readers.detect.table import Table
from nokcurve.readers.io.sheets import Body
from nokcurve.readers.parse.numbers import MIN_PRICE, median_abs, parse_numbers
from nokcurve.readers.parse.prices import in_32nds

_SAMPLED_ROWS = 20
_NAMING_ROLES = frozenset({"name", "tenor", "maturity", "maturity_years", "span"})


def unpivot(table: Table) -> Table:
    """Return the table with a row per quote and date, under a header that the other layouts read.

    `Tenor,2024-03-14,2024-03-15` becomes `Tenor,date,yield`.
    """
    header = table.header
    by_field: dict[str, list[int]] = {}
    for index, role in enumerate(header.roles):
        if role == "date":
            by_field.setdefault(header.fields[index] if header.fields else "", []).append(index)
    refuse_second_date_row(table, next(iter(by_field.values()))[0])
    undated = [index for index, role in enumerate(header.roles) if role is None]
    body = _long_body(table, undated, list(by_field.values()))
    cells = _long_headings(table, undated, list(by_field), body.columns[len(undated) + 1])
    sample = [
        [body.text(column, row) for column in range(len(cells))]
        for row in range(min(len(table.body.lines), _SAMPLED_ROWS))
    ]
    found = as_header(cells, 0, [cells, *sample], table.names) or header
    return replace(table, header=replace(found, titles=header.titles), body=body)


def _long_body(table: Table, undated: list[int], columns_by_field: list[list[int]]) -> Body:
    """Repeat the undated columns for each date, and add the date and a column per field."""
    body, dated = table.body, columns_by_field[0]
    count = len(body.lines)
    rows = np.tile(np.arange(count), len(dated))
    dates = pa.array([table.header.cells[index] for index in dated], pa.string())
    columns = [
        *(body.columns[index].take(rows) for index in undated),
        dates.take(np.repeat(np.arange(len(dated)), count)),
        *(_stacked(body, indices) for indices in columns_by_field),
    ]
    ragged = {
        block * count + row: width
        for block in range(len(dated))
        for row, width in body.ragged.items()
    }
    return Body(columns, body.lines[rows], ragged)


def _long_headings(
    table: Table, undated: list[int], fields: list[str], values: pa.Array
) -> list[str]:
    """Head the columns of `_long_body`. Values with no heading are prices or yields, by size."""
    names = table.names
    cells = [table.header.cells[index] for index in undated]
    cells = [f"{cell} (undated)" if names.role(cell) == "value" else cell for cell in cells]
    roles = {names.role(cell) for cell in cells}
    if not roles & _NAMING_ROLES or names.role(cells[0]) == "date":
        cells[0] = "tenor"
    size = median_abs(in_32nds(values, parse_numbers(values)).values)
    default = _price_heading(table) if "maturity" in roles and size > MIN_PRICE else "yield"
    return [*cells, "date", *(field or default for field in fields)]


def _price_heading(table: Table) -> str:
    """Prices are clean unless a title or the file's name, without its folders, says dirty."""
    titles = (cell for row in table.header.titles for cell in row)
    words = " ".join([PurePath(table.label).name, *titles]).lower()
    return "dirty price" if "dirty" in words and "clean" not in words else "price"


def _stacked(body: Body, indices: list[int]) -> pa.Array:
    texts = (body.columns[index].cast(pa.string()) for index in indices)
    return pa.concat_arrays(
        [text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text for text in texts]
    )
