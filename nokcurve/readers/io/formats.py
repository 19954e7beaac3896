"""Opens a file's bytes as sheets. The format is told from the content, not the name."""

import datetime as dt
import io
import json
import re
import warnings
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from nokcurve.definitions.source import ReadOptions
from nokcurve.errors import InputError
from nokcurve.readers import limits
from nokcurve.readers.io.sheets import FrameSheet, RowSheet, Sheet
from nokcurve.readers.io.text import DELIMITERS, TextSheet, as_utf8


@dataclass(frozen=True)
class Opened:
    format: str
    sheets: Sequence[Sheet]
    # True where the sheets are rival ways to split one text, of which the best is read.
    rivals: bool = False


def open_bytes(data: bytes, label: str, options: ReadOptions) -> Opened:
    for magic, name, opener in (
        (b"PK\x03\x04", "xlsx workbook", _xlsx),
        (b"\xd0\xcf\x11\xe0", "xls workbook", _xls),
        (b"PAR1", "Parquet file", _parquet),
    ):
        if data.startswith(magic):
            try:
                return Opened(name, opener(data, label, options.sheet))
            except InputError:
                raise
            except Exception as error:  # These parsers raise almost anything on a damaged file.
                raise InputError(
                    f"{label}: it cannot be opened as a {name} ({type(error).__name__}). It may be "
                    "cut short, damaged or locked with a password. Save it again."
                ) from None
    text, encoding = as_utf8(data, label, options.encoding)
    start = text[:1000].decode(errors="replace").lstrip()
    if re.match(r'\{\s*["}]|\[\s*[\[{\]]', start):
        return Opened("JSON", [FrameSheet(_json(text.decode(), label), label)])
    if re.match(r"<[?!a-zA-Z]", start):
        return Opened("XML", [FrameSheet(_xml(text.decode(), label), label)])
    sheets = [TextSheet(label, text, delimiter) for delimiter in DELIMITERS]
    return Opened(f"text in {encoding}", sheets, rivals=True)


def _cell(value: Any, number_format: str) -> str:
    if value is None:
        return ""
    if isinstance(value, dt.date):
        return value.isoformat()[:10]
    if isinstance(value, int | float) and not isinstance(value, bool):
        # A quoted or escaped percent sign is only a label; a bare one scales what Excel shows.
        if "%" in number_format and "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format):
            return f"{round(100 * value, 12)!r}%"
        return repr(value).removesuffix(".0")
    return str(value)


def _chosen(names: list[str], label: str, wanted: str | None) -> list[str]:
    if wanted is not None and wanted not in names:
        raise InputError(f"{label}: it has no sheet {wanted!r}. Set sheet to one of {names}.")
    return names if wanted is None else [wanted]


def _xlsx(data: bytes, label: str, wanted: str | None) -> list[Sheet]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    limits.check_bytes(label, "the unpacked workbook", unpacked, limits.UNPACKED_BYTES)
    sheets: list[Sheet] = []
    with warnings.catch_warnings(action="ignore"):  # About styles, which do not matter here.
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for name in _chosen([sheet.title for sheet in book.worksheets], label, wanted):
            sheet: Any = book[name]
            sheet.reset_dimensions()  # Some writers declare a wrong size.
            rows: list[list[str]] = []
            width = 0
            for cells in sheet.iter_rows():
                row = [_cell(cell.value, cell.number_format or "") for cell in cells]
                while row and not row[-1]:
                    row.pop()
                rows.append(row)
                width = max(width, len(row))
                limits.check_shape(label, len(rows), width)
            sheets.append(RowSheet(name, rows))
    return sheets


def _xls(data: bytes, label: str, wanted: str | None) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _cell(xlrd.xldate_as_datetime(cell.value, book.datemode), "")
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        value = bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
        style = book.format_map.get(book.xf_list[cell.xf_index or 0].format_key)
        return _cell(value, style.format_str if style else "")

    return [
        RowSheet(name, [[text(cell) for cell in row] for row in book[name].get_rows()])
        for name in _chosen(book.sheet_names(), label, wanted)
    ]


def _parquet(data: bytes, label: str, wanted: str | None) -> list[Sheet]:
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
    meta = file.metadata
    limits.check_shape(label, meta.num_rows, meta.num_columns)
    unpacked = sum(meta.row_group(group).total_byte_size for group in range(meta.num_row_groups))
    limits.check_bytes(label, "the unpacked table", unpacked, limits.UNPACKED_BYTES)
    return [FrameSheet(file.read().to_pandas(), label)]


def _json(text: str, label: str) -> pd.DataFrame:
    """Records (alone, under a key or one a line), columns, or an object per date."""
    try:
        try:
            value = json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            value = [json.loads(line) for line in text.split("\n") if line.strip()]
    except (ValueError, RecursionError) as error:
        raise InputError(f"{label}: it is not valid JSON ({error}). It may be cut short.") from None
    try:
        if isinstance(value, dict):
            if {"columns", "data"} <= value.keys():
                return pd.DataFrame(value["data"], value.get("index"), value["columns"])
            tables = [
                v for v in value.values() if isinstance(v, list) and v and isinstance(v[0], dict)
            ]
            if len(tables) == 1:
                value = tables[0]
            elif value and all(key[:1].isdigit() and len(key) >= 8 for key in value):
                return pd.DataFrame.from_dict(value, orient="index")
            elif not any(isinstance(item, list | dict) for item in value.values()):
                value = [value]
        if isinstance(value, list) and value and isinstance(value[0], list):
            return pd.DataFrame(value[1:], columns=value[0])
        return pd.DataFrame(value)
    except (ValueError, TypeError, AttributeError):
        raise InputError(f"{label}: this JSON is not a table. Give a list of records.") from None


def _xml(text: str, label: str) -> pd.DataFrame:
    """One element per row, with attributes for columns, as the UK Debt Management Office has it."""
    from defusedxml import ElementTree

    try:
        return pd.DataFrame([element.attrib for element in ElementTree.fromstring(text)])
    except (ElementTree.ParseError, ValueError):
        raise InputError(f"{label}: it is a web page or broken XML, not a table.") from None
