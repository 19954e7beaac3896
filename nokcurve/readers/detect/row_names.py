"""Find the quote in each row of a long table, from its ticker, its type and its tenor."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Ints
from nokcurve.errors import InputError
from nokcurve.readers.detect.quote_names import Names, QuoteName
from nokcurve.readers.detect.table import Table
from nokcurve.readers.messages import column_option
from nokcurve.readers.parse.numbers import distinct_texts
from nokcurve.readers.parse.tenors import tenor_years

# Up to this many combinations of names, trying each is quicker than finding those that occur.
_FEW_NAMES = 200
# Tenors this close count as equal, as 13 weeks and 3 months do.
_SAME_TENOR = 0.015
_SAME_TENOR_YEARS = 3 / 365

Words = dict[str, str]  # What a row says, by the role of the column.


class RowNames(NamedTuple):
    """These are the distinct names in a table's rows, and which of them each row has."""

    codes: Ints  # Each row's position in the two lists.
    labels: list[str]  # As they are written.
    quotes: list[QuoteName | None]  # None for a name that the market lacks.


def name_rows(table: Table) -> RowNames:
    """Name each row. A ticker that contradicts the row's tenor is refused."""
    header, names = table.header, table.names
    statistical = "OBS_VALUE" in header.cells
    term = "tenor" if "tenor" in header.roles else "maturity"
    typed = "instrument" in header.roles and (term in header.roles or "name" not in header.roles)
    roles = ["instrument" if typed else "name", term, "side", *(["measure"] if statistical else [])]
    codes, rows = _combinations(table, [*roles, "name"] if typed else roles)
    if statistical:  # Its other columns are labels for the codes.
        table.understood |= {c: "not needed" for c in header.cells if c not in table.understood}
    labels, found = [], []
    for code, words in enumerate(rows):
        parts = ["sdmx" if statistical else "", *(words.get(role, "") for role in roles)]
        label = " ".join(filter(None, parts))
        quote = names.quote(label)
        ticker = f"{words.get('name', '')} {words.get('side', '')}".strip()
        if term in words and (by_ticker := _with_tenor(names, ticker)):
            if _differ(by_ticker.tenor, words[term]) and (codes == code).any():
                raise _contradiction(table, int(np.argmax(codes == code)), by_ticker, term)
            if quote is None or not typed:
                label, quote = ticker, by_ticker
        elif quote is None and not typed and any(map(str.isdigit, words.get("name", ""))):
            label = label if statistical else ticker  # Another market may know the ticker.
        labels.append(label)
        found.append(quote)
    return RowNames(codes, labels, found)


def _combinations(table: Table, roles: list[str]) -> tuple[Ints, list[Words]]:
    """Factorise the rows by what they say in the columns with these roles."""
    codes = np.zeros(len(table.body.lines), dtype=np.int64)
    rows: list[Words] = [{}]
    for role in roles:
        if (column := table.use(role)) is not None:
            more, words = distinct_texts(table.body.columns[column])
            words = [word.rstrip(".") for word in words]
            if role == "side":  # A fixing or a last price has none.
                words = ["" if table.names.role(word) == "value" else word for word in words]
            if role == "measure":  # R is a rate. Volumes and counts stay unknown.
                words = ["" if word == "R" else word for word in words]
            codes, count = codes * len(words) + more, len(rows) * len(words)
            pairs = np.arange(min(count, _FEW_NAMES))
            if count > _FEW_NAMES:
                codes, pairs = pd.factorize(codes)
            rows = [rows[p // len(words)] | {role: words[p % len(words)]} for p in pairs]
    return codes, rows


def _with_tenor(names: Names, ticker: str) -> QuoteName | None:
    """Return the ticker's quote, unless it is an overnight rate, which may go with any tenor."""
    quote = names.quote(ticker) if ticker else None
    return quote if quote and quote.tenor != "ON" else None


def _differ(tenor: str, written: str) -> bool:
    """Return whether two tenors have clearly different lengths."""
    one, other = tenor_years(tenor), tenor_years(written)
    if one is None or other is None:
        return False
    return abs(one - other) > max(_SAME_TENOR * min(one, 1), _SAME_TENOR_YEARS)


def _contradiction(table: Table, row: int, quote: QuoteName, term: str) -> InputError:
    ticker, tenor = (table.header.roles.index(role) for role in ("name", term))
    cells = table.header.cells
    return InputError(
        f"{table.location(row)}: {table.body.text(ticker, row)!r} is {quote.name}, but "
        f"{cells[tenor]} is {table.body.text(tenor, row)!r}. Correct the row, or trust one of the "
        f"two: {column_option(cells[tenor], 'ignore')} or "
        f"{column_option(cells[ticker], 'ignore')}."
    )
