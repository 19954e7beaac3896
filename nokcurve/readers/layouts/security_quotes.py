"""What a table's figures say of each security: a price, a yield or a discount rate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nokcurve.core.arrays import Bools, Dates, Floats
from nokcurve.definitions.market import Instrument
from nokcurve.errors import InputError
from nokcurve.quotes.columns import PRICES
from nokcurve.readers.detect.table import Table
from nokcurve.readers.layouts.rate_units import percent_factor, refuse_unclear_unit
from nokcurve.readers.layouts.security_prices import (
    StatedYields,
    check_against_yields,
    per_hundred,
    read_prices,
    refuse_other_face_value,
)
from nokcurve.readers.messages import column_option
from nokcurve.readers.parse.bill_yields import discount_from_yield, price_from_discount
from nokcurve.readers.parse.numbers import MIN_PRICE, Numbers, median_abs, mid, parse_numbers
from nokcurve.readers.parse.prices import in_32nds

# Figures by their column in the table of quotes, each with the file's columns that gave it.
ValuesByName = dict[str, tuple[Numbers, list[int]]]
_YIELD_WORDS = ("yield", "yld", "ytm", "equivalent", "investment")
_MIN_ERROR_RATIO = 2


@dataclass(frozen=True)
class SecurityRows:
    """What each row is."""

    table: Table
    instruments: list[Instrument | None]
    codes: np.ndarray
    trade_dates: Dates
    maturity: Dates

    def of_kind(self, *kinds: str) -> Bools:
        return np.asarray(
            np.array([i is not None and i.kind in kinds for i in self.instruments], bool)[
                self.codes
            ]
        )

    @cached_property
    def at_discount(self) -> Bools:
        return np.asarray(
            np.array([i is not None and i.discount for i in self.instruments], bool)[self.codes]
        )

    @cached_property
    def settlement(self) -> Dates:
        market, dates = self.table.names.market, self.trade_dates.copy()
        dated = ~np.isnat(dates)
        dates[dated] = market.settlement(dates[dated])
        return dates

    @cached_property
    def days(self) -> Floats:
        return np.asarray((self.maturity - self.settlement) / np.timedelta64(1, "D"))


def sides_are_rates(table: Table) -> bool:
    columns = [c for side in ("bid", "ask") if (c := table.header.column(side)) is not None]
    return bool(columns) and _are_rates(table, columns[0])


def read_quoted(table: Table, securities: SecurityRows, read: ValuesByName) -> ValuesByName:
    """`read` with the prices and with each rate in the convention of its instrument."""
    read, roles = dict(read), table.header.roles
    _refuse_rate_beside_yield(table, securities)
    if (column := table.use("value")) is not None:
        read["rate_pct"] = parse_numbers(table.body.columns[column]), [column]
    sides = [c for side in ("bid", "ask") if (c := table.header.column(side)) is not None]
    priced = "clean_price" in roles or "dirty_price" in roles
    has_prices = priced or (len(sides) == 2 and not sides_are_rates(table))
    # Beside a price and with no coupon column, "rate" is the coupon, as the US Treasury has it.
    if "coupon_pct" not in read and "rate_pct" in read and has_prices:
        cell = table.header.cells[roles.index("value")]
        if cell.lower() == "rate":
            read["coupon_pct"], table.understood[cell] = read.pop("rate_pct"), "coupon_pct"
    if "rate_pct" not in read and {"bid_yield", "ask_yield"} <= set(roles) and not has_prices:
        both = {side: table.use(f"{side}_yield") or 0 for side in ("bid", "ask")}
        read["rate_pct"] = table.mid_values(both, "the yield")
    stated = _stated_yields(table, securities, read)
    bonds = securities.of_kind("bond", "strip")
    with_coupon = read["coupon_pct"][0].values > 0 if "coupon_pct" in read else bonds
    if (column := table.use("dirty_price")) is not None:
        cells = table.body.columns[column]
        read["dirty_price"] = in_32nds(cells, parse_numbers(cells)), [column]
    if (column := table.use("clean_price")) is not None:
        read["clean_price"] = read_prices(table, [column], bonds, with_coupon, stated)[0], [column]
    if "rate_pct" in read and _names_a_yield(table, read["rate_pct"][1][0]):
        read["yield_pct"] = read.pop("rate_pct")
    if "clean_price" not in read and len(sides) == 2:
        read |= _from_sides(table, securities, sides, with_coupon, stated)
    if securities.of_kind("bill").any() and (column := table.use("discount")) is not None:
        read["discount_pct"] = parse_numbers(table.body.columns[column]), [column]
    if not read.keys() & {"clean_price", "dirty_price", "rate_pct", "yield_pct", "discount_pct"}:
        _refuse_one_side(table)
    for name in read.keys() & {*PRICES, "accrued", "issue_price"}:
        read[name] = per_hundred(table, read[name][0]), read[name][1]
    for name in read.keys() & set(PRICES):
        refuse_other_face_value(table, read[name][0].values)
    if stated and "clean_price" in read:
        check_against_yields(table, _zero_as_missing(read["clean_price"][0].values), stated)
    return read


def as_rates(
    table: Table, securities: SecurityRows, numbers: dict[str, Floats]
) -> dict[str, Floats]:
    """With `yield_pct` and `discount_pct` folded into `rate_pct`, or into the price."""
    numbers = dict(numbers)
    given = [name for name in ("rate_pct", "discount_pct", "yield_pct") if name in numbers]
    if not given:
        return numbers
    nothing = np.full(len(securities.codes), np.nan)
    if not table.options.unit and not numbers.keys() & {"clean_price", "dirty_price"}:
        _check_rate_unit(table, securities, numbers[given[0]], given[0])
    rate, discount, yields = (
        numbers.pop(name, nothing) for name in ("rate_pct", "discount_pct", "yield_pct")
    )
    price = numbers.get("clean_price", nothing)
    unpriced = np.isnan(price) & np.isnan(numbers.get("dirty_price", nothing))
    rate = np.where(securities.at_discount & ~np.isnan(discount), discount, rate)
    from_yield = securities.at_discount & np.isnan(rate) & ~np.isnan(yields)
    from_discount = securities.of_kind("bill") & unpriced & np.isnan(rate) & np.isnan(yields)
    from_discount &= ~np.isnan(discount)
    if ((from_yield & unpriced) | from_discount).any() and np.isnat(securities.trade_dates).all():
        raise InputError(
            f"{table.label}: a bill's yield and discount rate differ by its term, and the table "
            "has no date. Add a date column, or put the date in the file's name "
            "(bills-2024-01-31.csv)."
        )
    if from_yield.any():
        converted = discount_from_yield(yields, securities.settlement, securities.days)
        rate = np.where(from_yield, converted, rate)
    for code in np.unique(securities.codes[from_discount]):
        if instrument := securities.instruments[code]:
            implied = price_from_discount(discount, securities.days, instrument.day_count)
            price = np.where(from_discount & (securities.codes == code), implied, price)
            numbers["clean_price"] = price
    return numbers | {"rate_pct": np.where(np.isnan(rate), yields, rate)}


def _zero_as_missing(prices: Floats) -> Floats:
    return np.where(prices == 0, np.nan, prices)


def _are_rates(table: Table, column: int) -> bool:
    cells = table.body.columns[column]
    figures = per_hundred(table, in_32nds(cells, parse_numbers(cells)))
    return 0 < median_abs(_zero_as_missing(figures.values)) < MIN_PRICE


def _names_a_yield(table: Table, column: int) -> bool:
    return any(word in table.names.normalised(table.header.cells[column]) for word in _YIELD_WORDS)


def _yield_column(table: Table) -> int | None:
    columns = (table.header.column(role) for role in ("value", "ask_yield", "bid_yield"))
    return next((c for c in columns if c is not None and _names_a_yield(table, c)), None)


def _stated_yields(
    table: Table, securities: SecurityRows, read: ValuesByName
) -> StatedYields | None:
    column = _yield_column(table)
    if column is None or "coupon_pct" not in read:
        return None
    market, coupons = table.names.market, read["coupon_pct"][0]
    frequencies = [
        market.frequency(i) if i and i.kind == "bond" and not i.real else np.nan
        for i in securities.instruments
    ]
    factor = percent_factor(table, coupons, coupons=True)
    table.understood.setdefault(table.header.cells[column], "a check on the prices")
    return StatedYields(
        column,
        parse_numbers(table.body.columns[column]).values,
        factor * coupons.values,
        np.where(securities.days > 0, securities.days / 365.25, np.nan),
        np.array(frequencies, dtype=float)[securities.codes],
    )


def _from_sides(
    table: Table,
    securities: SecurityRows,
    sides: list[int],
    with_coupon: Bools,
    stated: StatedYields | None,
) -> ValuesByName:
    """The mid of bid and ask. Bills may be quoted by rate in a table where bonds have prices."""
    table.use("bid"), table.use("ask")
    if sides_are_rates(table):
        both = mid(*(in_32nds(c, parse_numbers(c)) for c in (table.body.columns[i] for i in sides)))
        by_rate = ~(both.values >= MIN_PRICE)
        if by_rate.all():
            return {"rate_pct": (both, sides)}
    else:
        by_rate = np.zeros(len(securities.codes), dtype=bool)
    bonds = securities.of_kind("bond", "strip") & ~by_rate
    both = mid(*read_prices(table, sides, bonds, with_coupon, stated))
    is_low = (both.values != 0) & (both.values < MIN_PRICE)
    by_rate |= securities.of_kind("bill") & is_low & (table.options.price_format != "per-1")
    found = {"clean_price": (both._replace(values=np.where(by_rate, np.nan, both.values)), sides)}
    if by_rate.any():
        found["rate_pct"] = both._replace(values=np.where(by_rate, both.values, np.nan)), sides
    return found


def _refuse_rate_beside_yield(table: Table, securities: SecurityRows) -> None:
    header = table.header
    values = [
        cell for cell, role in zip(header.cells, header.roles, strict=True) if role == "value"
    ]
    rate = next((cell for cell in values if cell.lower() == "rate"), None)
    if (
        rate
        and len(values) > 1
        and "coupon_pct" not in header.roles
        and securities.of_kind("bond").any()
    ):
        raise InputError(
            f"{table.label}: the bonds have no coupon, unless {rate!r} is that. If so, pass "
            f"{column_option(rate, 'coupon')}."
        )


def _refuse_one_side(table: Table) -> None:
    for role in ("ask", "bid", "ask_yield", "bid_yield"):
        if (column := table.header.column(role)) is not None:
            cell = table.header.cells[column]
            meaning = "rate" if _are_rates(table, column) else "price"
            option = column_option(cell, "yield" if "yield" in role else meaning)
            raise InputError(
                f"{table.label}: {cell!r} is one side only, and there is no mid. Add the other "
                f"side, or use it as it is with {option}."
            )


def _check_rate_unit(table: Table, securities: SecurityRows, rates: Floats, name: str) -> None:
    """Tiny discount rates are percent if the yields beside them have no interest on interest."""
    column = _yield_column(table)
    if name != "yield_pct" and column is not None and securities.at_discount.any():
        side = table.header.column(str(table.header.roles[column]).removesuffix("_yield"))
        own = (
            rates if side in (None, column) else parse_numbers(table.body.columns[side or 0]).values
        )
        yields = np.where(
            securities.days > 0, parse_numbers(table.body.columns[column]).values, np.nan
        )
        as_percent, as_decimal = (
            np.abs(
                discount_from_yield(scale * yields, securities.settlement, securities.days) / scale
                - own
            )
            for scale in (1, 100)
        )
        table.understood.setdefault(table.header.cells[column], "a check on the rates")
        if _MIN_ERROR_RATIO * np.nan_to_num(as_percent).max() < np.nan_to_num(as_decimal).max():
            return
    refuse_unclear_unit(table, rates)
