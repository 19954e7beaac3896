"""A sheet is a grid of cells, with the same interface whichever file format it came from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from nokcurve.core.arrays import Ints
from nokcurve.readers.limits import check_shape

HEAD_ROWS = 100
# A spreadsheet's errors start with the same mark as a comment.
_ERROR = r"(?i)#(n/a.*|i/t|na|[a-z/0]+[!?])$"


@dataclass(frozen=True)
class Body:
    """A body holds the rows under a header, as one Arrow array per column."""

    columns: list[pa.Array]
    lines: Ints  # Each row's line number in the file.
    # The number of cells in each row of a text file that has too many or too few, by row.
    ragged: dict[int, int]

    def text(self, column: int, row: int) -> str:
        value = self.columns[column][int(row)].as_py()
        return "" if value is None else str(value).strip()

    def without_comments(self) -> "Body":
        first = self.columns[0]
        if first.type != pa.string() or not pc.any(pc.starts_with(first, "#")).as_py():
            return self
        kept = np.flatnonzero([not is_comment(cell or "") for cell in first.to_pylist()])
        ragged = {
            new: self.ragged[old] for new, old in enumerate(kept.tolist()) if old in self.ragged
        }
        return Body([column.take(kept) for column in self.columns], self.lines[kept], ragged)


def is_comment(first_cell: str) -> bool:
    return first_cell.startswith("#") and not re.match(_ERROR, first_cell.strip())


class Sheet(Protocol):
    """A sheet shows its first rows cheaply, and parses the rest once the header is known."""

    @property
    def name(self) -> str:
        """This is a worksheet's name, and is empty for other formats."""

    @property
    def head(self) -> list[list[str]]:
        """These are the first rows, in which the header is looked for."""

    def body(self, first: int, width: int) -> Body: ...


@dataclass(frozen=True)
class RowSheet:
    """This sheet is held as rows of text, as a worksheet is."""

    name: str
    rows: Sequence[Sequence[str]]

    @property
    def head(self) -> list[list[str]]:
        return [list(row) for row in self.rows[:HEAD_ROWS]]

    def body(self, first: int, width: int) -> Body:
        rows = self.rows[first:]
        return Body(columns_of(rows, width), first + 1 + np.arange(len(rows)), {})


class FrameSheet:
    """This sheet has typed columns, from a DataFrame, Parquet, JSON or XML.

    Its first record counts as line 1.
    """

    name = ""

    def __init__(self, frame: pd.DataFrame, label: str) -> None:
        check_shape(label, *frame.shape)
        if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
            frame = frame.rename_axis([name or "" for name in frame.index.names])
            frame = frame.reset_index(allow_duplicates=True)
        self._frame = frame
        names = [" ".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in frame.columns]
        self.head = [names, *frame.head(3).astype("str").fillna("").to_numpy().tolist()]

    def body(self, first: int, width: int) -> Body:
        rows = self._frame.iloc[first - 1 :]
        columns = [_array(rows.iloc[:, index]) for index in range(width)]
        return Body(columns, first + np.arange(len(rows)), {})


def columns_of(rows: Sequence[Sequence[str]], width: int) -> list[pa.Array]:
    """Turn rows into `width` columns, in which an empty or absent cell is null."""
    return [
        pa.array([(row[index] or None) if index < len(row) else None for row in rows], pa.string())
        for index in range(width)
    ]


def _array(values: pd.Series) -> pa.Array:
    if values.dtype == np.float64:
        return pa.array(values.to_numpy(), from_pandas=True)
    if isinstance(values.dtype, pd.DatetimeTZDtype) and str(values.dtype.tz) != "UTC":
        values = values.dt.tz_localize(None)
    text = pa.array(values.astype("str").array, from_pandas=True).cast(pa.string())
    return text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text
