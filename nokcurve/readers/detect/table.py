"""A `Table` is a sheet's rows with their header, which is what each layout's reader takes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Bools, Ints
from nokcurve.definitions.source_settings import ReadOptions
from nokcurve.errors import InputError
from nokcurve.readers.detect.header import Header
from nokcurve.readers.detect.quote_names import Names
from nokcurve.readers.io.sheets import Body
from nokcurve.readers.messages import column_option
from nokcurve.readers.parse.numbers import Numbers, distinct_texts, mid, parse_numbers

_MAX_UNDERSTOOD = 8


class ColumnValues(NamedTuple):
    """These are a number per row and the columns that gave it: one, or a bid and an ask."""

    numbers: Numbers
    columns: list[int]


@dataclass
class Table:
    """A table holds a header and its rows, and records how they are understood as they are read."""

    file: str
    sheet: str
    header: Header
    body: Body
    names: Names
    options: ReadOptions
    # The futures in the other inputs, which can show the unit of this table's rates.
    other_futures: pd.DataFrame | None = None
    # What each column, or each name in a long table, was taken to be.
    understood: dict[str, str] = field(default_factory=dict)
    quote_columns: set[int] = field(default_factory=set)  # The columns that each hold one quote.
    unknown: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unit: str = "percent"

    @property
    def label(self) -> str:
        return f"{self.file}, sheet {self.sheet}" if self.sheet else self.file

    def location(self, row: int | np.integer) -> str:
        """Name a row for a message, as in `rates.csv, line 14`."""
        return f"{self.label}, line {self.body.lines[row]}"

    def describe(self) -> str:
        """Describe the layout and the columns that have a meaning, for an error message."""
        parts = [f"layout {self.header.layout}"]
        for cell, role in zip(self.header.cells, self.header.roles, strict=True):
            quote = self.names.quote(cell)
            if meaning := role or (quote.name if quote else None):
                parts.append(f"{cell!r} as {meaning}")
        more = ", ..." if len(parts) > _MAX_UNDERSTOOD else "."
        return f"Understood: {', '.join(parts[:_MAX_UNDERSTOOD])}{more}"

    def use(self, role: str) -> int | None:
        """Return the column with this role, or None, and mark it as read.

        Two columns of dates or of values are refused, since choosing one would be a guess.
        """
        column = self.header.column(role)
        if column is not None:
            cells = [
                c for c, r in zip(self.header.cells, self.header.roles, strict=True) if r == role
            ]
            if role in ("value", "date") and len(cells) > 1:
                raise self.ambiguous_columns_error(cells, role)
            self.understood[self.header.cells[column]] = role
        return column

    def ambiguous_columns_error(self, cells: list[str], role: str) -> InputError:
        what = "the rates" if role == "value" else "the trade date"
        return InputError(
            f"{self.label}: {' and '.join(map(repr, cells))} may each hold {what}. In columns "
            '(--column), map all but one of them to "ignore", as in '
            f"{' '.join(column_option(cell, 'ignore') for cell in cells[1:])}."
        )

    def in_currency(self) -> Bools:
        """Return the rows that name the market's currency or none.

        Other currencies are recorded as unknown.
        """
        column, currency = self.use("currency"), self.names.market.currency
        if column is None or currency is None:
            return np.ones(len(self.body.lines), dtype=bool)
        codes, labels = distinct_texts(self.body.columns[column])
        self.unknown += [
            f"(currency {label})" for label in labels if label.upper() not in ("", currency)
        ]
        return np.isin(np.char.upper(np.array(labels, dtype=str)), ["", currency])[codes]

    def numbers(self, role: str) -> Numbers | None:
        column = self.use(role)
        return None if column is None else parse_numbers(self.body.columns[column])

    def column_values(self, column: int) -> ColumnValues:
        return ColumnValues(parse_numbers(self.body.columns[column]), [column])

    def mid_values(self, columns: dict[str, int], what: str) -> ColumnValues:
        """Read the mid column, or else the mean of bid and ask.

        `columns` has the keys "bid", "ask" and, for the mid, "". `what` names the quote in errors.
        """
        if "" in columns:
            return self.column_values(columns[""])
        if len(columns) < 2:
            ((side, column),) = columns.items()
            meaning = "value" if self.header.roles[column] else what
            option = column_option(self.header.cells[column], meaning)
            raise InputError(
                f"{self.label}: {what} has only a {side}, and no mid. Add the other "
                f"side, or use it as it is with {option}."
            )
        both = [columns["bid"], columns["ask"]]
        return ColumnValues(mid(*(parse_numbers(self.body.columns[c]) for c in both)), both)

    def bad_cell_details(self, name: str | None, rows: Ints, columns: Sequence[int]) -> list[str]:
        """Explain why each of these rows gave no number.

        The text is stored as the quote's `detail`.
        """
        result = []
        for row in rows:
            cells = " / ".join(f'"{self.body.text(column, row)[:40]}"' for column in columns)
            what = name or self.header.cells[columns[0]]
            cause = f"{what} is {cells}, which is not a number"
            if len(columns) > 1:
                cause = f"{what} is {cells}, which gives no mid"
            if row in self.body.ragged:
                cause = (
                    f"the row has {self.body.ragged[row]} cells and the header has "
                    f"{len(self.header.cells)}, so they cannot be matched"
                )
            result.append(f"{self.location(row)}: {cause}")
        return result

    def with_ragged_rows_bad(self, numbers: Numbers) -> Numbers:
        """Mark as bad each number whose row has the wrong number of cells."""
        if not self.body.ragged:
            return numbers
        values, bad = numbers.values.copy(), numbers.bad.copy()
        rows = list(self.body.ragged)
        values[rows], bad[rows] = np.nan, True
        return Numbers(values, bad, numbers.percent)
