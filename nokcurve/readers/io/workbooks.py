"""Open Excel workbooks as sheets of text."""

import datetime as dt
import io
import re
import warnings
import zipfile
from typing import Any

from nokcurve.errors import InputError
from nokcurve.readers import limits
from nokcurve.readers.io.sheets import RowSheet, Sheet


def open_xlsx(data: bytes, label: str, wanted: str | None) -> list[Sheet]:
    """Open the `wanted` sheet of an .xlsx workbook, or all of its sheets."""
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    limits.check_bytes(label, "the unpacked workbook", unpacked, limits.UNPACKED_BYTES)
    sheets: list[Sheet] = []
    with warnings.catch_warnings(action="ignore"):  # About styles, which do not matter here.
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for name in _sheets_to_open([sheet.title for sheet in book.worksheets], label, wanted):
            sheet: Any = book[name]
            sheet.reset_dimensions()  # Some writers declare a wrong size.
            rows: list[list[str]] = []
            width = 0
            for cells in sheet.iter_rows():
                row = [_cell_text(cell.value, cell.number_format or "") for cell in cells]
                while row and not row[-1]:
                    row.pop()
                rows.append(row)
                width = max(width, len(row))
                limits.check_shape(label, len(rows), width)
            sheets.append(RowSheet(name, rows))
    return sheets


def open_xls(data: bytes, label: str, wanted: str | None) -> list[Sheet]:
    """Open the `wanted` sheet of a workbook in the older .xls format, or all of its sheets."""
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _cell_text(xlrd.xldate_as_datetime(cell.value, book.datemode), "")
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        value = bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
        style = book.format_map.get(book.xf_list[cell.xf_index or 0].format_key)
        return _cell_text(value, style.format_str if style else "")

    return [
        RowSheet(name, [[text(cell) for cell in row] for row in book[name].get_rows()])
        for name in _sheets_to_open(book.sheet_names(), label, wanted)
    ]


def _cell_text(value: Any, number_format: str) -> str:
    """Write a cell as text: a date in ISO form, and 0.047 formatted as a percentage as `4.7%`."""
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


def _sheets_to_open(names: list[str], label: str, wanted: str | None) -> list[str]:
    if wanted is not None and wanted not in names:
        raise InputError(f"{label}: it has no sheet {wanted!r}. Set sheet to one of {names}.")
    return names if wanted is None else [wanted]
