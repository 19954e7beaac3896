"""The forward curve of the 3-month fixing alone.

The published curve runs through 3-month deposits and swaps against a 6-month rate, which puts
their basis into the second quarter twice. Here the basis is taken off the quotes first, the FRAs
are added, and a smooth curve is drawn through them (see `smoothing.py`).
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nokcurve.conventions.dates import year_fraction
from nokcurve.core.arrays import Bools, Floats
from nokcurve.definitions.market import Market, instruments_of_kind
from nokcurve.definitions.method import Method
from nokcurve.instruments.build import cash_flows
from nokcurve.models.stored import forward_rates
from nokcurve.outlook.interbank.smoothing import smooth_forwards_pct
from nokcurve.quotes import reasons
from nokcurve.quotes.columns import SelectedQuotes
from nokcurve.quotes.table import accepted, day_bounds, numbers_of
from nokcurve.screening.coverage import unquoted_spans, within

# The filters see only the quotes that the published curve uses, so FRAs are checked here.
_MAX_FRA_GAP_PCT = 0.5  # From the published curve.
_MAX_FRA_OUTLIER_PCT = 0.2  # From the other FRAs' distance to it.
_BASIS_RANGE_PCT = (-0.25, 1.0)
# A basis swap is quoted in basis points by most vendors. No basis in percent is this large.
_MIN_BASIS_IN_BP = 1.0
_LONGEST_FRA_YEARS = 3
# The last FRA may stand for the next quarter too, and FRAs on IMM dates start at odd times.
_FRA_REACH_YEARS = 0.65
# The standard error of a quote on the 3-month rate, of a swap from which a basis was taken, and of
# a deposit of another tenor, which has a premium of its own.
_NOISE_PCT, _BASIS_NOISE_PCT, _OTHER_DEPOSIT_NOISE_PCT = 0.005, 0.015, 0.1
_QUARTER_YEARS = (0.22, 0.28)


@dataclass(frozen=True)
class Forwards:
    """A row per day, and in the arrays a column per start."""

    days: pd.DataFrame  # By trade date: `basis_bp`, `basis_from` and `notes`.
    rates_pct: Floats  # Continuously compounded.
    extrapolated: Bools


def three_month_forwards(
    curves: pd.DataFrame, quotes: SelectedQuotes, grid: Floats, market: Market, method: Method
) -> Forwards:
    """`curves` has each day's published parameters, and `quotes` are of those days alone."""
    dates = pd.DatetimeIndex(curves["trade_date"])
    fras = _fras(quotes, curves, market)
    usable_fras = fras[fras["sound"]]
    rates = _rates(quotes, market)
    default_bp = market.basis_bp if method.outlook.basis_bp is None else method.outlook.basis_bp
    # By trade date: the basis in bp, and where it is from.
    sources = dict.fromkeys(dates, (float(default_bp), "default"))
    sources |= {d: (bp, "fras") for d, bp in _basis_from_fras(usable_fras, rates, market).items()}
    basis_swaps = _basis_swaps(quotes)
    sources |= {d: (100 * pct[0], "basis_swaps") for d, (_, pct) in basis_swaps.items()}
    days = pd.DataFrame(list(sources.values()), dates, ["basis_bp", "basis_from"])
    left_out = fras[~fras["sound"]].groupby("trade_date")["name"].agg(", ".join).astype("str")
    days["notes"] = ("Left out, as far from the curve: " + left_out + ".").reindex(
        dates, fill_value=""
    )

    basis_pct = days["basis_bp"].reindex(rates["trade_date"]).to_numpy() / 100
    for date, (years, quoted_pct) in basis_swaps.items():
        rows = slice(*(rates["trade_date"].searchsorted(date, side) for side in ("left", "right")))
        basis_pct[rows] = np.interp(rates["maturity_years"].iloc[rows], years, quoted_pct)
    adjusted = rates.assign(rate_pct=rates["rate_pct"] - rates["bases"] * basis_pct)
    table = (
        pd.concat([adjusted, usable_fras.assign(bases=0)], join="inner")
        if len(usable_fras)
        else adjusted
    )
    table = table.sort_values(["trade_date", "maturity_years", "name"], ignore_index=True)
    return Forwards(days, *_smoothed(table, dates, grid, market))


def on_basis_of_key_rate(market: Market) -> float:
    """What a continuous rate on 365 days is multiplied by, to be stated as the key rate is."""
    key_rate = market.instruments[instruments_of_kind(market, "policy")[0]]
    night = np.array(["2001-01-01", "2001-01-02"], "datetime64[D]")
    return float(1 / 365 / year_fraction(night[:1], night[1:], key_rate.day_count)[0])


def _rates(quotes: SelectedQuotes, market: Market) -> pd.DataFrame:
    """The deposits and swaps to fit, and in `bases` how many times each holds the basis."""
    swap, deposit = (quotes["kind"] == kind for kind in ("swap", "deposit"))
    # A swap that gave way to a 12-month deposit says more about the 3-month rate than that does.
    rates = quotes[
        (accepted(quotes) & (swap | deposit)) | (swap & (quotes["reason"] == reasons.SUPERSEDED))
    ]
    swap, years = rates["kind"] == "swap", rates["maturity_years"]
    floating = pd.Series(np.nan, rates.index)
    for name in instruments_of_kind(market, "swap"):
        instrument, rows = market.instruments[name], rates["instrument"] == name
        months = rates["tenor"][rows].map(instrument.floating_months_by_tenor)
        floating[rows] = months.fillna(instrument.floating_months).astype(float)
    # A deposit's premium grows with its tenor: by one basis at 6 months, and two at 12.
    of_deposit = np.log2(np.maximum(years, 0.25) / 0.25)
    return rates.assign(bases=np.where(swap, floating == 6, of_deposit))


def _fras(quotes: SelectedQuotes, curves: pd.DataFrame, market: Market) -> pd.DataFrame:
    """FRAs and futures on three months, with `start_years`, `forward_pct` and `sound`."""
    usable = quotes["reason"].isin(["", reasons.NOT_USED]) & quotes["kind"].isin(["fra", "future"])
    fras = quotes[usable & (quotes["maturity_years"] <= _LONGEST_FRA_YEARS)]
    if fras.empty:
        return fras.assign(start_years=np.nan, forward_pct=np.nan, sound=False)
    with np.errstate(all="ignore"):
        flows = cash_flows(fras, market)
        forward = flows.yield_pct
    start = flows.years[flows.bounds[:-1]]
    length = flows.maturity_years - start
    fras = fras.assign(start_years=start, forward_pct=forward)
    fras = fras[(length > _QUARTER_YEARS[0]) & (length < _QUARTER_YEARS[1]) & (start >= 0)]
    starts = np.arange(0, _LONGEST_FRA_YEARS + 0.01, 1 / 52)
    published = forward_rates(curves, starts, 0.25, "continuous")
    day = pd.Index(curves["trade_date"]).get_indexer(pd.Index(fras["trade_date"]))
    week = np.minimum(np.round(52 * numbers_of(fras, "start_years")).astype(int), len(starts) - 1)
    gap = fras["forward_pct"] - published[day, week]
    from_others = (gap - gap.groupby(fras["trade_date"]).transform("median")).abs()
    return fras.assign(
        sound=(gap.abs() <= _MAX_FRA_GAP_PCT) & (from_others <= _MAX_FRA_OUTLIER_PCT)
    )


def _basis_from_fras(
    fras: pd.DataFrame, rates: pd.DataFrame, market: Market
) -> dict[pd.Timestamp, float]:
    """In bp: the longest 6-month-based yield that the FRAs reach, less their strip's."""
    rates = rates[
        rates["trade_date"].isin(fras["trade_date"])
        & (rates["maturity_years"] <= _LONGEST_FRA_YEARS)
    ]
    if rates.empty:
        return {}
    yields, years = cash_flows(rates, market).yield_pct, numbers_of(rates, "maturity_years")
    first = ((rates["kind"] == "deposit") & (rates["tenor"] == "3M")).to_numpy()
    on_six = numbers_of(rates, "bases") == 1
    fras = fras.sort_values(["trade_date", "start_years"])
    starts, forwards = numbers_of(fras, "start_years"), numbers_of(fras, "forward_pct")
    (dates, bounds), (rate_dates, rate_bounds) = day_bounds(fras), day_bounds(rates)
    found = {}
    for day, date in enumerate(pd.DatetimeIndex(rate_dates)):
        rows = np.arange(rate_bounds[day], rate_bounds[day + 1])
        position = np.searchsorted(dates, rate_dates[day])
        strip = slice(bounds[position], bounds[position + 1])
        reached = rows[on_six[rows] & (years[rows] <= starts[strip][-1] + _FRA_REACH_YEARS)]
        if not len(reached) or not first[rows].any():
            continue
        known = (
            np.append(0, starts[strip]),
            np.append(yields[rows[first[rows]][0]], forwards[strip]),
        )
        implied = np.interp(np.arange(0, years[reached[-1]] - 0.01, 0.25), *known).mean()
        found[date] = 100 * float(np.clip(yields[reached[-1]] - implied, *_BASIS_RANGE_PCT))
    return found


def _basis_swaps(quotes: SelectedQuotes) -> dict[pd.Timestamp, tuple[Floats, Floats]]:
    """By trade date, the maturities and the basis in percent."""
    swaps = quotes[(quotes["kind"] == "basis") & (quotes["reason"] == reasons.NOT_USED)]
    found = {}
    for _, day in swaps.groupby("trade_date"):
        years, basis = numbers_of(day, "maturity_years"), numbers_of(day, "rate_pct")
        basis = basis / 100 if np.median(np.abs(basis)) >= _MIN_BASIS_IN_BP else basis
        sound = (basis >= _BASIS_RANGE_PCT[0]) & (basis <= _BASIS_RANGE_PCT[1])
        if sound.any():
            found[day["trade_date"].iloc[0]] = (years[sound], basis[sound])
    return found


def _smoothed(
    quotes: SelectedQuotes, dates: pd.DatetimeIndex, grid: Floats, market: Market
) -> tuple[Floats, Bools]:
    """Each day's forwards, and which of them no quote determines."""
    forwards = np.full((len(dates), len(grid)), np.nan)
    extrapolated = np.ones(forwards.shape, dtype=bool)
    if quotes.empty:
        return forwards, extrapolated
    years, deposit = numbers_of(quotes, "maturity_years"), (quotes["kind"] == "deposit").to_numpy()
    quarter = deposit & (quotes["tenor"] == "3M").to_numpy()
    noise = np.where(numbers_of(quotes, "bases") > 0, _BASIS_NOISE_PCT, _NOISE_PCT)
    noise[deposit & ~quarter] = _OTHER_DEPOSIT_NOISE_PCT
    flows, (quoted, bounds) = cash_flows(quotes, market), day_bounds(quotes)
    spans = unquoted_spans(years, bounds, np.zeros(len(quoted), dtype=bool))
    for day, row in enumerate(dates.get_indexer(pd.DatetimeIndex(quoted))):
        used = np.arange(bounds[day], bounds[day + 1])
        if quarter[used].any():  # A shorter deposit would only add the slope of the premium.
            used = used[quarter[used].argmax() :]
        forwards[row] = smooth_forwards_pct(flows.take(used), noise[used], grid)
        extrapolated[row] = (grid > years[used[-1]]) | within(spans[day], grid, 0.25)
    return forwards, extrapolated
