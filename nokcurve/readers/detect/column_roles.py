"""Give each column a role, such as `date` or `bid`, from its heading and its first cells."""

import re
from typing import Literal

from nokcurve.readers.detect.column_contents import (
    Rows,
    data_rows,
    holds_dates,
    holds_numbers,
    holds_prices,
    holds_trade_dates,
)
from nokcurve.readers.detect.key_rate_dates import with_key_rate_date
from nokcurve.readers.detect.quote_names import Names
from nokcurve.readers.detect.vocabulary import ROLE_OF, SECONDARY_VALUES, fallback_role, stated_type
from nokcurve.readers.parse.dates import looks_like_a_date
from nokcurve.readers.parse.labels import normalise
from nokcurve.readers.parse.numbers import is_number

Roles = list[str | None]
VALUE_ROLES = frozenset({"value", "bid", "ask"})
_RATE_ROLES = VALUE_ROLES | {"bid_yield", "ask_yield", "discount"}
_SIDES = frozenset({"bid", "ask"})
_TERM_ROLES = frozenset({"maturity", "tenor", "span", "maturity_years"})
_NAMING_ROLES = frozenset(
    {"name", "instrument", "isin", "coupon_pct", "clean_price", "dirty_price"}
)
_FIRST_ROWS = 5


def column_roles(cells: list[str], over: Rows, under: Rows, names: Names) -> tuple[Roles, bool]:
    """Return each cell's role, and whether the table lists securities.

    `cells` is a row that may be the header. `over` and `under` are the rows above and below it.
    """
    roles = _with_dates(cells, [names.role(cell) for cell in cells], under, names)
    roles = with_key_rate_date(cells, roles, under, names)
    if not _TERM_ROLES & set(roles):
        roles = _with_fallback_roles(cells, roles, names, "terms")
    if not _TERM_ROLES & set(roles):
        roles = _with_fallback_roles(cells, _with_sides(cells, roles, under), names, "rates")
        ranked = _without_secondary_values(cells, roles, names)
        # Side by side, each series may have a field of its own.
        several = ranked != roles and any(
            len(set(map(names.quote, row)) - {None}) > 1 for row in over
        )
        return _for_rates(roles if several else ranked), False
    rows = data_rows(under)
    if _is_corner_label(cells, roles, rows, names):
        return ["date", *roles[1:]], False
    dated = "maturity" in roles and holds_dates(rows, roles.index("maturity"))
    roles = _with_fallback_roles(cells, roles, names, "securities" if dated else "rates")
    if not _NAMING_ROLES & set(roles):
        roles = _with_stated_types(cells, roles, names)
        typed = names.quote_type or any(stated_type(names.normalised(cell)) for cell in cells)
        has_yields = "value" in roles and not holds_prices(rows, roles.index("value"))
        if dated and typed and has_yields and "tenor" not in roles:
            return ["maturity_years" if role == "maturity" else role for role in roles], False
    roles = _by_content(roles, rows)
    if _lists_securities(roles, rows, names):
        roles = _for_securities(cells, roles, rows, names)
        return _without_secondary_values(cells, roles, names, beside_sides=True), True
    return _for_rates(_without_secondary_values(cells, roles, names)), False


def _without_secondary_values(
    cells: list[str], roles: Roles, names: Names, *, beside_sides: bool = False
) -> Roles:
    """Drop a value like `Close price` if there is a better one, or a bid and an ask.

    With `beside_sides` it is kept beside a bid and an ask, as a bond's yield is a check on those.
    """
    second = [names.normalised(cell) in SECONDARY_VALUES for cell in cells]
    outranked = any(r == "value" and not s for r, s in zip(roles, second, strict=True))
    if outranked or (set(roles) >= _SIDES and not beside_sides):
        return [None if r == "value" and s else r for r, s in zip(roles, second, strict=True)]
    return roles


def _with_dates(cells: list[str], roles: Roles, under: Rows, names: Names) -> Roles:
    """Make an unnamed first column of dates the trade date, and prefer a date to a timestamp."""
    below = [row for row in under[:_FIRST_ROWS] if any(cell.strip() for cell in row)]
    unnamed = roles[:1] == [None] and not names.quote(cells[0])
    # A number is not a heading of dates, though 10950 days under it look like Excel's serial date.
    over_dates = unnamed and below and looks_like_a_date(below[0][0]) and not is_number(cells[0])
    if "date" not in roles and (over_dates or _is_beside_tickers(cells, roles, under, names)):
        roles = ["date", *roles[1:]]
    # A timestamp is often the time of export, so it is used only if there is no other date.
    stamps = [normalise(cell) in ("timestamp", "datetime") for cell in cells]
    if any(role == "date" and not stamp for role, stamp in zip(roles, stamps, strict=True)):
        return [None if stamp else role for role, stamp in zip(roles, stamps, strict=True)]
    return roles


def _is_beside_tickers(cells: list[str], roles: Roles, under: Rows, names: Names) -> bool:
    """Return whether the first column is dates under a word like CLOSE, as Eikon writes them."""
    is_word = roles[:1] in (["name"], ["value"]) or [normalise(c) for c in cells[:1]] == ["field"]
    if not (is_word and any(map(names.quote, cells))):
        return False
    rows = data_rows(under)
    # A terminal's first line names its security too, and the header comes later.
    headed = any(names.role(row[0]) == "date" and any(row[1:]) for row in rows)
    return not headed and holds_trade_dates(rows, 0)


def _with_fallback_roles(
    cells: list[str], roles: Roles, names: Names, among: Literal["terms", "rates", "securities"]
) -> Roles:
    """Give the wordier headings those roles that no other column has."""
    taken = set(roles) | ({"value", "clean_price"} if set(roles) >= _SIDES else set())
    found = list(roles)
    for index, cell in enumerate(cells):
        role = None if roles[index] else fallback_role(names.normalised(cell), among)
        if role and role not in taken and not names.quote(cell):
            found[index] = role
    return found


def _with_sides(cells: list[str], roles: Roles, under: Rows) -> Roles:
    """Give a terminal's `Field` column the role `side`, if it holds both a bid and an ask."""
    for index, cell in enumerate(cells):
        fields = (ROLE_OF.get(normalise(row[index])) for row in under if index < len(row))
        if normalise(cell) == "field" and "side" not in roles and set(fields) >= _SIDES:
            return [*roles[:index], "side", *roles[index + 1 :]]
    return roles


def _with_stated_types(cells: list[str], roles: Roles, names: Names) -> Roles:
    """Take the values from a column like `Zero Rate` if it is asked for or the only one."""
    types = [
        None if role else stated_type(names.normalised(cell))
        for cell, role in zip(cells, roles, strict=True)
    ]
    if names.quote_type and names.quote_type in types:
        return [
            "value" if kind == names.quote_type else None if role in VALUE_ROLES else role
            for kind, role in zip(types, roles, strict=True)
        ]
    if VALUE_ROLES & set(roles):
        return roles
    return ["value" if kind else role for kind, role in zip(types, roles, strict=True)]


def _is_corner_label(cells: list[str], roles: Roles, rows: Rows, names: Names) -> bool:
    """Return whether the first cell, like `years:`, labels the maturities to its right."""
    others = [cell for cell in cells[1:] if cell]
    return (
        roles[0] in _TERM_ROLES
        and len(others) > 1
        and all(is_number(cell) or names.is_bare_tenor(cell) for cell in others)
        and holds_dates([row for row in rows if any(map(str.strip, row[1:]))][:1], 0)
    )


def _by_content(roles: Roles, rows: Rows) -> Roles:
    """Read maturities that are plain numbers as lengths of time, if nothing else names the rows."""
    spans = [i for i, role in enumerate(roles) if role in ("maturity", "tenor", "span")]
    named = {"name", "instrument", "isin", "coupon_pct", "maturity_years"} & set(roles)
    counted = None if named or len(spans) != 1 or not holds_numbers(rows, spans[0]) else spans[0]
    return [
        "maturity_years" if index == counted else None if role == "span" else role
        for index, role in enumerate(roles)
    ]


def _lists_securities(roles: Roles, rows: Rows, names: Names) -> bool:
    """Return whether the rows are bonds or bills, and not rates that also state their maturity."""
    present = set(roles)
    if "maturity" not in present:
        return False
    if present & {"isin", "coupon_pct", "clean_price", "dirty_price"}:
        return True
    if present & {"tenor", "maturity_years"} or not present & _RATE_ROLES:
        return False
    tickers = [row[i] for row in rows for i, role in enumerate(roles[: len(row)]) if role == "name"]
    return holds_dates(rows, roles.index("maturity")) and not any(map(names.quote, tickers))


def _for_securities(cells: list[str], roles: Roles, rows: Rows, names: Names) -> Roles:
    """Treat a value as the clean price if it is headed `Last price`, or is a `Last` near 100."""
    roles = list(roles)
    for index, cell in enumerate(cells):
        word = names.normalised(cell)
        open_to_either = not re.search("rate|rente|sats|yield|yld|ytm", word)
        priced = word.endswith("price") or (open_to_either and holds_prices(rows, index))
        if roles[index] == "value" and priced:
            roles[index] = None if "clean_price" in roles or set(roles) >= _SIDES else "clean_price"
    return roles


def _for_rates(roles: Roles) -> Roles:
    """Use the bid and ask yields as the bid and the ask, if the table has no other values."""
    stand_ins = {} if VALUE_ROLES & set(roles) else {"bid_yield": "bid", "ask_yield": "ask"}
    own = ("bid_yield", "ask_yield", "discount")
    return [stand_ins.get(role or "") if role in own else role for role in roles]
