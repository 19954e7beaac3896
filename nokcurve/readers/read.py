"""Read one file, reply or DataFrame into quotes, and report how it was understood."""

import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from nokcurve.definitions.market import Market
from nokcurve.definitions.source_settings import ReadOptions
from nokcurve.errors import InputError
from nokcurve.readers.detect.error_hints import hint_for_missing_header, hint_for_unknown_names
from nokcurve.readers.detect.header import Header
from nokcurve.readers.detect.quote_names import Names
from nokcurve.readers.detect.quote_types import apply_value_heading
from nokcurve.readers.detect.sheet_choice import Attempt, choose_tables
from nokcurve.readers.detect.sheet_headers import find_headers
from nokcurve.readers.detect.table import Table
from nokcurve.readers.detect.titles import apply_titles, check_titles
from nokcurve.readers.io.files import load
from nokcurve.readers.io.formats import Opened, open_bytes
from nokcurve.readers.io.sheets import HEAD_ROWS, FrameSheet, Sheet
from nokcurve.readers.io.text import TextSheet
from nokcurve.readers.layouts.long import read_by_maturity, read_long
from nokcurve.readers.layouts.rate_units import LikeDecimalsError
from nokcurve.readers.layouts.securities import has_maturity, read_securities
from nokcurve.readers.layouts.transposed import unpivot
from nokcurve.readers.layouts.wide import read_wide
from nokcurve.readers.messages import listed


class NoQuotesError(InputError):
    """The table is sound but holds no quotes."""


class UnknownNamesError(InputError):
    """The market knows none of the table's names, though another market may."""

    def __init__(self, message: str, names: list[str]) -> None:
        super().__init__(message)
        self.names = names


@dataclass(frozen=True)
class ParseReport:
    """A report says how one table was understood. `nokcurve check` prints it."""

    label: str
    layout: str
    unit: str
    understood: dict[str, str]


@dataclass(frozen=True)
class Reading:
    """A reading holds all that one input gave: a frame per table, the reports and the warnings."""

    label: str
    format: str
    # A frame with no `rate_pct` holds securities' terms, not quotes.
    frames: list[pd.DataFrame]
    reports: list[ParseReport]
    unknown: list[str]  # The names and columns that were left out.
    warnings: list[str]
    simulated: bool
    unknown_note: str  # The warning that names the `unknown`, if there are any.


def read(
    content: bytes | pd.DataFrame,
    label: str,
    market: Market,
    options: ReadOptions,
    other_futures: pd.DataFrame | None = None,
) -> Reading:
    """Open the content, find each sheet's header, and read the tables that hold quotes.

    `label` names the input in messages, and becomes each quote's `source`. `other_futures` are
    those of the other inputs, which can show that very low rates are in percent.
    """
    if isinstance(content, pd.DataFrame):
        opened = Opened("DataFrame", [FrameSheet(content, label)])
    else:
        opened = open_bytes(content, label, options)
    names = Names(market, options.columns, options.quote_type)
    found, without_header = find_headers(opened, names)
    if not found:
        raise _no_header_error(label, opened, market, options)
    attempts, notes = choose_tables(
        [_attempt(label, *pair, names, options, other_futures) for pair in found]
    )
    tables = [attempt.table for attempt in attempts]
    frames = [frame for attempt in attempts for frame in attempt.frames]
    unknown = list(
        dict.fromkeys(name for table in tables for name in _unknown(table, bool(frames)))
    )
    warnings = [
        *(f"{label}, sheet {name}: it has no header, and was not read." for name in without_header),
        *notes,
        *(warning for table in tables for warning in table.warnings),
    ]
    if not any(len(frame) for frame in frames):
        raise _no_quotes_error(label, tables, names, unknown, warnings)
    unknown_note = (
        f"{label}: left out {listed(unknown)}, as the market {market.name} has no such quote name."
    )
    return Reading(
        label=label,
        format=opened.format,
        frames=frames,
        reports=[_report(attempt) for attempt in attempts],
        unknown=unknown,
        warnings=[*warnings, unknown_note] if unknown else warnings,
        simulated=any(_is_titled_simulated(header) for _, header in found),
        unknown_note=unknown_note,
    )


def _no_header_error(
    label: str, opened: Opened, market: Market, options: ReadOptions
) -> InputError:
    if not any(cell.strip() for sheet in opened.sheets for row in sheet.head for cell in row):
        return NoQuotesError(f"{label}: it is empty.")
    hint = hint_for_missing_header(opened.sheets, market, options)
    return InputError(f"{label}: no header was found in its first {HEAD_ROWS} rows. {hint}")


def _no_quotes_error(
    label: str, tables: list[Table], names: Names, unknown: list[str], warnings: list[str]
) -> InputError:
    """Explain why tables with a header gave no quotes: unknown names, no dates, or no rows."""
    if unknown:
        return UnknownNamesError(
            f"{label}: the market {names.market.name} has no quote named {listed(unknown)}. "
            f"{tables[0].describe()} {hint_for_unknown_names(unknown, names)}".strip(),
            unknown,
        )
    if any(table.warnings for table in tables):
        return InputError(
            f"{warnings[0]} No row has a date. Set date_format (--date-format), as in "
            "%d/%m/%Y, or for month-ends %Y-%m."
        )
    return NoQuotesError(f"{label}: it has a header but no quotes.")


def _report(attempt: Attempt) -> ParseReport:
    table = attempt.table
    layout = "transposed" if attempt.transposed else table.header.layout
    return ParseReport(table.label, layout, table.unit, table.understood)


def _is_titled_simulated(header: Header) -> bool:
    titles = " ".join(cell for row in header.titles for cell in row)
    return bool(re.search(r"(?i)\b(simulated|simulerte?)\b", titles))


def _table(label: str, sheet: Sheet, header: Header, names: Names, options: ReadOptions) -> Table:
    """Load the rows under a header. A transposed table is unpivoted."""
    body = sheet.body(header.first_row, len(header.cells))
    if header.cells[0] != "#":  # That heads a column of row numbers.
        body = body.without_comments()
    table = Table(label, sheet.name, header, body, names, options)
    if isinstance(sheet, TextSheet) and not sheet.data.endswith(b"\n"):
        _refuse_truncated(table)
    return unpivot(table) if header.layout == "transposed" else table


def _refuse_truncated(table: Table) -> None:
    """Refuse a table whose last line is a row of data with too few cells."""
    body = table.body
    for row, count in body.ragged.items():
        last = body.lines[row] == body.lines.max()
        if last and count < len(table.header.cells) and body.text(0, row)[:1].isdigit():
            raise InputError(
                f"{table.location(row)}: the file ends in the middle of a row, so it is cut short "
                "or still being written. It was not read."
            )


def _attempt(
    label: str,
    sheet: Sheet,
    header: Header,
    names: Names,
    options: ReadOptions,
    other_futures: pd.DataFrame | None,
) -> Attempt:
    """Read one sheet. An error is kept and not raised, as the sheet may prove not to be needed."""
    table, frames, error = _table(label, sheet, header, names, options), [], None
    table.other_futures = other_futures
    try:
        apply_value_heading(table)
        apply_titles(table)
        frames = [frame for frame in _frames(table) if frame is not None]
        check_titles(table)
    except InputError as cause:
        kind = LikeDecimalsError if isinstance(cause, LikeDecimalsError) else InputError
        error = kind(f"{cause} {table.describe()}")
    inferred = table.names.quote_type != names.quote_type and table.header.layout != "securities"
    inferred &= error is not None or any(
        frame["instrument"].isin(["zero", "par"]).any() for frame in frames
    )
    return Attempt(table, header.layout == "transposed", inferred, [] if error else frames, error)


def _frames(table: Table) -> list[pd.DataFrame | None]:
    """Read the table with the reader for its layout."""
    layout = table.header.layout
    if layout == "securities":
        frames = [read_securities(table)]
        # A list of securities may also hold rates by tenor, in its rows with no maturity.
        if {"tenor", "value"} <= set(table.header.roles) and (rates := ~has_maturity(table)).any():
            frames.append(read_long(table, rates))
        return frames
    if layout == "long":
        return [read_long(table)]
    return [read_by_maturity(table) if layout == "by maturity" else read_wide(table)]


def _unknown(table: Table, gave_quotes: bool) -> list[str]:
    """List the names that the market lacks and, if any quotes were read, every unread column."""
    unread = []
    for index, (cell, role) in enumerate(zip(table.header.cells, table.header.roles, strict=True)):
        column = table.body.columns[index]
        filled = bool(index) and role is None and column.null_count < len(column)
        wanted = role is None or (gave_quotes and role != "ignore")
        known = cell in table.understood or index in table.quote_columns
        if not known and wanted and (cell or filled):
            unread.append(cell or f"(column {index + 1})")
    return table.unknown + unread


def load_input(item: Path | pd.DataFrame) -> tuple[bytes | pd.DataFrame, str]:
    """Return an input's content, and the label that names it in messages."""
    return (load(item), str(item)) if isinstance(item, Path) else (item, "DataFrame")
