"""Find the header of each sheet in a file, and with it the delimiter of a text file."""

from collections.abc import Sequence

from nokcurve.readers.detect.column_contents import data_rows
from nokcurve.readers.detect.header import DATE_SCORE, Header, find_header
from nokcurve.readers.detect.quote_names import Names
from nokcurve.readers.detect.transposed_header import find_transposed_header
from nokcurve.readers.io.formats import Opened
from nokcurve.readers.io.sheets import Sheet
from nokcurve.readers.io.text import DELIMITERS, FIRST_BY_SPACES, TextSheet


def find_headers(opened: Opened, names: Names) -> tuple[list[tuple[Sheet, Header]], list[str]]:
    """Return the sheets to read with their headers, and the names of worksheets that have none."""
    if opened.are_alternative_splits:
        return _best_split(opened.sheets, names), []
    headers = [(sheet, _header(sheet, names)) for sheet in opened.sheets]
    without_header = [
        sheet.name for sheet, header in headers if not header and sheet.name and sheet.head
    ]
    return [(sheet, header) for sheet, header in headers if header], without_header


def _best_split(sheets: Sequence[Sheet], names: Names) -> list[tuple[Sheet, Header]]:
    """Choose the delimiter that gives the best header, and on a tie the first one."""
    first_by_spaces = DELIMITERS.index(FIRST_BY_SPACES)
    # Any text splits at spaces, so that is the last resort.
    for group in (sheets[:first_by_spaces], sheets[first_by_spaces:]):
        widths = [max(map(len, sheet.head), default=0) for sheet in group]
        headers: dict[int, Header] = {}
        for index in sorted(range(len(group)), key=lambda index: -widths[index]):
            to_beat = max((header.score for header in headers.values()), default=0)
            can_win = widths[index] + DATE_SCORE >= to_beat
            if can_win and (header := _header(group[index], names)):
                headers[index] = header
        if headers:
            best = max(sorted(headers), key=lambda index: headers[index].score)
            return [(group[best], headers[best])]
    return []


def _header(sheet: Sheet, names: Names) -> Header | None:
    usual = find_header(sheet, names)
    header = find_transposed_header(sheet, usual, names) or usual
    return None if header and _splits_only_its_header(sheet, header) else header


def _splits_only_its_header(sheet: Sheet, header: Header) -> bool:
    """Return whether no row of data is split, as by the space in `Maturity (years),Rate`."""
    rows = data_rows(sheet.head[header.first_row :])
    return isinstance(sheet, TextSheet) and bool(rows) and all(len(row) == 1 for row in rows)
