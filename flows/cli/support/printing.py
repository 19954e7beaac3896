"""Prints lines and tables on standard output."""

import datetime as dt
import re
import sys
from collections.abc import Sequence

import pandas as pd

from nokcurve.config import Config
from nokcurve.report import exports


def today(config: Config) -> dt.date:
    return config.settings.schedule.today()


def print_line(text: object = "") -> None:
    """Print, without the control characters by which a file's text could steer the terminal."""
    print(re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", " ", str(text)))


def print_rows(
    header: Sequence[str], rows: Sequence[Sequence[str]], left: Sequence[int] = (0,)
) -> None:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, *rows):
        cells = [
            c.ljust(w) if i in left else c.rjust(w)
            for i, (c, w) in enumerate(zip(row, widths, strict=True))
        ]
        print_line("  ".join(cells).rstrip())


def print_table(table: pd.DataFrame, form: str = "table") -> None:
    if form != "table":
        sys.stdout.write(exports.to_csv(table) if form == "csv" else exports.to_json(table))
        return
    names = [str(name) for name in table.columns]
    rows = [[_cell(name, value) for name, value in row.items()] for row in exports.records(table)]
    left = [i for i, kind in enumerate(table.dtypes) if not pd.api.types.is_numeric_dtype(kind)]
    print_rows(names, rows, left)


def _cell(name: str, value: object) -> str:
    if isinstance(value, float):
        return (
            f"{value:.2f}" if name.endswith(("_bp", "_years", "coverage_pct")) else f"{value:.4f}"
        )
    return "" if value is None else str(value)
