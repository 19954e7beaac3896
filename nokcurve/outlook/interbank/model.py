"""The outlook from interbank rates: the 3-month forwards, less a premium estimated each day.

    outlook(h) = forward(h) - premium(h) - credit premium(h)

Today's premium is the 3-month rate less an estimate of the first quarter's mean key rate, and it
decays to its long-run median. Nothing that was unknown on a day enters that day's outlook.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Bools, Floats
from nokcurve.definitions.market import Market
from nokcurve.definitions.method import Method
from nokcurve.definitions.outlook_settings import Outlook
from nokcurve.outlook import day_warnings
from nokcurve.outlook.interbank import short_rates
from nokcurve.outlook.interbank.forwards import on_basis_of_key_rate, three_month_forwards
from nokcurve.outlook.intervals import MEASURED_YEARS
from nokcurve.outlook.key_rates import KeyRates
from nokcurve.outlook.premium_tables import premia_of, premium_bp
from nokcurve.quotes.columns import SelectedQuotes

# For this long after a change, a change the other way is a turn.
_TURNING_DAYS = 91
# A premium this far over its long run is a panic, and the rest fades so many times as fast.
_STRAIN_PCT, _STRAIN_FADING = 1.0, 2
# For a curve that has never had a short quote: about the middle of NIBOR's and LIBOR's.
_USUAL_PREMIUM_PCT = 0.3
# Of a premium's distance from its long run, this share may be error, and widens the range.
_PREMIUM_ERROR_SHARE = 0.3


@dataclass(frozen=True)
class Estimate:
    """A row per day, and in the arrays a column per maturity. A withheld path is NaN."""

    days: pd.DataFrame
    path: Floats
    extrapolated: Bools
    premium_uncertainty_pct: Floats  # What an unusual premium adds to the range.
    decided_pct: Floats  # A decision that the key rate does not show yet.


def estimate(
    curves: pd.DataFrame,
    quotes: SelectedQuotes,
    key_rates: KeyRates,
    grid: Floats,
    market: Market,
    method: Method,
    past_bp: "pd.Series[float]",
    priced_pct: Floats,
) -> Estimate:
    """`past_bp` has earlier days' premia, and `priced_pct` the first quarter where it is known."""
    index, settings = pd.DatetimeIndex(curves["trade_date"]), method.outlook
    dates = index.to_numpy("datetime64[D]")
    forwards = three_month_forwards(
        curves, quotes[quotes["trade_date"].isin(index)], grid, market, method
    )
    rates = forwards.rates_pct * on_basis_of_key_rate(market)
    # Any error in the basis lands twice in the second quarter, and no bank turns so quickly.
    rates[:, 1] = np.median(rates[:, :3], axis=1)

    short = short_rates.short_rates(quotes, market)
    decisions = short_rates.unpublished_decisions(short, key_rates).reindex(index)
    decided: Floats = decisions.to_numpy(np.float64).astype(np.float64)
    departed = short_rates.departures(short, key_rates).reindex(index)
    departed[["1W", "1M"]] -= decided[:, None]
    first = first_quarter_pct(rates, departed, decided, key_rates, settings)
    first = np.where(np.isnan(priced_pct), first, priced_pct)
    days = day_warnings.check_key_rate(short, key_rates, departed, decided, rates[:, 0])

    # With no short quote, today's premium is not seen, and its history stands in if it has one.
    seen = np.where(forwards.extrapolated[:, 0] | days["withheld"], np.nan, rates[:, 0] - first)
    long_run = _long_run_pct(pd.Series(seen, index), past_bp, settings.long_run_years)
    guessed = np.isnan(long_run)
    long_run[guessed] = _USUAL_PREMIUM_PCT
    today = np.where(np.isnan(seen), long_run, seen)
    premium = premium_path_pct(today, long_run, grid, settings.half_life_years)
    path = rates - premium - premium_bp(premia_of(market, method), "credit", dates, grid) / 100
    lift = lift_to_zero_pct(path, rates, key_rates.on(dates))
    path += lift
    path[days["withheld"]] = np.nan
    near = (grid <= MEASURED_YEARS[-1]) & ~forwards.extrapolated
    warnings = day_warnings.premium_warnings(today, long_run, guessed, (lift * near).max(axis=1))
    warnings[days["withheld"]] = ""

    days = days.join(forwards.days.drop(columns="notes")).assign(
        notes=((warnings + days["notes"]).str.strip() + " " + forwards.days["notes"]).str.strip(),
        premium_today_bp=100 * seen,
        premium_long_run_bp=100 * long_run,
    )
    decay = 0.5 ** (grid / settings.half_life_years)
    uncertainty = _PREMIUM_ERROR_SHARE * np.abs(today - long_run)[:, None] * decay
    return Estimate(days, path, forwards.extrapolated, uncertainty, decided)


def first_quarter_pct(
    forwards_pct: Floats,
    departed: pd.DataFrame,
    decided_pct: Floats,
    key_rates: KeyRates,
    settings: Outlook,
) -> Floats:
    """key rate + 0.6 (f(0.5) - f(0.25)) + the short rates' signal.

    If the predicted move reverses a rate change of the last 91 days, it is multiplied by 0.25.
    """
    dates = departed.index.to_numpy("datetime64[D]")
    move = settings.slope_weight * (forwards_pct[:, 2] - forwards_pct[:, 1])
    move += short_rates.signal_pct(departed, settings.short_weights)
    recent = np.where(decided_pct != 0, decided_pct, key_rates.recent_change(dates, _TURNING_DAYS))
    weight = np.where(move * recent < 0, settings.turn_weight, 1)
    return np.asarray(key_rates.on(dates) + decided_pct + weight * move)


def premium_path_pct(
    today_pct: Floats, long_run_pct: Floats, years: Floats, half_life_years: float
) -> Floats:
    """p(h) = L + (p0 - L) 2^(-h / H). Any part of p0 - L over 100 bp decays twice as fast."""
    excess = (today_pct - long_run_pct)[:, None]
    strain = np.maximum(excess - _STRAIN_PCT, 0)
    decay = 0.5 ** (years / half_life_years)
    return long_run_pct[:, None] + ((excess - strain) * decay + strain * decay**_STRAIN_FADING)


def lift_to_zero_pct(path_pct: Floats, forwards_pct: Floats, key_pct: Floats) -> Floats:
    """Banks usually stop at zero, so an estimated premium alone takes no rate below it."""
    shortfall = np.maximum(np.minimum(forwards_pct, 0) - path_pct, 0)
    return np.where(key_pct[:, None] >= 0, shortfall, 0)


def _long_run_pct(seen: "pd.Series[float]", past_bp: "pd.Series[float]", years: float) -> Floats:
    """The median premium so far, or NaN. A short history is not believed if it is all panic."""
    dates, days = seen.index.to_numpy("datetime64[D]"), round(365 * years)
    history = (pd.concat([past_bp, 100 * seen]) if len(past_bp) else 100 * seen) / 100
    median = short_rates.known_median(history, 0, days, dates)
    known = history.dropna().index.to_numpy("datetime64[D]")
    window = np.searchsorted(known, dates - np.timedelta64(days, "D"), "right")
    young = np.searchsorted(known, dates - np.timedelta64(days // 3, "D"), "right") == window
    return np.where(young, np.minimum(median, _STRAIN_PCT), median)
