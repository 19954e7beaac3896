"""Convert a table's rates to percent, and refuse a table whose unit is unclear."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nokcurve.core.arrays import Bools, Dates, Floats, Ints
from nokcurve.definitions.market import FUTURES
from nokcurve.errors import InputError
from nokcurve.readers.detect.quote_names import QuoteName
from nokcurve.readers.detect.table import Table
from nokcurve.readers.parse.numbers import Numbers, median_abs
from nokcurve.readers.parse.units import (
    MAX_DECIMAL,
    TO_PERCENT,
    look_like_discount_factors,
    percent_by_futures,
)

# Banks have had these key rates, so they pass as percent. The outlook catches any decimals.
_LOW_KEY_RATES_PCT = (0, 0.05, 0.1, 0.125, 0.15)
# As decimals, fixings in whole hundredths from this level would be whole percents of 8 and more.
_HIGH_DECIMAL_FIXING, _MIN_FIXING_LEVELS = 0.08, 3
_MIN_FUTURES_PRICE = 50
_MAX_POSSIBLE_DECIMAL, _MIN_COUPON_BP = 0.4, 20
_SAMPLE_SIZE = 20_000
_PERIODS = {"annual": 1, "semiannual": 2}
_UNIT_ADVICE = 'Set unit (--unit) to "decimal", "percent" or "bp", as in --unit {}.'


class LikeDecimalsError(InputError):
    """A table's rates look like decimals. Another file's futures may yet show them as percent."""


@dataclass(frozen=True)
class RawRates:
    """These are a table's rates as written, one element per quote, before their unit is known."""

    quotes: list[QuoteName]
    codes: NDArray[np.integer]  # Positions in `quotes`.
    rows: Ints
    dates: Dates
    values: Floats
    percent: Bools
    details: dict[int, str]  # By position, for the bad cells.


def in_percent(table: Table, raw: RawRates) -> Floats:
    """Return the rates in percent.

    The `unit` option decides, or else the rates must look like percent.
    """
    instruments = table.names.market.instruments
    kinds = np.array([instruments[quote.instrument].kind for quote in raw.quotes], dtype=str)
    is_ore_key = np.array([quote.in_decimals for quote in raw.quotes], dtype=bool)
    is_future = np.isin(kinds, FUTURES)
    if table.options.unit:
        table.unit = f"{table.options.unit}, as configured"
        factors = np.full(len(kinds), TO_PERCENT[table.options.unit])
        if is_ore_key.any() and median_abs(raw.values[is_ore_key[raw.codes]]) < MAX_DECIMAL:
            factors[is_ore_key] = 100.0  # ORE's stay decimals, whatever a folder's unit is.
    else:
        _check_unit(table, raw, kinds, is_ore_key)
        factors = np.where(is_ore_key, 100.0, 1.0)
    if (factors == 1).all() and not is_future.any():
        return raw.values
    # A future is quoted as 100 less its rate.
    priced = is_future[raw.codes] & (raw.values > _MIN_FUTURES_PRICE)
    factor = np.where(raw.percent, 1.0, factors[raw.codes])
    # Rounded, so that 0.0425 gives exactly the number that 4.25 does.
    scaled = np.round(np.where(priced, 100 - raw.values, raw.values * factor), 12)
    return np.where(priced | (factor != 1), scaled, raw.values)


def percent_factor(table: Table, numbers: Numbers, *, coupons: bool) -> Floats:
    """Return the factors that convert a column of coupons or yields to percent.

    Coupons and yields often differ in unit, so `unit` applies only to a column whose size allows
    it.
    """
    unit, size = table.options.unit or "percent", median_abs(numbers.values[numbers.values != 0])
    too_large = unit == "decimal" and size > _MAX_POSSIBLE_DECIMAL
    too_small = unit == "bp" and coupons and size < _MIN_COUPON_BP
    return np.where(numbers.percent | too_large | too_small, 1, TO_PERCENT[unit])


def continuously_compounded(table: Table, raw: RawRates, rate_pct: Floats) -> Floats:
    """Restate zero rates that are compounded m times a year as m log(1 + r / m).

    The series key or the `compounding` option gives m. Other rates are returned as they are.
    """
    stated = _PERIODS.get(table.options.compounding or "", 0)
    by_quote = np.array(
        [1 if q.annual else stated if q.instrument == "zero" else 0 for q in raw.quotes]
    )
    if not by_quote.any():
        return rate_pct
    table.unit += ", restated with continuous compounding"
    periods = by_quote[raw.codes]
    # A rate that has no logarithm stays as it is, to be rejected as out of range.
    rows = (periods > 0) & (rate_pct > -100 * periods)
    restated = rate_pct.copy()
    restated[rows] = 100 * periods[rows] * np.log1p(rate_pct[rows] / 100 / periods[rows])
    return restated


def _check_unit(table: Table, raw: RawRates, kinds: np.ndarray, is_ore_key: Bools) -> None:
    """Refuse rates that do not look like percent, or for ORE's keys like decimals."""
    sample = slice(None, None, len(raw.values) // _SAMPLE_SIZE + 1)
    values, codes = raw.values[sample], raw.codes[sample]
    priced = np.isin(kinds, FUTURES)[codes] & ~(values <= _MIN_FUTURES_PRICE)
    bare = ~raw.percent[sample] & ~priced & (kinds != "basis")[codes]
    if (bare & is_ore_key[codes]).any():
        table.unit = "decimal, as ORE's keys are"
        if median_abs(values[bare & is_ore_key[codes]]) > MAX_DECIMAL:
            raise InputError(
                f"{table.label}: ORE's keys hold decimals, but these rates look like percent. "
                f"{_UNIT_ADVICE.format('percent')}"
            )
    if not _says_percent(table) and 2 * raw.percent[sample].sum() <= len(values):
        bare &= ~is_ore_key[codes]
        plain = np.isin(kinds, ["zero", "par"]).all() and bare.all()
        if plain and look_like_discount_factors([raw.quotes[code].tenor for code in codes], values):
            raise InputError(
                f"{table.label}: these look like discount factors, not yields. Give zero rates, "
                "-100 x log(factor) / years. If they are yields, set unit: --unit percent."
            )
        if (np.abs(values[bare]) < MAX_DECIMAL).any():
            bare &= ~_low_but_percent(table, _as_frame(raw, sample), bare, priced)
        refuse_unclear_unit(table, values[bare])
        _refuse_mixed(
            table, {k: np.abs(values[bare & (kinds == k)[codes]]) for k in ("deposit", "swap")}
        )


def _as_frame(raw: RawRates, rows: slice) -> pd.DataFrame:
    names = pd.DataFrame(raw.quotes, columns=QuoteName._fields)[["instrument", "tenor"]]
    frame = names.iloc[raw.codes[rows]].reset_index(drop=True)
    return frame.assign(trade_date=raw.dates[rows].astype("M8[s]"), rate_pct=raw.values[rows])


def _low_but_percent(table: Table, rows: pd.DataFrame, bare: Bools, priced: Bools) -> Bools:
    """Mark the instruments whose rates are as small as decimals, but are shown to be percent.

    Futures show it, in this table or in the other inputs. Without them the series itself may. One
    that the futures show to be in decimals is refused, however many other rates are in percent.
    """
    own = rows[priced].assign(rate_pct=100 - rows["rate_pct"][priced])
    futures = own if len(own) else table.other_futures
    rates = rows[bare].dropna(subset="rate_pct")
    verdicts = {} if futures is None else percent_by_futures(rates, futures).to_dict()
    instruments, shown = table.names.market.instruments, []
    for name, series in rates.groupby("instrument")["rate_pct"]:
        sizes, kind = np.abs(series.to_numpy()), instruments[str(name)].kind
        if np.median(sizes) >= MAX_DECIMAL:
            continue
        if verdicts.get(name, _percent_alone(kind, sizes)):
            shown.append(name)
        # A true fixing can lie far under a month's future, but it has at most three decimals.
        elif name in verdicts and (kind == "policy" or not _is_rounded(sizes, 3)):
            raise LikeDecimalsError(
                f"{table.label}: beside the futures, its {name!s} rates look like decimals, not "
                f"percent: a typical one is {np.median(sizes):g}. Correct them, or if all its "
                "rates are decimals, pass --unit decimal."
            )
    return rows["instrument"].isin(shown).to_numpy()


def _percent_alone(kind: str, sizes: Floats) -> bool:
    """Return whether these are key rates or overnight fixings that make sense only as percent."""
    if kind == "policy":
        return bool(np.isin(sizes, _LOW_KEY_RATES_PCT).all())
    return bool(
        kind == "overnight"
        and _is_rounded(sizes, 2)
        and len(np.unique(sizes)) >= _MIN_FIXING_LEVELS
        and np.median(sizes) >= _HIGH_DECIMAL_FIXING
    )


def _is_rounded(values: Floats, decimals: int) -> bool:
    return np.allclose(values, values.round(decimals), rtol=0, atol=1e-7)


def refuse_unclear_unit(table: Table, values: Floats) -> None:
    """Refuse rates that look like decimals or like basis points."""
    sizes = np.abs(values[~np.isnan(values)])
    # All but a few, so that one typo cannot make a file in decimals pass for percent.
    if sizes.any() and np.mean(sizes < MAX_DECIMAL) > 0.85 and median_abs(sizes) < 0.15:
        likely = "percent" if any("%" in cell for cell in table.header.cells) else "decimal"
        raise LikeDecimalsError(
            f"{table.label}: its rates look like decimals, not percent: a typical one is "
            f"{median_abs(sizes):g}. {_UNIT_ADVICE.format(likely)}"
        )
    if len(sizes) and np.mean(sizes > 40) > 0.5:
        raise InputError(
            f"{table.label}: its rates look like basis points, not percent: a typical one is "
            f"{median_abs(sizes):g}. {_UNIT_ADVICE.format('bp')}"
        )


def _refuse_mixed(table: Table, sizes: dict[str, Floats]) -> None:
    """Refuse deposits in decimals beside swaps in percent, or the reverse.

    The two often come from different vendors.
    """
    for small, large in (("deposit", "swap"), ("swap", "deposit")):
        if len(sizes[small]) > 1 and len(sizes[large]) > 1:
            low, high = median_abs(sizes[small]), median_abs(sizes[large])
            if not (sizes[small] >= MAX_DECIMAL).any() and high > max(1, 40 * low) and low:
                raise InputError(
                    f"{table.label}: its {small} rates look like decimals ({low:g}) and its "
                    f"{large} rates like percent ({high:g}). Correct them. Only if the "
                    f"{small} rates really are so low, set unit: --unit percent."
                )


def _says_percent(table: Table) -> bool:
    """Return whether the table is an agency's download, whose unit is fixed or stated."""
    stated = any(cell.startswith("Percent:_Per") for row in table.header.titles for cell in row)
    return stated or "OBS_VALUE" in table.header.cells
