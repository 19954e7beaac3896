"""Maturities written as bare numbers, down a column or along a header."""

from typing import Literal

import numpy as np

from nokcurve.conventions.tenors import run_like_months
from nokcurve.core.arrays import Floats
from nokcurve.errors import InputError
from nokcurve.readers.headings import squash, time_unit
from nokcurve.readers.names import QuoteName, years_tenor
from nokcurve.readers.numbers import distinct
from nokcurve.readers.table import Table

_IN_YEARS = {"years": 1.0, "months": 1 / 12, "days": 1 / 365}
_MOST_OTHER_ROWS = 0.5
_SHORTEST_YEARS, _LONGEST_YEARS = 1e-4, 100
# Few tables in years go past this, and most in months do.
_USUAL_LONGEST_YEARS = 50


def plain_yields(table: Table, counts: Floats, unit: float | None) -> list[QuoteName | None]:
    """The zero or par yield at each maturity. `unit` is in years, if the table gives one."""
    quote_type = table.names.quote_type
    if quote_type is None:
        raise InputError(
            f"{table.label}: yields by maturity may be zero or par yields. Set quote_type: "
            "--quote-type zero or --quote-type par."
        )
    if unit is None:
        unit = _IN_YEARS[table.options.maturity_unit or _unit(table, np.unique(counts[counts > 0]))]
    return [
        QuoteName(quote_type, years_tenor(years))
        if _SHORTEST_YEARS < years <= _LONGEST_YEARS
        else None
        for years in counts * unit
    ]


def row_units(table: Table) -> Floats | None:
    """Each row's unit of maturity in years, if a column gives it, as in `3,MO` and `1,YR`."""
    for column, heading in enumerate(table.header.cells):
        if table.header.roles[column] is None:
            codes, labels = distinct(table.body.columns[column])
            years = np.array([time_unit(squash(label)) or np.nan for label in labels])
            if len(codes) and np.mean(np.isnan(years[codes])) < _MOST_OTHER_ROWS:
                table.understood[heading] = "the maturity's unit"
                return np.asarray(years[codes])
    return None


def _unit(table: Table, counts: Floats) -> Literal["years", "months"]:
    """Years, unless the numbers are those that a table in months or days would have."""
    if not len(counts) or ((counts % 1).any() and counts[-1] <= _LONGEST_YEARS):
        return "years"
    if run_like_months(counts.tolist(), past=_LONGEST_YEARS):
        return "months"
    like_months = not (counts[counts > 4] % 3).any() and counts[-1] >= 6
    like_months |= counts[-1] == 12 or run_like_months(counts.tolist(), past=0)
    if like_months or counts[-1] > _USUAL_LONGEST_YEARS:
        raise InputError(
            f"{table.label}: the maturities {counts[0]:g} to {counts[-1]:g} have no unit. Set "
            "maturity_unit: --maturity-unit months, --maturity-unit years or --maturity-unit days."
        )
    return "years"
