"""Decode a text file and split it into cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.csv

from nokcurve.errors import InputError
from nokcurve.readers.io.sheets import HEAD_ROWS, Body, columns_of
from nokcurve.readers.limits import check_shape

# The last two are patterns, for columns that are lined up with spaces.
FIRST_BY_SPACES = r"\s{2,}"
DELIMITERS = (",", ";", "\t", "|", FIRST_BY_SPACES, r"\s+")
_HEAD_BYTES = 2**18
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def as_utf8(data: bytes, label: str, encoding: str | None) -> tuple[bytes, str]:
    """Return the text in UTF-8 with a line feed ending each line, and the encoding that it had."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if not (marked or encoding) and b"\0" in data[:200]:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    for name in [marked or encoding] if marked or encoding else ["utf-8", "windows-1252"]:
        try:
            text = data if name == "utf-8" and data.isascii() else data.decode(str(name)).encode()
        except UnicodeError:
            continue
        if b"\0" not in text:
            if b"\r" in text and b"\n" not in text[:_HEAD_BYTES]:
                text = text.replace(b"\r", b"\n")
            return text.rstrip(b"\x1a"), str(name)
    raise InputError(
        f"{label}: it is not text in UTF-8, UTF-16 or Windows-1252, nor a workbook or Parquet. "
        "If it is text in another encoding, set encoding."
    )


@dataclass(frozen=True)
class TextSheet:
    """This sheet is a text split at one delimiter. There is one for each of `DELIMITERS`."""

    label: str
    data: bytes
    delimiter: str
    name = ""

    @cached_property
    def _head_lines(self) -> list[bytes]:
        return self.data[:_HEAD_BYTES].splitlines(keepends=True)[:HEAD_ROWS]

    @cached_property
    def _numbered_head(self) -> list[tuple[int, list[str]]]:
        text = b"".join(self._head_lines).decode(errors="replace")
        try:
            return (
                list(self._split(text)) if len(self.delimiter) > 1 or self.delimiter in text else []
            )
        except InputError:
            return []

    @property
    def head(self) -> list[list[str]]:
        return [cells for _, cells in self._numbered_head]

    def body(self, first: int, width: int) -> Body:
        skipped = self._numbered_head[first - 1][0] if first else 0
        data = memoryview(self.data)[sum(map(len, self._head_lines[:skipped])) :]
        count = int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
        count += not self.data.endswith(b"\n")
        check_shape(self.label, count, width)
        header = self.head[first - 1] if first else []
        header = header if len(header) == width else ["?"] * width  # ORE's files have none.
        body = self._parse_with_arrow(data, skipped, header, count)
        return body or self._parse_with_csv(str(data, "utf-8"), skipped, header)

    def _parse_with_arrow(
        self, data: memoryview, skipped: int, header: list[str], count: int
    ) -> Body | None:
        """Take the fast path, if every line is one row and few have the wrong number of cells."""
        if len(self.delimiter) > 1 or not len(data):
            return None
        ragged_lines: dict[int, str] = {}

        def set_aside(row: pyarrow.csv.InvalidRow) -> str:
            ragged_lines[row.number - 1] = row.text
            return "skip" if len(ragged_lines) < 1000 else "error"

        def parse(handler: Callable[[pyarrow.csv.InvalidRow], str] | None) -> pa.Table | None:
            """Arrow knows a row's number only when it works on one thread."""
            names = [str(index) for index in range(len(header))]
            try:
                return pyarrow.csv.read_csv(
                    pa.py_buffer(data),
                    pyarrow.csv.ReadOptions(column_names=names, use_threads=handler is None),
                    pyarrow.csv.ParseOptions(
                        delimiter=self.delimiter,
                        ignore_empty_lines=False,
                        invalid_row_handler=handler,
                    ),
                    pyarrow.csv.ConvertOptions(
                        column_types=dict.fromkeys(names, pa.string()),
                        null_values=[""],
                        strings_can_be_null=True,
                        check_utf8=False,
                    ),
                )
            except pa.ArrowInvalid:
                return None

        table = parse(None) or parse(set_aside)
        if (
            table is None
            or table.num_rows + len(ragged_lines) != count
            or len(ragged_lines) > count / 4
        ):
            return None
        lines = np.arange(skipped + 1, skipped + 1 + count)
        if ragged_lines:
            lines = np.concatenate(
                [np.delete(lines, list(ragged_lines)), lines[list(ragged_lines)]]
            )
        rows = [next(self._split(line))[1] for line in ragged_lines.values()]
        columns = [
            pa.chunked_array([*column.chunks, rest])
            for column, rest in zip(table.columns, columns_of(rows, len(header)), strict=True)
        ]
        return Body(columns, lines, _ragged(rows, header, table.num_rows))

    def _parse_with_csv(self, text: str, skipped: int, header: list[str]) -> Body:
        numbered = list(self._split(text, skipped))
        rows = [cells for _, cells in numbered]
        lines = np.array([skipped + line for line, _ in numbered], dtype=np.int64)
        return Body(columns_of(rows, len(header)), lines, _ragged(rows, header, 0))

    def _split(self, text: str, skipped: int = 0) -> Iterator[tuple[int, list[str]]]:
        """Yield each row's last line number and its cells."""
        text = text.replace("\r\n", "\n").replace("\r", "\n")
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


def _ragged(rows: list[list[str]], header: list[str], offset: int) -> dict[int, int]:
    """Find the rows with the wrong number of cells, and return that number for each.

    A missing or extra delimiter shifts every later cell, so such a row cannot be trusted. `rows`
    come after `offset` rows that are as wide as the header. If most rows differ from the header
    only by trailing delimiters, their width is taken as the right one.
    """
    filled = {offset + index: row for index, row in enumerate(rows) if any(map(str.strip, row))}
    named = max(
        (index + 1 for index, cell in enumerate(header) if cell.strip()), default=len(header)
    )
    widths = Counter({len(header): offset})
    widths.update(
        len(row) for row in filled.values()
        if len(row) >= named and not any(map(str.strip, row[len(header) :]))
    )  # fmt: skip
    usual = widths.most_common(1)[0][0]
    return {
        index: len(row)
        for index, row in filled.items()
        if len(row) != usual or any(map(str.strip, row[len(header) :]))
    }
