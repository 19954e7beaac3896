"""The date that a row above the header gives its table, as in `As of 15 March 2024`."""

import datetime as dt
import re
from contextlib import suppress

import pyarrow as pa

from nokcurve.errors import InputError
from nokcurve.readers.detect.column_contents import Rows
from nokcurve.readers.detect.quote_names import Names
from nokcurve.readers.parse.dates import parse_dates

# Not "Date" alone, which is as often that of the export.
_LABEL = r"(?i)(?:as[ _-]?of(?: date)?|(?:curve|valuation|trade|pricing|reference)[ _]date)\b:? *"


def date_in_titles(
    titles: Rows, names: Names, date_format: str | None
) -> tuple[str, dt.date | None]:
    """The first cell that labels a date, and that date. One that is ambiguous is passed over."""
    for row in titles:
        cells = [cell.strip() for cell in row if cell.strip()]
        if cells and names.role(cells[0]) != "ignore" and (label := re.match(_LABEL, cells[0])):
            text = ", ".join(filter(None, [cells[0][label.end() :], *cells[1:2]]))
            with suppress(InputError):
                if date := parse_dates([(pa.array([text]), False)], "", date_format)[0][0].item():
                    return cells[0], date
    return "", None


def dateline(titles: Rows) -> dt.date | None:
    """A title that is a newspaper's date and nothing else: `Friday, October 8, 2021`."""
    for row in titles:
        text = ", ".join(cell.strip() for cell in row if cell.strip())
        if re.fullmatch(r"[A-Z][a-z]+day, [A-Z][a-z]+ \d\d?, \d{4}", text):
            date: dt.date | None = parse_dates([(pa.array([text]), False)], "", None)[0][0].item()
            return date
    return None


def labels_a_date(text: str) -> bool:
    return bool(re.match(_LABEL, text))
