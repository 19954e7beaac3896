"""Tells bills from bonds in a table of securities that has no column of types."""

import numpy as np

from nokcurve.core.arrays import Bools, Dates, Ints
from nokcurve.readers.detect.table import Table
from nokcurve.readers.messages import bills_with_quote_type_error
from nokcurve.readers.parse.bill_yields import MAX_BILL_DAYS
from nokcurve.readers.parse.numbers import MIN_PRICE, Numbers, parse_numbers, with_fractions

_PRICES = {"clean_price", "dirty_price"}
_RATES = {"value", "bid", "ask", "discount", "bid_yield", "ask_yield"}


def infer_security_types(
    table: Table, trade_dates: Dates, maturity: Dates
) -> tuple[Ints, list[str], list[str | None]]:
    """Each row's position among the types; what `check` calls those; and their instruments."""
    bond, bill = map(table.names.security_type, ("", "bill"))
    codes, known = np.zeros(len(maturity), dtype=np.int64), ~np.isnat(maturity)
    if not known.any():
        return codes, [""], [bond]
    start = np.where(np.isnat(trade_dates), maturity[known].min(), trade_dates)
    short = np.asarray(maturity - start <= np.timedelta64(MAX_BILL_DAYS, "D"))
    if short[known].all() and _numbers_suit_bills(table):
        if table.options.quote_type and "value" in table.header.roles:
            raise bills_with_quote_type_error(table.label, table.options.quote_type)
        return codes, [""], [bill]
    if bill and "coupon_pct" in table.header.roles:
        codes += _bills_among_bonds(table, maturity, short)
    return codes, ["", "(no coupon)"], [bond, bill]


def coupons(table: Table) -> Numbers:
    cells = table.body.columns[table.header.roles.index("coupon_pct")]
    return with_fractions(cells, parse_numbers(cells))


def _numbers_suit_bills(table: Table) -> bool:
    """No coupon, and rates or prices at a discount."""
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
    """Short paper with no coupon that is bid at a rate. Or all that has an empty coupon, if it is
    all short and more than one security: a single empty cell may be a bond's, lost."""
    written = coupons(table)
    empty = np.isnan(written.values) & ~written.bad & ~np.isnat(maturity)
    bills = empty & (short[empty].all() and len(np.unique(maturity[empty])) > 1)
    if table.names.market.currency == "USD":  # Where no note has a coupon of zero.
        bills |= short & (written.values == 0)
    if (column := table.header.column("bid")) is not None:
        bids = parse_numbers(table.body.columns[column]).values
        bills |= short & (empty | (written.values == 0)) & (bids != 0) & (bids < MIN_PRICE)
    return np.asarray(bills)
