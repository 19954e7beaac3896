"""Maturities written as bare numbers, down a column or along a header."""

import re
from typing import Literal

import numpy as np

from nokcurve.core.arrays import Floats
from nokcurve.errors import InputError
from nokcurve.readers.headings import squash
from nokcurve.readers.names import QuoteName, years_tenor
from nokcurve.readers.numbers import distinct
from nokcurve.readers.table import Table

_PER_YEAR = {"years": 1, "months": 12, "days": 365}
_UNIT_WORDS = {
    "d|dy|days?|dag(er)?": 1 / 365,
    "w|wks?|weeks?|uker?": 7 / 365,
    "m|mos?|mths?|months?|mnd|måned(er)?": 1 / 12,
    "y|yrs?|years?|år": 1.0,
}
_MOST_OTHER_ROWS = 0.5
_SHORTEST_YEARS, _LONGEST_YEARS = 1e-4, 100
# Few tables in years go past this, and most in months do.
_USUAL_LONGEST_YEARS = 50


def plain_yields(table: Table, counts: Floats, heading: str = "") -> list[QuoteName | None]:
    """The zero or par yield at each maturity. A heading may give the maturities' unit."""
    quote_type = table.options.quote_type
    if quote_type is None:
        raise InputError(
            f"{table.label}: yields by maturity may be zero or par yields. Set quote_type: "
            "--quote-type zero or --quote-type par."
        )
    stated = next((unit for unit in _PER_YEAR if unit[:-1] in heading), None)
    unit = stated or table.options.maturity_unit or _unit(table, np.unique(counts[counts > 0]))
    return [
        QuoteName(quote_type, years_tenor(years))
        if _SHORTEST_YEARS < years <= _LONGEST_YEARS
        else None
        for years in counts / _PER_YEAR[unit]
    ]


def row_units(table: Table) -> Floats | None:
    """Each row's unit of maturity in years, if a column gives it, as in `3,MO` and `1,YR`."""
    for column, heading in enumerate(table.header.cells):
        if table.header.roles[column] is None:
            codes, labels = distinct(table.body.columns[column])
            years = np.array([_years_in(label) for label in labels])
            if len(codes) and np.mean(np.isnan(years[codes])) < _MOST_OTHER_ROWS:
                table.understood[heading] = "the maturity's unit"
                return np.asarray(years[codes])
    return None


def _years_in(word: str) -> float:
    found = (years for pattern, years in _UNIT_WORDS.items() if re.fullmatch(pattern, squash(word)))
    return next(found, np.nan)


def _unit(table: Table, counts: Floats) -> Literal["years", "months"]:
    """Years, unless the numbers are those that a table in months or days would have."""
    if not len(counts) or ((counts % 1).any() and counts[-1] <= _LONGEST_YEARS):
        return "years"
    in_quarters = not (counts[counts > 12] % 3).any()
    if in_quarters and counts[-1] > _LONGEST_YEARS and np.isin([12, 24], counts).all():
        return "months"
    like_months = not (counts[counts > 4] % 3).any() and counts[-1] >= 6
    like_months |= in_quarters and (counts[-1] == 12 or np.isin([12, 24], counts).all())
    if like_months or counts[-1] > _USUAL_LONGEST_YEARS:
        raise InputError(
            f"{table.label}: the maturities {counts[0]:g} to {counts[-1]:g} have no unit. Set "
            "maturity_unit: --maturity-unit months, --maturity-unit years or --maturity-unit days."
        )
    return "years"
