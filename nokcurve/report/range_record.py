"""How often a curve's own ranges have held the outcome."""

import datetime as dt

import numpy as np
import pandas as pd

from nokcurve.outlook.key_rates import QUARTER_DAYS, KeyRates, period_start
from nokcurve.quotes.table import dates_of
from nokcurve.report.leading_path import HORIZONS

# Outcomes overlap, so the days of one quarter count for little more than one.
MIN_QUARTERS = 8


def range_sentence(ranges: pd.DataFrame, key_rates: KeyRates, date: dt.date) -> str:
    """Say what the range aims at, and what it has held of the outcomes known by `date`."""
    shares = []
    for years, name in HORIZONS.items():
        held = _held(ranges[ranges["maturity_years"] == years], years, key_rates, date)
        dates = pd.DatetimeIndex(held.index)
        if dates.to_period("Q").nunique() >= MIN_QUARTERS:
            shares.append(f"{held.mean():.0%} for {name} ({len(held)} days from {dates[0]:%b %Y})")
    record = (
        f"This curve's past ranges have held {' and '.join(shares)}."
        if shares
        else "Too few of this curve's outcomes are known to say how often it does."
    )
    return f"The range aims to hold the outcome 80% of the time. {record}"


def _held(
    ranges: pd.DataFrame, years: float, key_rates: KeyRates, date: dt.date
) -> "pd.Series[bool]":
    """By trade date, whether the range held the mean key rate of a quarter that is over."""
    ranges = ranges[~ranges["extrapolated"].astype(bool)]
    dates = dates_of(ranges, "trade_date")
    outcome = key_rates.mean(dates, years)
    last_day = period_start(dates, years) + np.timedelta64(QUARTER_DAYS - 1, "D")
    held = (ranges["low_pct"] <= outcome) & (outcome <= ranges["high_pct"])
    return held.set_axis(pd.DatetimeIndex(dates))[
        (last_day <= np.datetime64(date)) & ~np.isnan(outcome)
    ]
