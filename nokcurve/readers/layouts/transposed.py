"""Tables with a column per trade date, which are unfolded into a row per quote and date."""

from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pyarrow as pa

from nokcurve.errors import InputError
from nokcurve.readers.detect.header import Header, as_header
from nokcurve.readers.detect.quote_names import Names
from nokcurve.readers.io.sheets import Body
from nokcurve.readers.parse.dates import looks_like_a_date
from nokcurve.readers.parse.numbers import MIN_PRICE, median_abs, parse_numbers
from nokcurve.readers.parse.prices import in_32nds

_NAMING_ROLES = frozenset({"name", "tenor", "maturity", "maturity_years", "span"})
_SAMPLED_ROWS, _MAX_ODD_CELLS = 20, 1000


def unpivot(header: Header, body: Body, names: Names, label: str) -> tuple[Header, Body]:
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
    size = median_abs(in_32nds(figures[0], parse_numbers(figures[0])).values)
    # Of the file's path, only its own name says anything about it.
    said = " ".join(
        [PurePath(label).name, *(cell for row in header.titles for cell in row)]
    ).lower()
    price = "dirty price" if "dirty" in said and "clean" not in said else "price"
    unnamed = price if "maturity" in roles and size > MIN_PRICE else "yield"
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
