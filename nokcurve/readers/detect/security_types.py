"""Decide whether each row of a table of securities is a bond, a bill or another type."""

from typing import NamedTuple

import numpy as np

from nokcurve.core.arrays import Bools, Dates, Ints
from nokcurve.readers.detect.table import Table
from nokcurve.readers.messages import bills_with_quote_type_error
from nokcurve.readers.parse.bill_yields import MAX_BILL_DAYS
from nokcurve.readers.parse.numbers import (
    MIN_PRICE,
    Numbers,
    distinct_texts,
    parse_numbers,
    with_fractions,
)

_PRICES = {"clean_price", "dirty_price"}
_RATES = {"value", "bid", "ask", "discount", "bid_yield", "ask_yield"}


class SecurityTypes(NamedTuple):
    """These are the distinct types of security in a table, and which of them each row has."""

    codes: Ints  # Each row's position in the two lists.
    labels: list[str]  # As `nokcurve check` shows them.
    instruments: list[str | None]  # The market's name for each, or None if it has none.


def security_types(table: Table, trade_dates: Dates, maturity: Dates) -> SecurityTypes:
    """Read each row's type from the column of types, or infer it if there is no such column."""
    if (column := table.use("instrument")) is None:
        return _inferred_types(table, trade_dates, maturity)
    codes, labels = distinct_texts(table.body.columns[column])
    return SecurityTypes(codes, labels, [table.names.security_type(label) for label in labels])


def _inferred_types(table: Table, trade_dates: Dates, maturity: Dates) -> SecurityTypes:
    """A row is a bond, unless its maturity, coupon and quote show that it is a bill."""
    bond, bill = map(table.names.security_type, ("", "bill"))
    codes, known = np.zeros(len(maturity), dtype=np.int64), ~np.isnat(maturity)
    if not known.any():
        return SecurityTypes(codes, [""], [bond])
    start = np.where(np.isnat(trade_dates), maturity[known].min(), trade_dates)
    short = np.asarray(maturity - start <= np.timedelta64(MAX_BILL_DAYS, "D"))
    if short[known].all() and _numbers_suit_bills(table):
        if table.options.quote_type and "value" in table.header.roles:
            raise bills_with_quote_type_error(table.label, table.options.quote_type)
        return SecurityTypes(codes, [""], [bill])
    if bill and "coupon_pct" in table.header.roles:
        codes += _bills_among_bonds(table, maturity, short)
    return SecurityTypes(codes, ["", "(no coupon)"], [bond, bill])


def coupons(table: Table) -> Numbers:
    """Parse the column of coupons, which may hold fractions like `3 5/8`."""
    cells = table.body.columns[table.header.roles.index("coupon_pct")]
    return with_fractions(cells, parse_numbers(cells))


def _numbers_suit_bills(table: Table) -> bool:
    """Return whether the table has no coupons, and either rates or prices of at most 100."""
    roles = set(table.header.roles)
    # Some lists of bills have the column of coupons, with nothing in it.
    if "coupon_pct" in roles and (np.nan_to_num(coupons(table).values).any() or _PRICES & roles):
        return False
    if not _PRICES & roles:
        return bool(_RATES & roles)
    prices = table.numbers("clean_price") or table.numbers("dirty_price")
    rate_is_coupon = "rate" in map(str.lower, table.header.cells)
    return not (rate_is_coupon or (prices and (prices.values > 100).any()))


def _bills_among_bonds(table: Table, maturity: Dates, short: Bools) -> Bools:
    """Return the rows that are bills, in a table with a column of coupons.

    A bill is short, has no coupon and is bid at a rate. Rows with an empty coupon are also bills if
    all of them are short and they have several maturities: a single empty cell may be a bond's
    missing coupon.
    """
    written = coupons(table)
    empty = np.isnan(written.values) & ~written.bad & ~np.isnat(maturity)
    bills = empty & (short[empty].all() and len(np.unique(maturity[empty])) > 1)
    if table.names.market.currency == "USD":  # Where no note has a coupon of zero.
        bills |= short & (written.values == 0)
    if (column := table.header.column("bid")) is not None:
        bids = parse_numbers(table.body.columns[column]).values
        bills |= short & (empty | (written.values == 0)) & (bids != 0) & (bids < MIN_PRICE)
    return np.asarray(bills)
