"""Read bond prices in the table's notation, and check them against its yields."""

from dataclasses import dataclass

import numpy as np

from nokcurve.core.arrays import Bools, Floats
from nokcurve.errors import InputError
from nokcurve.readers.detect.table import Table
from nokcurve.readers.messages import column_option
from nokcurve.readers.parse.numbers import Numbers, median_abs, parse_numbers
from nokcurve.readers.parse.prices import in_32nds, point_as_32nds

# One decimal price in three could be 32nds, so this share of a column is not chance.
_MIN_SHARE_IN_32NDS = 0.9
_MIN_SAMPLE = 3
_MIN_BOND_PRICE = 10  # Lower numbers are rates, or cells of a shifted row.
_MIN_ERROR_RATIO = 3
# Conventions for yields differ by less than this, and rounding moves a price by less.
_YIELD_TOLERANCE_PCT, _PRICE_TOLERANCE = 0.15, 0.1
_MAX_SHOWN = 5
_PER_HUNDRED = {"per-1": 100, "per-1000": 0.1}
# Per 100, old index-linked bonds reach 400 and the longest strips fall to 5.
_MIN_MEDIAN_PRICE, _MAX_MEDIAN_PRICE = 2, 500


@dataclass(frozen=True)
class StatedYields:
    """These are a table's own yields, with the terms needed to price them. Unknown ones are NaN."""

    column: int
    yield_pct: Floats
    coupon_pct: Floats
    years: Floats
    frequency: Floats

    def clean_price(self, yield_pct: Floats) -> Floats:
        """Price each bond at this yield, to about a cent, taking coupon periods to be equally long.

        With r and c the yield and the coupon per period, n the periods to maturity and f the part
        of a period to the next coupon, price = c (sum of (1 + r)^-t for t = f, f + 1, ..., n) + 100
        (1 + r)^-n - c (1 - f).
        """
        periods, coupon = self.years * self.frequency, self.coupon_pct / self.frequency
        count = np.ceil(periods)
        first = periods - count + 1
        rate = np.where(yield_pct == 0, 1e-7, yield_pct) / 100 / self.frequency
        with np.errstate(all="ignore"):
            annuity = (1 - (1 + rate) ** -count) / rate * (1 + rate) ** (1 - first)
            return np.asarray(coupon * (annuity - 1 + first) + 100 * (1 + rate) ** -periods)

    def price_error(self, prices: Floats) -> float:
        """Return the median distance between these prices and those that the yields imply."""
        return median_abs(prices - self.clean_price(self.yield_pct))

    def contradicts(self, prices: Floats, yield_pct: Floats) -> Bools:
        """Return the rows whose price and yield differ by more than rounding or conventions do."""
        highest = self.clean_price(yield_pct - _YIELD_TOLERANCE_PCT) + _PRICE_TOLERANCE
        lowest = self.clean_price(yield_pct + _YIELD_TOLERANCE_PCT) - _PRICE_TOLERANCE
        with np.errstate(all="ignore"):  # Japanese bonds are quoted by this simple yield.
            simple_pct = 100 * (self.coupon_pct + (100 - prices) / self.years) / prices
        as_simple = np.abs(simple_pct - yield_pct) < _YIELD_TOLERANCE_PCT / 10
        return np.asarray(((prices > highest) | (prices < lowest)) & ~as_simple)


def read_prices(
    table: Table, columns: list[int], bonds: Bools, with_coupon: Bools, stated: StatedYields | None
) -> list[Numbers]:
    """Read columns of prices that share one notation, such as a bid and an ask.

    In a dollar market, 100.12 may mean 100 12/32. `price_format` decides, or else the numbers do.
    """
    written = [parse_numbers(table.body.columns[column]) for column in columns]
    decimal = [in_32nds(table.body.columns[c], n) for c, n in zip(columns, written, strict=True)]
    wanted = table.options.price_format
    if wanted != "32nds" and (wanted is not None or table.names.market.currency != "USD"):
        return decimal
    # Strips may be in decimals beside notes in 32nds.
    strips = np.concatenate([numbers.values[bonds & ~with_coupon] for numbers in written])
    if (bonds & with_coupon).any() and np.isnan(point_as_32nds(strips[~np.isnan(strips)])).any():
        bonds = bonds & with_coupon
    as_32nds = []
    for plain, numbers in zip(written, decimal, strict=True):
        rows = bonds & ~np.isnan(plain.values)
        values = np.where(rows, point_as_32nds(plain.values), numbers.values)
        as_32nds.append(Numbers(values, numbers.bad | (rows & np.isnan(values)), numbers.percent))
    sample = np.concatenate([numbers.values[bonds] for numbers in written])
    if wanted is None and not _are_32nds(table, sample, decimal, as_32nds, stated):
        return decimal
    for column in columns:
        table.understood[table.header.cells[column]] += " in 32nds"
    return as_32nds


def _are_32nds(
    table: Table,
    written: Floats,
    decimal: list[Numbers],
    as_32nds: list[Numbers],
    stated: StatedYields | None,
) -> bool:
    """Decide whether the digits after the point count 32nds.

    If nearly all of them could, the notation whose mid is much closer to the stated yields wins.
    With no clear winner, the table is refused.
    """
    sample = written[(written % 1 > 0) & (written >= _MIN_BOND_PRICE)]
    possible = np.isfinite(point_as_32nds(sample))
    if len(sample) < _MIN_SAMPLE or possible.mean() < _MIN_SHARE_IN_32NDS:
        return False
    if stated:
        error_as_decimal, error_as_32nds = (
            stated.price_error(np.mean([numbers.values for numbers in prices], axis=0))
            for prices in (decimal, as_32nds)
        )
        if _MIN_ERROR_RATIO * error_as_decimal < error_as_32nds:
            return False
        if _MIN_ERROR_RATIO * error_as_32nds < error_as_decimal:
            return True
    raise InputError(
        f"{table.label}: its prices, like {sample[0]}, may be in 32nds, as hardly any has "
        "decimals past .31. Set price_format: --price-format 32nds or "
        "--price-format decimal. Yields beside them and a date, in a column or in the "
        "file's name, would also decide it."
    )


def per_hundred(table: Table, prices: Numbers) -> Numbers:
    """Rescale to 100 of face value the amounts that `price_format` says are per 1 or per 1,000."""
    factor = _PER_HUNDRED.get(table.options.price_format or "")
    return prices._replace(values=np.round(factor * prices.values, 12)) if factor else prices


def refuse_other_face_value(table: Table, prices: Floats) -> None:
    """Refuse prices that look like ones per 1 or per 1,000, unless `price_format` is set."""
    size = median_abs(prices[prices != 0])
    if table.options.price_format is None and (
        0 < size < _MIN_MEDIAN_PRICE or size > _MAX_MEDIAN_PRICE
    ):
        face = "1" if size < _MIN_MEDIAN_PRICE else "1000"
        raise InputError(
            f"{table.label}: a typical price is {size:g}, which looks like one per {face} of face "
            f"value. Set price_format: --price-format per-{face}, or --price-format decimal if "
            "they are per 100."
        )


def check_against_yields(table: Table, prices: Floats, stated: StatedYields) -> None:
    """Warn of prices that their yields contradict, and refuse the table if most do."""
    # A yield beside a price is not fitted, so its unit is unchecked: try percent, decimals and bp.
    wrong = min(
        (stated.contradicts(prices, scale * stated.yield_pct) for scale in (1, 100, 0.01)),
        key=np.count_nonzero,
    )
    rows = np.flatnonzero(wrong)
    cell = table.header.cells[stated.column]
    remarks = [
        f"{table.location(row)}: the price {prices[row]:g} does not agree with {cell} "
        f"{table.body.text(stated.column, row)}"
        for row in rows[:_MAX_SHOWN]
    ]
    compared = np.count_nonzero(np.isfinite(prices + stated.clean_price(stated.yield_pct)))
    if len(rows) >= _MIN_SAMPLE and 2 * len(rows) > compared:
        raise InputError(
            f"{remarks[0]}, nor do {len(rows) - 1} more of {compared}. Check the date and the "
            f"market, or use the prices as they are with {column_option(cell, 'ignore')}."
        )
    table.warnings += [f"{remark}. The price is used." for remark in remarks]
    if len(rows) > _MAX_SHOWN:
        table.warnings.append(f"{table.label}: {len(rows) - _MAX_SHOWN} more prices do not agree.")
