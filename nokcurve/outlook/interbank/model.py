"""The outlook from interbank rates: the 3-month forwards, less a premium estimated each day.

The first quarter starts from today's key rate, and moves as far as the curve's slope and the
shortest rates suggest. What the 3-month rate holds beyond that is today's premium, which fades
to its own long-run median. Nothing that was unknown on a day enters that day's outlook.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Bools, Floats
from nokcurve.definitions.market import Market
from nokcurve.definitions.method import Method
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
_UNSURE_SHARE = 0.3


@dataclass(frozen=True)
class Estimate:
    """A row per day, and in the arrays a column per maturity. A withheld path is NaN."""

    days: pd.DataFrame
    path: Floats
    extrapolated: Bools
    unsure_pct: Floats  # What an unusual premium adds to the range.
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
    decided = (
        short_rates.unpublished_decisions(short, key_rates).reindex(index).to_numpy(np.float64)
    )
    departed = short_rates.departures(short, key_rates).reindex(index)
    departed[["1W", "1M"]] -= decided[:, None]
    key = key_rates.on(dates)
    move = settings.slope_weight * (rates[:, 2] - rates[:, 1])
    move += short_rates.signal_pct(departed, settings.short_weights)
    last_change = np.where(decided != 0, decided, key_rates.recent_change(dates, _TURNING_DAYS))
    first = key + decided + np.where(move * last_change < 0, settings.turn_weight, 1) * move
    first = np.where(np.isnan(priced_pct), first, priced_pct)
    days = day_warnings.judge(short, key_rates, departed, decided.astype(np.float64), rates[:, 0])

    # With no short quote, today's premium is not seen, and its history stands in if it has one.
    seen = np.where(forwards.extrapolated[:, 0] | days["withheld"], np.nan, rates[:, 0] - first)
    long_run = _long_run_pct(pd.Series(seen, index), past_bp, settings.long_run_years)
    guessed = np.isnan(long_run)
    long_run[guessed] = _USUAL_PREMIUM_PCT
    today = np.where(np.isnan(seen), long_run, seen)
    excess = (today - long_run)[:, None]
    strain = np.maximum(excess - _STRAIN_PCT, 0)
    fading = 0.5 ** (grid / settings.half_life_years)
    excess = (excess - strain) * fading + strain * fading**_STRAIN_FADING
    premium = long_run[:, None] + excess
    path = rates - premium - premium_bp(premia_of(market, method), "credit", dates, grid) / 100
    # Banks stop at zero more often than not, so an estimated premium alone takes no rate below it.
    held = np.where(key[:, None] >= 0, np.maximum(np.minimum(rates, 0) - path, 0), 0)
    path += held
    path[days["withheld"]] = np.nan
    near = (grid <= MEASURED_YEARS[-1]) & ~forwards.extrapolated
    cautions = day_warnings.cautions(today, long_run, guessed, (held * near).max(axis=1))
    cautions[days["withheld"]] = ""

    days = days.join(forwards.days.drop(columns="notes")).assign(
        notes=((cautions + days["notes"]).str.strip() + " " + forwards.days["notes"]).str.strip(),
        premium_today_bp=100 * seen,
        premium_long_run_bp=100 * long_run,
    )
    unsure = _UNSURE_SHARE * np.abs(today - long_run)[:, None] * fading
    return Estimate(days, path, forwards.extrapolated, unsure, decided.astype(np.float64))


def _long_run_pct(seen: "pd.Series[float]", past_bp: "pd.Series[float]", years: float) -> Floats:
    """The median premium so far, or NaN. A short history is not believed if it is all panic."""
    dates, days = seen.index.to_numpy("datetime64[D]"), round(365 * years)
    history = (pd.concat([past_bp, 100 * seen]) if len(past_bp) else 100 * seen) / 100
    median = short_rates.known_median(history, 0, days, dates)
    known = history.dropna().index.to_numpy("datetime64[D]")
    window = np.searchsorted(known, dates - np.timedelta64(days, "D"), "right")
    young = np.searchsorted(known, dates - np.timedelta64(days // 3, "D"), "right") == window
    return np.where(young, np.minimum(median, _STRAIN_PCT), median)
