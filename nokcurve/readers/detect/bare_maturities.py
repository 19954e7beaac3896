"""Name the yields whose maturities are bare numbers or dates, in a column or a header."""

from typing import Literal

import numpy as np

from nokcurve.conventions.tenors import restart_as_years
from nokcurve.core.arrays import Floats
from nokcurve.errors import InputError
from nokcurve.readers.detect.column_contents import holds_dates
from nokcurve.readers.detect.quote_names import QuoteName
from nokcurve.readers.detect.quote_types import type_in_heading
from nokcurve.readers.detect.row_names import RowNames
from nokcurve.readers.detect.table import Table
from nokcurve.readers.detect.table_dates import dates_from_name_or_title, read_date_columns
from nokcurve.readers.detect.vocabulary import maturity_unit, time_unit, unit_in_title
from nokcurve.readers.messages import bills_with_quote_type_error
from nokcurve.readers.parse.bill_yields import MAX_BILL_DAYS
from nokcurve.readers.parse.labels import normalise
from nokcurve.readers.parse.maturities import MAX_YEARS, MIN_YEARS, infer_maturity_unit
from nokcurve.readers.parse.numbers import distinct_texts, parse_numbers
from nokcurve.readers.parse.tenors import years_tenor

_IN_YEARS = {"years": 1.0, "months": 1 / 12, "days": 1 / 365}
_MAX_OTHER_ROWS, _SAMPLED_ROWS = 0.5, 200


def name_yields(
    table: Table, counts: Floats, unit: float | None, in_order: Floats
) -> list[QuoteName | None]:
    """Return the zero or par yield at each maturity in `counts`, or None where it is out of range.

    `unit` is the length of one count in years, if the table states it. `in_order` is one day's
    maturities in the table's order.
    """
    quote_type = table.names.quote_type
    if quote_type is None:
        raise InputError(
            f"{table.label}: yields by maturity may be zero or par yields. Set quote_type: "
            "--quote-type zero or --quote-type par."
        )
    if unit is None and not table.options.maturity_unit and restart_as_years(in_order.tolist()):
        raise InputError(
            f"{table.label}: its maturities start again after 6 or 12, like months and then "
            "years. Write them as 6M and 1Y, or if all are years, pass --maturity-unit years."
        )
    if unit is None:
        unit = _IN_YEARS[
            table.options.maturity_unit or _inferred_unit(table, np.unique(counts[counts > 0]))
        ]
    return [
        QuoteName(quote_type, years_tenor(years)) if MIN_YEARS < years <= MAX_YEARS else None
        for years in counts * unit
    ]


def yields_by_row(table: Table) -> RowNames:
    """Name each row of a table of yields by its maturity."""
    column = table.use("maturity_years") or 0
    codes, labels = distinct_texts(table.body.columns[column])
    counts = np.full(len(labels), np.nan)
    counts[codes] = parse_numbers(table.body.columns[column]).values
    unit = maturity_unit(table.names.normalised(table.header.cells[column]))
    units_row = time_unit(normalise(labels[0])) if labels else None
    unit, years = unit or units_row or unit_in_titles(table), None
    if holds_dates([[label] for label in labels[:_SAMPLED_ROWS]], 0) and unit is None:
        years = _years_to_dates(table, column)
    elif (years_each := _row_units(table)) is not None:
        years = counts[codes] * years_each
    if years is not None:
        counts, codes = np.unique(years, return_inverse=True)
        labels, unit = [f"{count:g} years" for count in counts], 1.0
    first_day = counts[codes[:_SAMPLED_ROWS]]
    if (date_column := table.header.column("date")) is not None:
        days = distinct_texts(table.body.columns[date_column][:_SAMPLED_ROWS])[0]
        first_day = first_day[days == 0]
    quotes = name_yields(table, counts, unit, first_day[~np.isnan(first_day)])
    return RowNames(codes, labels, quotes)


def unit_in_titles(table: Table) -> float | None:
    """Return the length in years of the maturities' unit, if a title states it."""
    cells = (cell for row in table.header.titles for cell in row)
    return next(filter(None, map(unit_in_title, cells)), None)


def _years_to_dates(table: Table, column: int) -> Floats:
    """Return the years from each row's trade date to its maturity date, as days / 365."""
    date_column = table.header.column("date")
    ends, *rest = read_date_columns(
        table, [column] if date_column is None else [column, date_column], [True]
    )
    starts = rest[0] if rest else dates_from_name_or_title(table)
    if np.isnat(starts).all():
        raise InputError(
            f"{table.label}: its maturities are dates, so it needs its own. Add a date column, or "
            "put the date in the file's name (curve-2024-01-31.csv)."
        )
    days = (ends - starts) / np.timedelta64(1, "D")
    if type_in_heading(table) is None and not (days > MAX_BILL_DAYS).any():
        raise bills_with_quote_type_error(table.label, table.names.quote_type)
    return np.asarray(days / 365)


def _row_units(table: Table) -> Floats | None:
    """Return each row's unit of maturity in years, if a column gives it, as in `3,MO`."""
    for column, heading in enumerate(table.header.cells):
        if table.header.roles[column] is None:
            codes, labels = distinct_texts(table.body.columns[column])
            years = np.array([time_unit(normalise(label)) or np.nan for label in labels])
            if len(codes) and np.mean(np.isnan(years[codes])) < _MAX_OTHER_ROWS:
                table.understood[heading] = "the maturity's unit"
                return np.asarray(years[codes])
    return None


def _inferred_unit(table: Table, counts: Floats) -> Literal["years", "months"]:
    unit = infer_maturity_unit(counts)
    if unit is None:
        raise InputError(
            f"{table.label}: the maturities {counts[0]:g} to {counts[-1]:g} have no unit. Set "
            "maturity_unit: --maturity-unit months, --maturity-unit years or --maturity-unit days."
        )
    return unit
