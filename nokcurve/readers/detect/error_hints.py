"""These hints say why a file gave no quotes, and which option would make it readable."""

import re
from collections import Counter
from collections.abc import Sequence

from nokcurve.definitions.market import Market
from nokcurve.definitions.source_settings import ReadOptions
from nokcurve.readers.detect.column_contents import (
    Rows,
    cells_under,
    data_rows,
    holds_dates,
    holds_numbers,
)
from nokcurve.readers.detect.column_roles import column_roles
from nokcurve.readers.detect.header import as_header
from nokcurve.readers.detect.quote_names import Names, QuoteName
from nokcurve.readers.detect.series_keys import is_unfittable_rate, published_rate
from nokcurve.readers.io.sheets import Sheet
from nokcurve.readers.messages import column_option
from nokcurve.readers.parse.dates import looks_like_a_date
from nokcurve.readers.parse.labels import normalise
from nokcurve.readers.parse.numbers import is_number

_LAYOUTS = (
    "A header names a column per quote (date,nibor_3m,swap_5y), a row per quote "
    "(date,instrument,tenor,rate_pct), plain yields (maturity,yield) or securities "
    "(date,maturity,coupon,price), whose maturities are dates."
)
_NOT_YIELDS = r"(instantaneous)?(forward|fwd).*|discount(factors?)?|df"
_ONLY_YIELDS = "Forward rates and discount factors cannot be fitted. Give zero or par yields."
_MAX_CELLS = 8


def hint_for_missing_header(sheets: Sequence[Sheet], market: Market, options: ReadOptions) -> str:
    """Say how the row above the first numbers was understood, and what a header needs."""
    found = next(filter(None, (_row_above_numbers(sheet.head) for sheet in sheets)), None)
    if found is None:
        return f"{_LAYOUTS} Other names can be mapped in columns (--column)."
    cells, rows = found
    if not cells:
        return f"It starts with figures, so add a line of headings. {_LAYOUTS}"
    names = Names(market, options.columns, options.quote_type)
    roles = column_roles(cells, [], rows, names)[0]
    parts = [
        f"{cell[:40]!r} as {role or 'nothing'}" for cell, role in zip(cells, roles, strict=True)
    ]
    understood = f"Understood: {', '.join(parts[:_MAX_CELLS])}."
    if any(re.fullmatch(_NOT_YIELDS, normalise(cell)) for cell in cells):
        return f"{understood} {_ONLY_YIELDS}"
    guessed = _guess_columns(cells, roles, rows, names)
    mapped = Names(market, options.columns | guessed, options.quote_type)
    if guessed and as_header(cells, 0, [cells, *map(list, rows)], mapped):
        words = " ".join(column_option(cell, meaning) for cell, meaning in guessed.items())
        return f"{understood} If that is what they hold, say so in columns: {words}."
    return f"{understood} {_LAYOUTS} Other names can be mapped in columns (--column)."


def hint_for_unknown_names(unknown: list[str], names: Names) -> str:
    """Suggest the option that would make these names known."""
    named = [name for name in unknown if not re.fullmatch(r"\(.*\)", name)]
    if any(map(names.is_bare_tenor, named)):
        return "If they are plain yields, set quote_type: --quote-type zero or --quote-type par."
    if any(published_rate(normalise(name), names.market.currency) for name in named):
        return "They are a government's zero rates. To fit them, pass --quote-type zero."
    if any(is_unfittable_rate(normalise(name)) for name in named):
        return "Of a bank's published curve, only the spot rates can be fitted."
    if not named:
        return ""
    for name in named:
        if example := _quote_by_number(name, names):
            break
    else:
        name, example = named[0], _of_tenor("5Y", names)
    return (
        "Name the right market (--market), or say in columns what each is, as in "
        f"{column_option(name, example.name if example else 'zero_5y')}."
    )


def _quote_by_number(name: str, names: Names) -> QuoteName | None:
    """Guess a quote from the tenor that ends a name, or from the name's only number."""
    if last := re.search(r"(?i)(?<![\d.])\d{1,3}[mwy]$", name):
        return _of_tenor(f"zero {last[0]}" if "zero" in name.lower() else last[0], names)
    numbers = re.findall(r"(?i)(?:\b(m))?(\d+)[ _-]?(m|w)?", name)
    if len(numbers) != 1:
        return None
    before, count, after = numbers[0]
    return _of_tenor(f"{count[:3]}{before or after or 'Y'}", names)


def _of_tenor(tenor: str, names: Names) -> QuoteName | None:
    return names.quote(tenor) or names.quote(f"zero {tenor}")


def _row_above_numbers(head: Rows) -> tuple[list[str], Rows] | None:
    """Return the row above the first one that has a number or a date, and the rows below it."""
    rows = [[cell.strip() for cell in row] for row in head if any(map(str.strip, row))]
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
    rows = [row for row in rows if len(row) == width > 1]
    for index, row in enumerate(rows):
        if any(is_number(cell) or looks_like_a_date(cell) for cell in row[1:]):
            return (rows[index - 1] if index else []), data_rows(rows[index:])
    return None


def _guess_columns(
    cells: list[str], roles: list[str | None], rows: Rows, names: Names
) -> dict[str, str]:
    """Guess which unknown headings are the maturity and the yield, from what their columns hold."""
    wanted = [] if {"maturity", "tenor", "maturity_years", "name"} & set(roles) else ["maturity"]
    wanted += [] if "value" in roles else ["yield"]
    unknown = [index for index, role in enumerate(roles) if not role and cells[index]]
    if len(unknown) != len(wanted) or "coupon_pct" in roles:
        return {}
    for index, meaning in zip(unknown, wanted, strict=True):
        terms = holds_dates(rows, index) or all(map(names.is_bare_tenor, cells_under(rows, index)))
        if not (holds_numbers(rows, index) or (meaning == "maturity" and terms)):
            return {}
    return {cells[index]: meaning for index, meaning in zip(unknown, wanted, strict=True)}
