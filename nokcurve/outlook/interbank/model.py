"""The outlook from interbank rates: the 3-month forwards, less a premium that decays.

    outlook(h) = forward(h) - premium(h) - credit premium(h)

Today's premium is the 3-month rate less the first quarter's outlook, which `first_quarter.py`
carries from night to night. Nothing that was unknown on a day enters that day's outlook.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Bools, Floats
from nokcurve.definitions.market import Market
from nokcurve.definitions.method import Method
from nokcurve.outlook import day_warnings
from nokcurve.outlook.decision_dates import DecisionDates
from nokcurve.outlook.horizons import NEAR_TERM_YEARS
from nokcurve.outlook.interbank import first_quarter, short_rates
from nokcurve.outlook.interbank.forwards import on_basis_of_key_rate, three_month_forwards
from nokcurve.outlook.interbank.news import nightly_news
from nokcurve.outlook.interbank.pending_decision import pending_decision_pct
from nokcurve.outlook.key_rates import KeyRates
from nokcurve.outlook.premium_tables import premia_of, premium_bp
from nokcurve.quotes.columns import SelectedQuotes

# A short history with a higher premium than this is a panic, and does not show the long run.
_PANIC_PCT = 1.0
# For a curve that has never had a short quote: about the middle of NIBOR's and LIBOR's.
_USUAL_PREMIUM_PCT = 0.3
NO_PAST = pd.DataFrame(
    index=pd.DatetimeIndex([], dtype="datetime64[s]"),
    columns=["first_quarter_pct", "premium_today_bp"],
    dtype=np.float64,
)


@dataclass(frozen=True)
class Estimate:
    """A row per day, and in the arrays a column per maturity. A withheld path is NaN."""

    days: pd.DataFrame
    path: Floats
    extrapolated: Bools
    decided_pct: Floats  # A decision that the key rate does not show yet.


def estimate(
    curves: pd.DataFrame,
    quotes: SelectedQuotes,
    key_rates: KeyRates,
    grid: Floats,
    market: Market,
    method: Method,
    past: pd.DataFrame,
    priced_pct: Floats,
) -> Estimate:
    """`past` is like `NO_PAST`, and `priced_pct` the first quarter by overnight quotes."""
    index, settings = pd.DatetimeIndex(curves["trade_date"]), method.outlook
    dates = index.to_numpy("datetime64[D]")
    forwards = three_month_forwards(
        curves, quotes[quotes["trade_date"].isin(index)], grid, market, method
    )
    credit = premium_bp(premia_of(market, method), "credit", dates, grid) / 100
    rates, key = forwards.rates_pct * on_basis_of_key_rate(market), key_rates.on(dates)
    floor = floor_pct(rates, key)

    short = short_rates.short_rates(quotes, market)
    calendar = DecisionDates(market)
    departed = short_rates.departures(short, key_rates, calendar)
    departed["stability"] = first_quarter.premium_stability(short, departed)
    days = day_warnings.check_key_rate(short, key_rates, calendar, index, rates[:, 0])

    # A day with no short quote does not show its premium, and the next night starts from before it.
    seen = ~(forwards.extrapolated[:, 0] | days["withheld"].to_numpy())
    chain = pd.DatetimeIndex(past.index[past.index.isin(short.index)].append(index[seen]))
    news = nightly_news(short.loc[chain], departed.loc[chain], key_rates, calendar)
    level = first_quarter.level_pct(key, rates[:, 2] - rates[:, 1], departed.loc[index], settings)
    first = np.full(len(index), np.nan)
    first[seen] = first_quarter.carried_pct(
        past["first_quarter_pct"], news.loc[index[seen], "news_pct"], level[seen], floor[seen, 0],
        priced_pct[seen],
    )  # fmt: skip

    today = rates[:, 0] - credit[:, 0] - first
    long_run = long_run_pct(pd.Series(100 * today, index), past, settings.long_run_years)
    assumed = np.isnan(long_run)
    long_run[assumed] = _USUAL_PREMIUM_PCT
    premium = np.where(seen, today, long_run)
    unbounded = rates - credit - premium_path_pct(premium, long_run, grid, settings.half_life_years)
    path = np.maximum(unbounded, floor)
    path[seen, 0] = first[seen]  # To the last digit, as the next night starts from it.
    path[days["withheld"]] = np.nan

    near = (grid <= NEAR_TERM_YEARS) & ~forwards.extrapolated
    lift = np.where(near, path - unbounded, 0).max(axis=1)
    decided = pending_decision_pct(
        departed.loc[index], first, chain[news["jump"]], key_rates, calendar
    )
    warnings = [
        day_warnings.of_premium(premium, long_run, assumed, lift),
        day_warnings.of_short_rates(departed.loc[index], decided, key, calendar),
        day_warnings.of_missing_quotes(forwards.extrapolated, grid),
        forwards.days["notes"].tolist(),
    ]
    days = days.join(forwards.days.drop(columns="notes")).assign(
        notes=day_warnings.joined(days, warnings),
        premium_today_bp=100 * today,
        premium_long_run_bp=100 * long_run,
    )
    return Estimate(days, path, forwards.extrapolated, decided)


def premium_path_pct(
    today_pct: Floats, long_run_pct: Floats, years: Floats, half_life_years: float
) -> Floats:
    """p(h) = L + (p0 - L) 2^(-h / H): today's premium decays to its long-run level."""
    decay = 0.5 ** (years / half_life_years)
    return np.asarray(long_run_pct[:, None] + (today_pct - long_run_pct)[:, None] * decay)


def floor_pct(forwards_pct: Floats, key_pct: Floats) -> Floats:
    """min(forward, 0). Banks usually stop at zero, unless the key rate is already below it."""
    return np.where(key_pct[:, None] >= 0, np.minimum(forwards_pct, 0), -np.inf)


def long_run_pct(today_bp: "pd.Series[float]", past: pd.DataFrame, years: float) -> Floats:
    """L, the median premium of the last `years`, or NaN if none is known.

    It is at most 100 bp until the premia reach back a third of that time.
    """
    dates, days = today_bp.index.to_numpy("datetime64[D]"), round(365 * years)
    history = pd.concat([past["premium_today_bp"], today_bp]).dropna() / 100
    median = short_rates.trailing(history, days, dates, "median")
    known = history.index.to_numpy("datetime64[D]")
    oldest, third = (
        np.searchsorted(known, dates - np.timedelta64(back, "D"), "right")
        for back in (days, days // 3)
    )
    return np.where(oldest == third, np.minimum(median, _PANIC_PCT), median)
