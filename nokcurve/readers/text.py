"""Text files: their encoding, their delimiter and their cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.csv

from nokcurve.errors import InputError
from nokcurve.readers.limits import check_shape
from nokcurve.readers.sheets import HEAD_ROWS, Body, columns_of

# The last two are patterns, for columns that are lined up with spaces.
DELIMITERS = (",", ";", "\t", "|", r"\s{2,}", r"\s+")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip


def decode(data: bytes, label: str, encoding: str | None) -> tuple[str, str]:
    """The text, with Unix line ends, and the encoding that it had."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not (marked or encoding) and b"\0" in data[:200]:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    for name in [marked or encoding] if marked or encoding else ["utf-8", "windows-1252"]:
        try:
            text = data.decode(str(name))
        except UnicodeError:
            continue
        if "\0" not in text:
            if "\r" in text:
                text = text.replace("\r\n", "\n").replace("\r", "\n")
            return text.rstrip("\x1a"), str(name)
    raise InputError(
        f"{label}: it is not text in UTF-8, UTF-16 or Windows-1252, nor a workbook or Parquet. "
        "If it is text in another encoding, set encoding."
    )


@dataclass(frozen=True)
class TextSheet:
    """The text as it looks when split at one delimiter."""

    label: str
    text: str
    delimiter: str
    name = ""

    @cached_property
    def _head_lines(self) -> list[str]:
        return self.text[: 2**20].split("\n", HEAD_ROWS)[:HEAD_ROWS]

    @cached_property
    def _numbered_head(self) -> list[tuple[int, list[str]]]:
        try:
            return list(self._split("\n".join(self._head_lines) + "\n"))
        except InputError:
            return []

    @property
    def head(self) -> list[list[str]]:
        return [cells for _, cells in self._numbered_head]

    def body(self, first: int, width: int) -> Body:
        skipped = self._numbered_head[first - 1][0] if first else 0
        text = self.text[sum(len(line) + 1 for line in self._head_lines[:skipped]) :]
        count = text.count("\n") + (not text.endswith("\n"))
        check_shape(self.label, count, width)
        return self._quickly(text, skipped, width, count) or self._carefully(text, skipped, width)

    def _quickly(self, text: str, skipped: int, width: int, count: int) -> Body | None:
        """With Arrow, if every line is one row and few of them have the wrong number of cells."""
        if len(self.delimiter) > 1 or not text:
            return None
        odd: dict[int, str] = {}

        def set_aside(row: pyarrow.csv.InvalidRow) -> str:
            odd[row.number - 1] = row.text
            return "skip" if len(odd) < 1000 else "error"

        names = [str(index) for index in range(width)]
        try:
            table = pyarrow.csv.read_csv(
                pa.py_buffer(text.encode()),
                pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=2**24),
                pyarrow.csv.ParseOptions(
                    delimiter=self.delimiter, ignore_empty_lines=False, invalid_row_handler=set_aside
                ),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()),
                    null_values=[""], strings_can_be_null=True, check_utf8=False,
                ),
            )  # fmt: skip
        except pa.ArrowInvalid:
            return None
        if table.num_rows + len(odd) != count:
            return None
        positions = np.array(list(odd), dtype=np.int64)
        lines = np.concatenate([np.delete(np.arange(count), positions), positions]) + skipped + 1
        rows = [next(self._split(line))[1] for line in odd.values()]
        columns = [
            pa.concat_arrays([*column.chunks, rest])
            for column, rest in zip(table.columns, columns_of(rows, width), strict=True)
        ]
        return Body(columns, lines, _ragged(rows, width, table.num_rows))

    def _carefully(self, text: str, skipped: int, width: int) -> Body:
        numbered = list(self._split(text, skipped))
        rows = [cells for _, cells in numbered]
        lines = np.array([skipped + line for line, _ in numbered], dtype=np.int64)
        return Body(columns_of(rows, width), lines, _ragged(rows, width, 0))

    def _split(self, text: str, skipped: int = 0) -> Iterator[tuple[int, list[str]]]:
        """Each row's last line number and its cells."""
        if len(self.delimiter) > 1:
            for number, line in enumerate(text.removesuffix("\n").split("\n"), 1):
                yield number, re.split(self.delimiter, line.strip())
            return
        reader = csv.reader(io.StringIO(text), delimiter=self.delimiter, skipinitialspace=True)
        start = 1
        try:
            for cells in reader:
                if reader.line_num > start + 5:
                    raise csv.Error("a quotation mark is not closed")
                yield reader.line_num, cells
                start = reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{self.label}, line {skipped + start}: {error}.") from None


def _ragged(rows: list[list[str]], width: int, offset: int) -> dict[int, int]:
    """A missing or extra delimiter shifts every later cell, so such a row cannot be trusted."""
    return {
        offset + index: len(row)
        for index, row in enumerate(rows)
        if len(row) != width
        and any(cell.strip() for cell in (row if len(row) < width else row[width:]))
    }
