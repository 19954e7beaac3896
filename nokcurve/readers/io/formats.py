"""Open a file's bytes as sheets. The content decides the format, not the file's name."""

import io
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from nokcurve.definitions.source_settings import ReadOptions
from nokcurve.errors import InputError
from nokcurve.readers import limits
from nokcurve.readers.io.sheets import FrameSheet, Sheet
from nokcurve.readers.io.text import DELIMITERS, TextSheet, as_utf8
from nokcurve.readers.io.workbooks import open_xls, open_xlsx


@dataclass(frozen=True)
class Opened:
    """An opened file has a format, in words for the user, and one or more sheets."""

    format: str
    sheets: Sequence[Sheet]
    # True if the sheets are one text split at different delimiters, of which the best is read.
    are_alternative_splits: bool = False


def open_bytes(data: bytes, label: str, options: ReadOptions) -> Opened:
    """Open a workbook, or a Parquet, JSON, XML or text file."""
    for magic, name, opener in (
        (b"PK\x03\x04", "xlsx workbook", open_xlsx),
        (b"\xd0\xcf\x11\xe0", "xls workbook", open_xls),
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
    return Opened(f"text in {encoding}", sheets, are_alternative_splits=True)


def _parquet(data: bytes, label: str, wanted: str | None) -> list[Sheet]:
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
    meta = file.metadata
    limits.check_shape(label, meta.num_rows, meta.num_columns)
    unpacked = sum(meta.row_group(group).total_byte_size for group in range(meta.num_row_groups))
    limits.check_bytes(label, "the unpacked table", unpacked, limits.UNPACKED_BYTES)
    return [FrameSheet(file.read().to_pandas(), label)]


def _json(text: str, label: str) -> pd.DataFrame:
    """Parse records (alone, under a key or one a line), columns, or an object per date."""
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
    """Parse XML with an element per row and an attribute per column, as the UK DMO publishes."""
    from defusedxml import ElementTree

    try:
        return pd.DataFrame([element.attrib for element in ElementTree.fromstring(text)])
    except (ElementTree.ParseError, ValueError):
        raise InputError(f"{label}: it is a web page or broken XML, not a table.") from None
