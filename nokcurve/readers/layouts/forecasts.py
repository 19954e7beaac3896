"""Read a central bank's own forecasts of its key rate, by quarter."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from nokcurve.definitions.source_settings import ReadOptions
from nokcurve.errors import InputError
from nokcurve.readers.io.files import load
from nokcurve.readers.io.formats import open_bytes
from nokcurve.readers.io.sheets import Body
from nokcurve.readers.parse.dates import parse_dates
from nokcurve.readers.parse.labels import normalise
from nokcurve.readers.parse.numbers import parse_numbers

_HEADERS = {
    "published": ("published", "publisheddate", "publisert"),
    "quarter": ("quarter", "kvartal"),
    "key_rate": ("keyrate", "policyrate", "styringsrente"),
}
_QUARTERS = (r"(?P<year>\d{4})\W*[qk](?P<number>[1-4])", r"[qk](?P<number>[1-4])\W*(?P<year>\d{4})")
_RANGE_PCT = (-5, 40)


def read_forecasts(path: Path, options: ReadOptions) -> pd.DataFrame:
    """Return a row per `published_date` and `quarter_start`, with `key_rate_pct` and `source`."""
    label = str(path)
    for sheet in open_bytes(load(path), label, options).sheets:
        for index, row in enumerate(sheet.head):
            cells = [normalise(cell) for cell in row]
            columns = [[cells.index(n) for n in names if n in cells] for names in _HEADERS.values()]
            if all(columns):
                body = sheet.body(index + 1, len(cells))
                return _table(body, [found[0] for found in columns], label, options)
    raise InputError(
        f"{label}: no header has the columns {', '.join(_HEADERS)}. A row is like "
        "2024-06-20,2024Q3,4.51."
    )


def _table(body: Body, columns: list[int], label: str, options: ReadOptions) -> pd.DataFrame:
    dates = parse_dates([(body.columns[columns[0]], False)], label, options.date_format)[0]
    rates = parse_numbers(body.columns[columns[2]]).values
    rows: dict[tuple[np.datetime64, np.datetime64], float] = {}
    for row, line in enumerate(body.lines):
        texts = [body.text(column, row).strip() for column in columns]
        if not any(texts):
            continue
        quarter = next(filter(None, (re.fullmatch(p, texts[1].lower()) for p in _QUARTERS)), None)
        location = f"{label}, line {line}"
        if row in body.ragged or np.isnat(dates[row]):
            raise InputError(f"{location}: {texts[0]!r} is not the date of a whole row.")
        if quarter is None:
            raise InputError(f"{location}: {texts[1]!r} is not a quarter like 2024Q3.")
        if not _RANGE_PCT[0] <= rates[row] <= _RANGE_PCT[1]:
            raise InputError(f"{location}: {texts[2]!r} is not a key rate in percent.")
        start = np.datetime64(f"{quarter['year']}-{3 * int(quarter['number']) - 2:02}-01")
        if rows.setdefault((dates[row], start), rates[row]) != rates[row]:
            raise InputError(f"{location}: that forecast has another rate for {texts[1]} too.")
    if not rows:
        raise InputError(f"{label}: it has a header but no forecast.")
    table = pd.DataFrame(list(rows), columns=["published_date", "quarter_start"])
    return table.assign(key_rate_pct=list(rows.values()), source=label)
