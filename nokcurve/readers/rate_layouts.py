"""Tables of rates: a column per quote, a row per quote, or a row per maturity."""

import re
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import PurePath

import numpy as np
import pandas as pd
import pyarrow as pa

from nokcurve.core.arrays import Bools, Dates, Ints
from nokcurve.definitions.market import instruments_of_kind
from nokcurve.errors import InputError
from nokcurve.quotes import reasons
from nokcurve.quotes.columns import KEY
from nokcurve.quotes.table import accepted, reject, with_plain_text
from nokcurve.readers.advice import column_option
from nokcurve.readers.column_roles import VALUE_ROLES
from nokcurve.readers.header_cells import is_foreign
from nokcurve.readers.headings import maturity_unit, squash, unit_in_title
from nokcurve.readers.maturities import plain_yields, unit_in_titles, yields_by_row
from nokcurve.readers.names import QuoteName, tenor_years
from nokcurve.readers.numbers import Numbers, is_number, parse_numbers
from nokcurve.readers.quote_types import type_in_heading
from nokcurve.readers.row_names import name_rows
from nokcurve.readers.table import Cells, Table, in_seconds, quote_frame, texts
from nokcurve.readers.units import continuously_compounded, in_percent

_SIDES = {"value": "", "bid": "bid", "ask": "ask"}
# One curve's rows, whose dates less their tenors lie within so many days of each other.
_FEWEST_PILLARS, _MOST_PILLARS, _PILLAR_DAYS = 3, 200, 20


def read_wide(table: Table) -> pd.DataFrame | None:
    """Each quote has a column (or a bid and an ask), and a date column or the file's date."""
    header = table.header
    dates = _trade_dates(table)
    date_columns = [column for column in dates if column is not None]
    groups: list[tuple[QuoteName, int | None, dict[str, int]]] = []
    quotes = _column_quotes(table)
    for index, quote in quotes.items():
        key = (quote._replace(side=""), _dated_by(index, date_columns, list(quotes)))
        sides = next((s for q, d, s in groups if (q, d) == key and quote.side not in s), None)
        if sides is None:
            groups.append((*key, sides := {}))
        sides[quote.side] = index
    if not groups:
        return None
    for one, other in pairwise(date_columns):
        unused = all(dated_by != one for _, dated_by, _ in groups) and other == one + 1
        if unused and not np.array_equal(dates[one], dates[other], equal_nan=True):
            raise table.rivals([header.cells[one], header.cells[other]], "date")
    dates = dates or {None: table.named_date()}
    with ThreadPoolExecutor(4) as pool:  # Arrow releases the interpreter's lock.
        read = list(pool.map(lambda group: table.sided(group[2], group[0].name), groups))
    usable = {}
    for column, values in dates.items():
        filled = np.zeros(len(values), dtype=bool)
        for (_, dated_by, _), (numbers, _) in zip(groups, read, strict=True):
            filled |= ~np.isnan(numbers.values) & (dated_by == column)
        usable[column] = table.dated_rows(column, values, filled)
        if column is None:
            usable[column] &= filled
        else:
            table.understood[header.cells[column] or _unnamed(column)] = "date"
    dates = {column: in_seconds(values) for column, values in dates.items()}  # While they are few.
    parts: list[tuple[np.ndarray, ...]] = []
    details: dict[int, str] = {}
    count, every_row = 0, np.arange(len(table.body.lines), dtype=np.int32)
    for code, ((_, dated_by, _), (numbers, columns)) in enumerate(zip(groups, read, strict=True)):
        numbers = table.spoiled(numbers)
        wanted = usable[dated_by] & (numbers.bad | ~np.isnan(numbers.values))
        kept = slice(None) if wanted.all() else wanted
        rows = every_row[kept]
        bad = np.flatnonzero(numbers.bad[kept])
        details |= dict(zip(count + bad, table.details(None, rows[bad], columns), strict=True))
        parts.append(
            (
                np.full(len(rows), code, np.min_scalar_type(len(groups))),
                rows,
                dates[dated_by][kept],
                numbers.values[kept],
                numbers.percent[kept],
            )
        )
        count += len(rows)
    codes, rows, days, rates, percent = (np.concatenate(part) for part in zip(*parts, strict=True))
    return _frame(
        table, Cells([q for q, _, _ in groups], codes, rows, days, rates, percent, details)
    )


def _trade_dates(table: Table) -> dict[int | None, Dates]:
    """By column. One not headed as dates is left out if it holds the first's value dates."""
    header = table.header
    columns = [index for index, role in enumerate(header.roles) if role == "date"]
    found: dict[int | None, Dates] = dict(zip(columns, table.dates(columns), strict=True))
    for column in columns[1:]:
        first, own = found[columns[0]], found[column]
        known = ~np.isnat(first)
        headed = table.names.role(header.cells[column]) == "date"
        if headed or not np.array_equal(known, ~np.isnat(own)):
            continue
        settled = table.names.market.settlement(first[known])
        if (settled != first[known]).all() and np.array_equal(settled, own[known]):
            del found[column]
            table.warnings.append(
                f"{table.label}: column {column + 1} holds the settlement dates of column "
                f"{columns[0] + 1}, and is left out. If they are a series' own, head it Date."
            )
    return found


def _dated_by(column: int, date_columns: list[int], quote_columns: list[int]) -> int | None:
    """The nearest date column before it; or after it, where each series ends in its dates."""
    if not date_columns:
        return None
    if quote_columns[0] < date_columns[0] and quote_columns[-1] < date_columns[-1]:
        return next(date for date in date_columns if date > column)
    return max((date for date in date_columns if date < column), default=date_columns[0])


def _unnamed(column: int) -> str:
    return f"(column {column + 1})" if column else "(first column)"


def read_long(table: Table, only: Bools | None = None) -> pd.DataFrame | None:
    """Each row names its quote, in one column or in several."""
    codes, labels, found = name_rows(table)
    _refuse_foreign_section(table, labels, found)
    if kind := type_in_heading(table):
        # A terminal's curve lists futures among its tenors, and their zero rates are no quotes.
        found = [quote if quote and quote.instrument == kind else None for quote in found]
    frame = _read_rows(table, codes, labels, found, only)
    if frame is not None and "date" in table.header.roles and _dates_are_maturities(frame):
        cell = table.header.cells[table.header.roles.index("date")]
        raise InputError(
            f"{table.label}: {cell!r} moves with the tenors, so it holds their maturities and not "
            f"the trade date. Leave it out with {column_option(cell, 'ignore')}."
        )
    return frame


def _refuse_foreign_section(table: Table, labels: list[str], found: list[QuoteName | None]) -> None:
    """A row that says SEK or Government, and heads tenors that would be read as this market's."""
    bare = any(q and table.names.is_bare_tenor(text) for text, q in zip(labels, found, strict=True))
    for label in labels if bare else []:
        if is_foreign(table.names.mapped(label), table.names.market):
            raise InputError(
                f"{table.label}: the row {label!r} may head tenors that are not those of "
                f"{table.names.market.name}. Remove that section, or if it heads none, pass "
                f"{column_option(label, 'ignore')}."
            )


def _dates_are_maturities(frame: pd.DataFrame) -> bool:
    if not _FEWEST_PILLARS <= len(frame) <= _MOST_PILLARS or frame["trade_date"].duplicated().any():
        return False
    years = np.array([tenor_years(tenor) or np.nan for tenor in frame["tenor"]])
    known = ~np.isnan(years)
    days = frame["trade_date"].to_numpy("datetime64[D]").astype(np.int64)
    starts = (days - 365.25 * years)[known]
    return bool(
        known.sum() >= _FEWEST_PILLARS and np.ptp(starts) < _PILLAR_DAYS < np.ptp(days[known])
    )


def read_by_maturity(table: Table) -> pd.DataFrame | None:
    codes, labels, found = yields_by_row(table)
    frame = _read_rows(table, codes, labels, found, None)
    if frame is not None:
        # Two bonds may share a maturity, so a repeated one is another quote and no conflict.
        earlier = frame.groupby(["trade_date", "name"], dropna=False).cumcount()
        frame["name"] = frame["name"].astype("str") + ("#" + (earlier + 1).astype("str")).where(
            earlier > 0, ""
        )
    return frame


def value_columns(table: Table) -> tuple[Numbers, list[int]]:
    sides = {side: c for role, side in _SIDES.items() if (c := table.use(role)) is not None}
    return table.sided(sides, "the table")


def _read_rows(
    table: Table, codes: Ints, labels: list[str], found: list[QuoteName | None], only: Bools | None
) -> pd.DataFrame | None:
    column = table.use("date")
    with ThreadPoolExecutor(1) as pool:
        parsing = pool.submit(value_columns, table)
        dates = table.named_date() if column is None else table.dates([column])[0]
        numbers, columns = parsing.result()
    filled = ~np.isnan(numbers.values) & (True if only is None else only)
    numbers = table.spoiled(numbers)
    known = np.array([quote is not None for quote in found], dtype=bool)[codes]
    usable = table.dated_rows(column, dates, filled) & (True if only is None else only)
    for code in np.flatnonzero(np.bincount(codes[usable & (filled | known)])):
        if quote := found[code]:
            table.understood[labels[code]] = quote.name
        else:
            table.unknown.append(labels[code] or "(no name)")
    if not known.any():
        return None
    rows = np.flatnonzero(usable & known & (numbers.bad | ~np.isnan(numbers.values)))
    bad = np.flatnonzero(numbers.bad[rows])
    details = {int(i): table.details(labels[codes[rows[i]]], rows[[i]], columns)[0] for i in bad}
    kept = slice(None) if len(rows) == len(codes) else rows
    present = np.bincount(codes[kept], minlength=len(found)) > 0
    quotes = [quote for quote, occurs in zip(found, present, strict=True) if quote and occurs]
    renumbered = (np.cumsum(present, dtype=np.int32) - 1)[codes[kept]]
    values, percent = numbers.values[kept], numbers.percent[kept]
    frame = _frame(table, Cells(quotes, renumbered, rows, dates[kept], values, percent, details))
    if weights := table.numbers("weight"):
        wrong = rows[weights.bad[rows] | (weights.values[rows] <= 0)]
        if len(wrong):
            raise InputError(f"{table.place(wrong[0])}: the weight is not a positive number.")
        frame["weight"] = weights.values[rows]
    sides = np.array([quote.side for quote in quotes], dtype=str)
    return _mids(table, with_plain_text(frame), sides[renumbered]) if any(sides) else frame


def _mids(table: Table, frame: pd.DataFrame, sides: np.ndarray) -> pd.DataFrame:
    """A bid's row and an ask's become one, unless the table has the mid too."""
    keys = [frame[column] for column in KEY]

    def count(rows: Bools) -> pd.Series:
        return pd.Series(rows & accepted(frame)).groupby(keys, dropna=False).transform("sum")

    needed = (sides != "") & (count(sides == "") == 0)
    paired = (count(sides == "bid") == 1) & (count(sides == "ask") == 1)
    mean = frame["rate_pct"].groupby(keys, dropna=False).transform("mean").round(12)
    lone = (needed & ~paired).to_numpy()
    frame = reject(
        frame,
        lone,
        reasons.UNREADABLE,
        [
            f"{table.label}, line {line}: {name} has not one bid and one ask, so there is no mid"
            for line, name in frame.loc[lone, ["line", "name"]].to_numpy()
        ],
    )
    frame = frame.assign(rate_pct=frame["rate_pct"].mask(needed, mean.where(paired)))
    kept: Bools = (sides == "") | lone | (needed.to_numpy() & (sides == "bid"))
    return frame[kept].reset_index(drop=True)


def _column_quotes(table: Table) -> dict[int, QuoteName]:
    quotes, numbered = {}, _numbered_columns(table)
    for index, (cell, role) in enumerate(zip(table.header.cells, table.header.roles, strict=True)):
        quote = None if role else table.names.quote(cell) or numbered.get(index)
        shown = cell
        if table.header.layout == "by ticker" and role in VALUE_ROLES:
            ticker, quote = _ticker(table, index)
            quote = quote and quote._replace(side=_SIDES[role])
            shown = f"{ticker} {cell}"
        if quote:
            quotes[index] = quote
            table.quoting.add(index)
            shown = shown if shown not in table.understood else f"{shown} (column {index + 1})"
            table.understood[shown] = f"{quote.name} {quote.side}".strip()
    return quotes


def _numbered_columns(table: Table) -> dict[int, QuoteName | None]:
    """Headings that are maturities, in a table where no heading names a quote."""
    header = table.header
    cells = {i: cell for i, cell in enumerate(header.cells) if not header.roles[i]}
    numbers = {index: cell for index, cell in cells.items() if is_number(cell)}
    if header.layout != "wide" or len(numbers) < 2 or any(map(table.names.quote, cells.values())):
        return {}
    counts = parse_numbers(pa.array(list(numbers.values()), pa.string())).values
    # "Day" and "Month" head dates, but "months:" heads the maturities beside it.
    corner = header.cells[0]
    unit = maturity_unit(squash(corner)) if re.search("s:?$", corner) else None
    unit = unit or unit_in_title(corner) or unit_in_titles(table)
    return dict(zip(numbers, plain_yields(table, counts, unit, counts), strict=True))


def _ticker(table: Table, column: int) -> tuple[str, QuoteName | None]:
    """The name above a value column, and its quote. A lone one may name the sheet or the file."""
    roles, names = table.header.roles, table.names
    several = any(roles.count(role) > 1 for role in VALUE_ROLES)
    titles = [[cell.strip() for cell in row] for row in reversed(table.header.titles)]
    if several:
        nearest = next((row for row in titles if any(row)), [])
        row = next((row for row in titles if any(map(names.quote, row))), nearest)
        # A ticker stands over the first of its columns: its date, or its bid.
        above = next((i for i in range(min(column, len(row) - 1), -1, -1) if row[i]), None)
        if above is None or roles[above : column + 1].count(roles[column]) > 1:
            return "", None
        candidates = [row[above]]
    else:
        candidates = [cell for row in titles for cell in row if cell]
        if len({names.quote(cell) for cell in candidates} - {None}) > 1:
            return "", None
        if not any(names.role(cell) == "name" for cell in candidates):
            candidates += [table.sheet, PurePath(table.file).stem]
    ticker = next((cell for cell in candidates if names.quote(cell)), "")
    if not ticker:
        table.unknown += [cell for cell in candidates if cell and not names.role(cell)][-3:]
    return ticker, names.quote(ticker)


def _frame(table: Table, cells: Cells) -> pd.DataFrame:
    # A bare "1Y" is a swap, but in a table that ends there it may well be the longest deposit.
    instruments = table.names.market.instruments
    swaps = {quote.name for quote in cells.quotes if instruments[quote.instrument].kind == "swap"}
    for text, name in table.understood.items():
        bare = re.fullmatch("1(y|year|år|aar)", squash(text)) and not table.options.columns
        if bare and swaps == {name} and len(cells.quotes) > 1:
            deposits = [f"{d}_12m" for d in instruments_of_kind(table.names.market, "deposit")]
            options = " or ".join(column_option(text, meant) for meant in [*deposits[:1], name])
            raise InputError(
                f"{table.label}: {text!r} may be a deposit or a swap. Say which: {options}."
            )
    frame = quote_frame(
        table, cells.rows, cells.dates, cells.details,
        name=texts([quote.name for quote in cells.quotes], cells.codes),
        instrument=texts([quote.instrument for quote in cells.quotes], cells.codes),
        tenor=texts([quote.tenor for quote in cells.quotes], cells.codes),
        rate_pct=continuously_compounded(table, cells, in_percent(table, cells)),
    )  # fmt: skip
    indicative = np.array([quote.indicative for quote in cells.quotes], dtype=bool)
    return frame.assign(indicative=indicative[cells.codes]) if indicative.any() else frame
