"""Tables of bonds and bills: their prices, their terms, or both."""

import re

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Bools, Dates, Floats
from nokcurve.errors import InputError
from nokcurve.quotes.columns import DATE_TERMS, FLAG_TERMS, NUMBER_TERMS, PRICES
from nokcurve.readers.detect.second_table import (
    refuse_second_header,
    refuse_securities_side_by_side,
)
from nokcurve.readers.detect.security_types import coupons, infer_security_types
from nokcurve.readers.detect.table import Table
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
    read_quoted,
)
from nokcurve.readers.parse.numbers import distinct_texts, parse_numbers

_RATES = ("rate_pct", "yield_pct", "discount_pct")
_FLAGS = dict.fromkeys(("1", "1.0", "true", "yes", "y", "ja", "x"), 1.0) | dict.fromkeys(
    ("", "0", "0.0", "false", "no", "n", "nei"), 0.0
)


def read_securities(table: Table) -> tuple[pd.DataFrame | None, Bools]:
    """The securities, and the rows that are not. A table with no prices gives their terms alone."""
    refuse_securities_side_by_side(table)
    problems: dict[int, str] = {}
    trade_dates, date_column, dates = _dates(table, problems)
    if date_column is None:
        refuse_second_header(
            table, table.header.roles.index("maturity"), np.flatnonzero(np.isnat(dates["maturity"]))
        )
    if (column := table.use("instrument")) is not None:
        codes, labels = distinct_texts(table.body.columns[column])
        types = [table.names.security_type(label) for label in labels]
    else:
        codes, labels, types = infer_security_types(table, trade_dates, dates["maturity"])
    instruments = table.names.market.instruments
    kinds = [instruments[name] if name else None for name in types]
    securities = SecurityRows(table, kinds, codes, trade_dates, dates["maturity"])
    numbers = _numbers(table, securities, problems)
    numbers = as_rates(table, securities, numbers) if any(types) else numbers
    quoted = [name for name in (*PRICES, *_RATES) if name in numbers]
    filled = np.zeros(len(trade_dates), dtype=bool) | (not quoted)
    for name in quoted:
        filled |= ~np.isnan(numbers[name])
    has_maturity = _text(table, "maturity") != ""
    usable = usable_rows(table, date_column, trade_dates, filled & has_maturity) & has_maturity

    for code in np.unique(codes[usable]):
        if instrument := types[code]:
            table.understood[labels[code] or "(no type)"] = instrument
        else:
            table.unknown.append(labels[code] or "bond")
    known = np.array([name is not None for name in types], dtype=bool)[codes]
    coupon_bond = securities.of_kind("bond")
    coupon = numbers.get("coupon_pct", np.full(len(codes), np.nan))
    if (
        quoted
        and "coupon_pct" not in numbers
        and "instrument" not in table.header.roles
        and coupon_bond.any()
    ):
        raise InputError(
            f"{table.label}: the bonds have no coupon. Add that column, with zeros for strips. If "
            "these are plain yields by maturity, pass --quote-type zero or --quote-type par."
        )
    if quoted:
        for row in np.flatnonzero(coupon_bond & np.isnan(coupon)):
            problems.setdefault(
                int(row),
                f"{table.location(row)}: the bond has no coupon, and no type says it is a bill",
            )
    flags = {
        name: _flag(table, name, problems) for name in FLAG_TERMS if name in table.header.roles
    }
    if "call_date" in table.header.roles:
        called = ~np.isin(np.char.lower(_text(table, "call_date")), ["", "n/a", "na"])
        flags["special"] = np.maximum(flags.get("special", 0.0), called)
    spoiled = np.isin(np.arange(len(codes)), list(problems))
    rows = np.flatnonzero(usable & known & (filled | spoiled))
    if not len(rows):
        return None, ~has_maturity
    _check_coupon_unit(table, numbers, coupon_bond & usable)

    names = _text(table, "isin" if "isin" in table.header.roles else "name")
    names = names.astype(object)
    for row in rows[names[rows] == ""]:
        names[row] = f"{np.nan_to_num(coupon[row]):g}% {dates['maturity'][row]}"
    columns: dict[str, object] = {"rate_pct": np.full(len(rows), np.nan)} if quoted else {}
    columns |= {name: values[rows] for name, values in (numbers | flags).items()}
    columns |= {name: values[rows].astype("datetime64[s]") for name, values in dates.items()}
    if "issuer" in table.header.roles:
        columns["issuer"] = pd.array(_text(table, "issuer")[rows], dtype="str")
    details = {int(i): problems[rows[i]] for i in np.flatnonzero(spoiled[rows])}
    return quote_frame(
        table, rows, trade_dates[rows], details,
        name=pd.array(names[rows], dtype="str"),
        instrument=as_categories([name or "" for name in types], codes[rows]),
        tenor=as_categories([""], np.zeros_like(rows)),
        **columns,
    ), ~has_maturity  # fmt: skip


def _text(table: Table, role: str) -> np.ndarray:
    column = table.use(role)
    if column is None:
        return np.full(len(table.body.lines), "")
    codes, labels = distinct_texts(table.body.columns[column])
    return np.array(labels, dtype=str)[codes]


def _numbers(table: Table, securities: SecurityRows, problems: dict[int, str]) -> dict[str, Floats]:
    read: ValuesByName = {}
    for role in NUMBER_TERMS:
        if (column := table.use(role)) is not None:
            cells = table.body.columns[column]
            read[role] = coupons(table) if role == "coupon_pct" else parse_numbers(cells), [column]
    read = read_quoted(table, securities, read)
    read = {name: read[name] for name in (*PRICES, *_RATES, *NUMBER_TERMS) if name in read}
    if "amount_outstanding" in read:
        written = _text(table, "amount_outstanding")
        for row in np.flatnonzero([bool(re.fullmatch(r"\d{1,3},\d{3}", text)) for text in written]):
            raise InputError(
                f'{table.location(row)}: the comma in the amount "{written[row]}" may mark '
                "thousands or decimals. Write amounts without separators of thousands."
            )
    result = {}
    for name, (numbers, columns) in read.items():
        numbers = table.with_ragged_rows_bad(numbers)
        bad = np.flatnonzero(numbers.bad | ((name == "weight") & (numbers.values <= 0)))
        problems |= dict(zip(bad.tolist(), table.bad_cell_details(None, bad, columns), strict=True))
        # A price of zero means that there was no quote.
        result[name] = np.where((name in PRICES) & (numbers.values == 0), np.nan, numbers.values)
        if name in ("coupon_pct", *_RATES) and table.options.unit:
            factor = percent_factor(table, numbers, coupons=name == "coupon_pct")
            result[name] = np.round(factor * result[name], 12)
    return result


def _check_coupon_unit(table: Table, numbers: dict[str, Floats], coupon_bond: Bools) -> None:
    if table.options.unit:
        table.unit = f"{table.options.unit}, as configured"
        return
    coupon_pct = numbers.get("coupon_pct", np.zeros(len(coupon_bond)))[coupon_bond]
    refuse_unclear_unit(table, coupon_pct[coupon_pct != 0])


def _dates(table: Table, problems: dict[int, str]) -> tuple[Dates, int | None, dict[str, Dates]]:
    found = {role: c for role in ("date", *DATE_TERMS) if (c := table.use(role)) is not None}
    in_future = [role == "maturity" for role in found]
    dates = dict(zip(found, read_date_columns(table, list(found.values()), in_future), strict=True))
    trade_dates = dates.pop("date") if "date" in dates else dates_from_name_or_title(table)
    for role, values in dates.items():
        written = _text(table, role)
        given = ~np.isin(np.char.lower(written), ["", "n/a", "na"]) | (role == "maturity")
        for row in np.flatnonzero(np.isnat(values) & given):
            problems[int(row)] = (
                f'{table.location(row)}: {role} is "{written[row][:40]}", not a date'
            )
    # A two-digit year is the first such year that is not past: 99 is 1999 in a file from 1995.
    century = np.timedelta64(36524, "D")
    months = dates["maturity"].astype("datetime64[M]")
    earlier = (months - np.timedelta64(1200, "M")).astype("datetime64[D]") + (
        dates["maturity"] - months.astype("datetime64[D]")
    )
    dates["maturity"] = np.where(
        dates["maturity"] - century > trade_dates, earlier, dates["maturity"]
    )
    return trade_dates, found.get("date"), dates


def _flag(table: Table, role: str, problems: dict[int, str]) -> Floats:
    written = _text(table, role)
    values = np.array([_FLAGS.get(text.lower(), np.nan) for text in written])
    for row in np.flatnonzero(np.isnan(values)):
        problems[int(row)] = (
            f'{table.location(row)}: {role} is "{written[row][:40]}", not yes or no'
        )
    return values
