"""Decide which of a security's numbers is its price, its yield or its discount rate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nokcurve.core.arrays import Bools, Dates, Floats
from nokcurve.definitions.market import Instrument
from nokcurve.errors import InputError
from nokcurve.quotes.columns import PRICES
from nokcurve.readers.detect.security_types import SecurityTypes
from nokcurve.readers.detect.table import ColumnValues, Table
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
from nokcurve.readers.parse.numbers import MIN_PRICE, median_abs, mid, parse_numbers
from nokcurve.readers.parse.prices import in_32nds

# The keys are columns of the quote table, such as `clean_price`.
ValuesByName = dict[str, ColumnValues]
_YIELD_WORDS = ("yield", "yld", "ytm", "equivalent", "investment")
_MIN_ERROR_RATIO = 2


@dataclass(frozen=True)
class SecurityRows:
    """These arrays give each row's type of security, trade date and maturity."""

    table: Table
    types: SecurityTypes
    trade_dates: Dates
    maturity: Dates

    @cached_property
    def instruments(self) -> list[Instrument | None]:
        """This lists the market's definition of each type."""
        instruments = self.table.names.market.instruments
        return [instruments[name] if name else None for name in self.types.instruments]

    def of_kind(self, *kinds: str) -> Bools:
        by_type = np.array([i is not None and i.kind in kinds for i in self.instruments], bool)
        return np.asarray(by_type[self.types.codes])

    @cached_property
    def at_discount(self) -> Bools:
        """These rows are quoted by a discount rate."""
        return np.asarray(
            np.array([i is not None and i.discount for i in self.instruments], bool)[
                self.types.codes
            ]
        )

    @cached_property
    def settlement(self) -> Dates:
        market, dates = self.table.names.market, self.trade_dates.copy()
        dated = ~np.isnat(dates)
        dates[dated] = market.settlement(dates[dated])
        return dates

    @cached_property
    def days(self) -> Floats:
        """These are the days from settlement to maturity."""
        return np.asarray((self.maturity - self.settlement) / np.timedelta64(1, "D"))


def with_quotes(table: Table, securities: SecurityRows, terms: ValuesByName) -> ValuesByName:
    """Return the securities' terms together with the table's prices and rates.

    Prices are per 100 of face value. Rates are still as written: see `as_rates`.
    """
    _refuse_rate_beside_yield(table, securities)
    values = terms | _value_column(table, has_coupon="coupon_pct" in terms)
    stated = _stated_yields(table, securities, values)
    if "rate_pct" in values and _names_a_yield(table, values["rate_pct"].columns[0]):
        values["yield_pct"] = values.pop("rate_pct")
    values |= _price_columns(table, securities, values.get("coupon_pct"), stated)
    if securities.of_kind("bill").any() and (column := table.use("discount")) is not None:
        values["discount_pct"] = table.column_values(column)
    if not values.keys() & {*PRICES, "rate_pct", "yield_pct", "discount_pct"}:
        _refuse_one_side(table)
    for name in values.keys() & {*PRICES, "accrued", "issue_price"}:
        values[name] = values[name]._replace(numbers=per_hundred(table, values[name].numbers))
    for name in PRICES:
        if name in values:
            refuse_other_face_value(table, values[name].numbers.values)
    if stated and "clean_price" in values:
        check_against_yields(table, zero_as_missing(values["clean_price"].numbers.values), stated)
    return values


def _value_column(table: Table, *, has_coupon: bool) -> ValuesByName:
    """Read the column of rates. With neither that nor prices, take the mid of the two yields."""
    roles = set(table.header.roles)
    has_sides = len(_side_columns(table)) == 2
    has_prices = bool(roles & set(PRICES)) or (has_sides and not _sides_are_rates(table))
    values: ValuesByName = {}
    if (column := table.use("value")) is not None:
        cell = table.header.cells[column]
        # Beside a price and with no coupon column, "rate" is the coupon, as the US Treasury has it.
        if has_prices and not has_coupon and cell.lower() == "rate":
            values["coupon_pct"], table.understood[cell] = table.column_values(column), "coupon_pct"
        else:
            values["rate_pct"] = table.column_values(column)
    elif {"bid_yield", "ask_yield"} <= roles and not has_prices:
        both = {side: table.use(f"{side}_yield") or 0 for side in ("bid", "ask")}
        values["rate_pct"] = table.mid_values(both, "the yield")
    return values


def _price_columns(
    table: Table, securities: SecurityRows, coupon: ColumnValues | None, stated: StatedYields | None
) -> ValuesByName:
    """Read the dirty and the clean price. With no clean price, take the mid of bid and ask."""
    bonds = securities.of_kind("bond", "strip")
    with_coupon = coupon.numbers.values > 0 if coupon else bonds
    values: ValuesByName = {}
    if (column := table.use("dirty_price")) is not None:
        cells = table.body.columns[column]
        values["dirty_price"] = ColumnValues(in_32nds(cells, parse_numbers(cells)), [column])
    if (column := table.use("clean_price")) is not None:
        (prices,) = read_prices(table, [column], bonds, with_coupon, stated)
        values["clean_price"] = ColumnValues(prices, [column])
    elif len(sides := _side_columns(table)) == 2:
        values |= _from_sides(table, securities, sides, with_coupon, stated)
    return values


def _side_columns(table: Table) -> list[int]:
    return [c for side in ("bid", "ask") if (c := table.header.column(side)) is not None]


def _sides_are_rates(table: Table) -> bool:
    columns = _side_columns(table)
    return bool(columns) and _are_rates(table, columns[0])


def as_rates(
    table: Table, securities: SecurityRows, numbers: dict[str, Floats]
) -> dict[str, Floats]:
    """Replace `yield_pct` and `discount_pct` by `rate_pct`, in each instrument's own convention.

    If a bill is quoted at a discount, its yield becomes a discount rate. If it is not, its discount
    rate becomes a price.
    """
    numbers = dict(numbers)
    present = [name for name in ("rate_pct", "discount_pct", "yield_pct") if name in numbers]
    if not present:
        return numbers
    nothing = np.full(len(securities.types.codes), np.nan)
    if not table.options.unit and not numbers.keys() & {"clean_price", "dirty_price"}:
        _check_rate_unit(table, securities, numbers[present[0]], present[0])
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
    if from_discount.any():
        numbers["clean_price"] = np.where(from_discount, _bill_prices(securities, discount), price)
    return numbers | {"rate_pct": np.where(np.isnan(rate), yields, rate)}


def _bill_prices(securities: SecurityRows, discount_pct: Floats) -> Floats:
    """Convert discount rates to prices, each by its instrument's day count."""
    prices = np.full(len(discount_pct), np.nan)
    for code, instrument in enumerate(securities.instruments):
        if instrument:
            implied = price_from_discount(discount_pct, securities.days, instrument.day_count)
            prices = np.where(securities.types.codes == code, implied, prices)
    return prices


def zero_as_missing(prices: Floats) -> Floats:
    """Return NaN for a price of zero, which means that there was no quote."""
    return np.where(prices == 0, np.nan, prices)


def _are_rates(table: Table, column: int) -> bool:
    """Return whether a column's numbers are too small to be prices."""
    cells = table.body.columns[column]
    figures = per_hundred(table, in_32nds(cells, parse_numbers(cells)))
    return 0 < median_abs(zero_as_missing(figures.values)) < MIN_PRICE


def _names_a_yield(table: Table, column: int) -> bool:
    return any(word in table.names.normalised(table.header.cells[column]) for word in _YIELD_WORDS)


def _yield_column(table: Table) -> int | None:
    columns = (table.header.column(role) for role in ("value", "ask_yield", "bid_yield"))
    return next((c for c in columns if c is not None and _names_a_yield(table, c)), None)


def _stated_yields(
    table: Table, securities: SecurityRows, values: ValuesByName
) -> StatedYields | None:
    """Return the table's own yields as a check on its prices, if it has yields and coupons."""
    column = _yield_column(table)
    if column is None or "coupon_pct" not in values:
        return None
    market, coupons = table.names.market, values["coupon_pct"].numbers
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
        np.array(frequencies, dtype=float)[securities.types.codes],
    )


def _from_sides(
    table: Table,
    securities: SecurityRows,
    sides: list[int],
    with_coupon: Bools,
    stated: StatedYields | None,
) -> ValuesByName:
    """Return the mid of bid and ask, as a price or a rate.

    Bills may have rates where bonds have prices.
    """
    table.use("bid"), table.use("ask")
    if _sides_are_rates(table):
        both = mid(*(in_32nds(c, parse_numbers(c)) for c in (table.body.columns[i] for i in sides)))
        by_rate = ~(both.values >= MIN_PRICE)
        if by_rate.all():
            return {"rate_pct": ColumnValues(both, sides)}
    else:
        by_rate = np.zeros(len(securities.types.codes), dtype=bool)
    bonds = securities.of_kind("bond", "strip") & ~by_rate
    both = mid(*read_prices(table, sides, bonds, with_coupon, stated))
    is_low = (both.values != 0) & (both.values < MIN_PRICE)
    by_rate |= securities.of_kind("bill") & is_low & (table.options.price_format != "per-1")
    prices = both._replace(values=np.where(by_rate, np.nan, both.values))
    found = {"clean_price": ColumnValues(prices, sides)}
    if by_rate.any():
        rates = both._replace(values=np.where(by_rate, both.values, np.nan))
        found["rate_pct"] = ColumnValues(rates, sides)
    return found


def _refuse_rate_beside_yield(table: Table, securities: SecurityRows) -> None:
    """Refuse bonds with no coupon but with `Rate` beside another value: it may be the coupon."""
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
    """Refuse rates that do not look like percent, unless the yields beside them prove it."""
    column = _yield_column(table)
    if name != "yield_pct" and column is not None and securities.at_discount.any():
        table.understood.setdefault(table.header.cells[column], "a check on the rates")
        if _agree_only_in_percent(table, securities, rates, column):
            return
    refuse_unclear_unit(table, rates)


def _agree_only_in_percent(
    table: Table, securities: SecurityRows, discount: Floats, yield_column: int
) -> bool:
    """Return whether the yields match the discount rates much better as percent than as decimals.

    The conversion from one to the other is not linear, so they agree only in the right unit.
    """
    header, columns = table.header, table.body.columns
    side = header.column(str(header.roles[yield_column]).removesuffix("_yield"))
    if side is not None and side != yield_column:  # An ask yield belongs to the ask, not the mid.
        discount = parse_numbers(columns[side]).values
    yields = np.where(securities.days > 0, parse_numbers(columns[yield_column]).values, np.nan)

    def largest_error(to_percent: float) -> float:
        implied = discount_from_yield(to_percent * yields, securities.settlement, securities.days)
        return float(np.nan_to_num(np.abs(implied / to_percent - discount)).max())

    return _MIN_ERROR_RATIO * largest_error(1) < largest_error(100)
