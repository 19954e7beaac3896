"""Read a table of bonds and bills, which holds their prices, their terms or both."""

import re

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Bools, Dates, Floats, Ints
from nokcurve.errors import InputError
from nokcurve.quotes.columns import DATE_TERMS, FLAG_TERMS, NUMBER_TERMS, PRICES
from nokcurve.readers.detect.second_table import (
    refuse_second_header,
    refuse_securities_side_by_side,
)
from nokcurve.readers.detect.security_types import SecurityTypes, coupons, security_types
from nokcurve.readers.detect.table import ColumnValues, Table
from nokcurve.readers.detect.table_dates import (
    dates_from_name_or_title,
    read_date_columns,
    usable_rows,
)
from nokcurve.readers.layouts.frames import as_categories, quote_frame
from nokcurve.readers.layouts.rate_units import percent_factor, refuse_unclear_unit
from nokcurve.readers.layouts.security_quotes import (
    SecurityRows,
    ValuesByName,
    as_rates,
    with_quotes,
    zero_as_missing,
)
from nokcurve.readers.parse.numbers import distinct_texts, parse_numbers

_RATES = ("rate_pct", "yield_pct", "discount_pct")
_NO_DATE = ("", "n/a", "na")
_FLAGS = dict.fromkeys(("1", "1.0", "true", "yes", "y", "ja", "x"), 1.0) | dict.fromkeys(
    ("", "0", "0.0", "false", "no", "n", "nei"), 0.0
)


# Why a row is unreadable, by row. The steps add to it, and it becomes the quotes' `detail`.
Problems = dict[int, str]


def read_securities(table: Table) -> pd.DataFrame | None:
    """Return a row per security and date, or None if there is none.

    A table with no prices or rates gives the securities' terms alone, without `rate_pct`.
    """
    refuse_securities_side_by_side(table)
    problems: Problems = {}
    trade_dates, dates = _dates(table, problems)
    types = security_types(table, trade_dates, dates["maturity"])
    securities = SecurityRows(table, types, trade_dates, dates["maturity"])
    numbers = _numbers(table, securities, problems)
    if any(types.instruments):
        numbers = as_rates(table, securities, numbers)

    filled, listed = _filled_rows(table, numbers), has_maturity(table)
    usable = usable_rows(table, table.header.column("date"), trade_dates, filled & listed) & listed
    _record_types(table, types, usable)
    if _has_quotes(numbers):
        _check_coupons(table, securities.of_kind("bond"), numbers, problems)
    flags = _flags(table, problems)

    known = np.array([name is not None for name in types.instruments], dtype=bool)[types.codes]
    unreadable = np.isin(np.arange(len(known)), list(problems))
    rows = np.flatnonzero(usable & known & (filled | unreadable))
    if not len(rows):
        return None
    _check_coupon_unit(table, numbers, securities.of_kind("bond") & usable)
    details = {int(i): problems[rows[i]] for i in np.flatnonzero(unreadable[rows])}
    columns = _frame_columns(table, types, numbers | flags, dates, rows)
    return quote_frame(table, rows, trade_dates[rows], details, **columns)


def has_maturity(table: Table) -> Bools:
    """Return the rows that are securities. The others are footers, or rates quoted by tenor."""
    return np.asarray(_text(table, "maturity") != "")


def _has_quotes(numbers: dict[str, Floats]) -> bool:
    return any(name in numbers for name in (*PRICES, *_RATES))


def _filled_rows(table: Table, numbers: dict[str, Floats]) -> Bools:
    """Return the rows that have a price or a rate, or every row of a table of terms alone."""
    filled = np.full(len(table.body.lines), not _has_quotes(numbers))
    for name in numbers.keys() & {*PRICES, *_RATES}:
        filled |= ~np.isnan(numbers[name])
    return filled


def _record_types(table: Table, types: SecurityTypes, rows: Bools) -> None:
    """Record each type that occurs in these rows as understood or as unknown."""
    for code in np.unique(types.codes[rows]):
        if instrument := types.instruments[code]:
            table.understood[types.labels[code] or "(no type)"] = instrument
        else:
            table.unknown.append(types.labels[code] or "bond")


def _check_coupons(
    table: Table, bonds: Bools, numbers: dict[str, Floats], problems: Problems
) -> None:
    """A quoted bond needs a coupon. With neither coupons nor types, the table is refused."""
    if "coupon_pct" not in numbers and "instrument" not in table.header.roles and bonds.any():
        raise InputError(
            f"{table.label}: the bonds have no coupon. Add that column, with zeros for strips. If "
            "these are plain yields by maturity, pass --quote-type zero or --quote-type par."
        )
    for row in np.flatnonzero(bonds & np.isnan(numbers.get("coupon_pct", np.nan))):
        problems.setdefault(
            int(row),
            f"{table.location(row)}: the bond has no coupon, and no type says it is a bill",
        )


def _flags(table: Table, problems: Problems) -> dict[str, Floats]:
    """Read the yes-or-no columns as 1 and 0. A bond with a call date has special terms."""
    roles = table.header.roles
    flags = {name: _flag(table, name, problems) for name in FLAG_TERMS if name in roles}
    if "call_date" in roles:
        is_callable = ~np.isin(np.char.lower(_text(table, "call_date")), _NO_DATE)
        flags["special"] = np.maximum(flags.get("special", 0.0), is_callable)
    return flags


def _frame_columns(
    table: Table,
    types: SecurityTypes,
    numbers: dict[str, Floats],
    dates: dict[str, Dates],
    rows: Ints,
) -> dict[str, object]:
    """Return the columns of the quote table that describe the securities in these rows."""
    columns: dict[str, object] = {
        "name": pd.array(_names(table, numbers, dates["maturity"], rows), dtype="str"),
        "instrument": as_categories([name or "" for name in types.instruments], types.codes[rows]),
        "tenor": as_categories([""], np.zeros_like(rows)),
    }
    if _has_quotes(numbers):
        columns["rate_pct"] = np.full(len(rows), np.nan)
    columns |= {name: values[rows] for name, values in numbers.items()}
    columns |= {name: values[rows].astype("datetime64[s]") for name, values in dates.items()}
    if "issuer" in table.header.roles:
        columns["issuer"] = pd.array(_text(table, "issuer")[rows], dtype="str")
    return columns


def _names(table: Table, numbers: dict[str, Floats], maturity: Dates, rows: Ints) -> np.ndarray:
    """Name each security by its ISIN or its name, or else like `2.125% 2025-05-15`."""
    names = _text(table, "isin" if "isin" in table.header.roles else "name").astype(object)
    coupon_pct = numbers.get("coupon_pct", np.zeros(len(names)))
    for row in rows[names[rows] == ""]:
        names[row] = f"{np.nan_to_num(coupon_pct[row]):g}% {maturity[row]}"
    return np.asarray(names[rows])


def _text(table: Table, role: str) -> np.ndarray:
    """Return the cells of the column with this role, or empty texts if there is none."""
    column = table.use(role)
    if column is None:
        return np.full(len(table.body.lines), "")
    codes, labels = distinct_texts(table.body.columns[column])
    return np.array(labels, dtype=str)[codes]


def _numbers(table: Table, securities: SecurityRows, problems: Problems) -> dict[str, Floats]:
    """Read the prices, rates and numeric terms, by their columns' names in the quote table."""
    terms: ValuesByName = {}
    for role in NUMBER_TERMS:
        if (column := table.use(role)) is not None:
            cells = table.body.columns[column]
            parsed = coupons(table) if role == "coupon_pct" else parse_numbers(cells)
            terms[role] = ColumnValues(parsed, [column])
    values = with_quotes(table, securities, terms)
    if "amount_outstanding" in values:
        _refuse_ambiguous_amounts(table)
    in_order = [name for name in (*PRICES, *_RATES, *NUMBER_TERMS) if name in values]
    return {name: _cleaned(table, name, values[name], problems) for name in in_order}


def _refuse_ambiguous_amounts(table: Table) -> None:
    for row, text in enumerate(_text(table, "amount_outstanding")):
        if re.fullmatch(r"\d{1,3},\d{3}", text):
            raise InputError(
                f'{table.location(row)}: the comma in the amount "{text}" may mark thousands '
                "or decimals. Write amounts without separators of thousands."
            )


def _cleaned(table: Table, name: str, values: ColumnValues, problems: Problems) -> Floats:
    """Record a column's bad cells, and return its numbers, with rates in percent."""
    numbers = table.with_ragged_rows_bad(values.numbers)
    bad = np.flatnonzero(numbers.bad | ((name == "weight") & (numbers.values <= 0)))
    causes = table.bad_cell_details(None, bad, values.columns)
    problems |= dict(zip(bad.tolist(), causes, strict=True))
    if name in PRICES:
        return zero_as_missing(numbers.values)
    if name in ("coupon_pct", *_RATES) and table.options.unit:
        factor = percent_factor(table, numbers, coupons=name == "coupon_pct")
        return np.round(factor * numbers.values, 12)
    return numbers.values


def _check_coupon_unit(table: Table, numbers: dict[str, Floats], coupon_bond: Bools) -> None:
    """Refuse coupons that do not look like percent, unless the user has set the unit."""
    if table.options.unit:
        table.unit = f"{table.options.unit}, as configured"
        return
    coupon_pct = numbers.get("coupon_pct", np.zeros(len(coupon_bond)))[coupon_bond]
    refuse_unclear_unit(table, coupon_pct[coupon_pct != 0])


def _dates(table: Table, problems: Problems) -> tuple[Dates, dict[str, Dates]]:
    """Return the trade dates, and the dates among the terms by name, such as `maturity`."""
    columns = {role: c for role in ("date", *DATE_TERMS) if (c := table.use(role)) is not None}
    in_future = [role == "maturity" for role in columns]
    parsed = read_date_columns(table, list(columns.values()), in_future)
    dates = dict(zip(columns, parsed, strict=True))
    trade_dates = dates.pop("date") if "date" in dates else dates_from_name_or_title(table)
    for role, values in dates.items():
        written = _text(table, role)
        needed = ~np.isin(np.char.lower(written), _NO_DATE) | (role == "maturity")
        for row in np.flatnonzero(np.isnat(values) & needed):
            cause = f'{role} is "{written[row][:40]}", not a date'
            problems[int(row)] = f"{table.location(row)}: {cause}"
    if "date" not in columns:
        no_maturity = np.flatnonzero(np.isnat(dates["maturity"]))
        refuse_second_header(table, columns["maturity"], no_maturity)
    dates["maturity"] = _within_a_century(dates["maturity"], trade_dates)
    return trade_dates, dates


def _within_a_century(maturity: Dates, trade_dates: Dates) -> Dates:
    """Correct the century of a two-digit year: in a file from 1995, 99 is 1999 and not 2099."""
    months = maturity.astype("datetime64[M]")
    into_month = maturity - months.astype("datetime64[D]")
    earlier = (months - np.timedelta64(1200, "M")).astype("datetime64[D]") + into_month
    return np.where(maturity - np.timedelta64(36524, "D") > trade_dates, earlier, maturity)


def _flag(table: Table, role: str, problems: Problems) -> Floats:
    written = _text(table, role)
    values = np.array([_FLAGS.get(text.lower(), np.nan) for text in written])
    for row in np.flatnonzero(np.isnan(values)):
        problems[int(row)] = (
            f'{table.location(row)}: {role} is "{written[row][:40]}", not yes or no'
        )
    return values
