"""Simulated NIBOR and swaps, priced exactly on a known expected key rate and a known premium."""

from types import SimpleNamespace

import numpy as np
import pandas as pd

from nokcurve.instruments import simulation
from nokcurve.instruments.build import cash_flows
from tests.support import LAST, NOK

TENORS = {f"nibor_{tenor.lower()}": ("nibor", tenor) for tenor in ("1W", "1M", "3M", "6M")}
TENORS |= {f"swap_{years}y": ("swap", f"{years}Y") for years in (1, 2, 3, 5, 7, 10)}
NAMES = list(TENORS)
YEARS = np.arange(3700) / 365  # From settlement.


def business_days(count, last=LAST):
    return pd.DatetimeIndex(NOK.calendar.between(NOK.calendar.shift(last, 1 - count), last))


def quotes_on(dates, forwards_pct, basis=0.1):
    """A row per date, from its instantaneous forwards at `YEARS`.

    The 6-month rate and the swaps hold the basis as well.
    """
    forwards = np.broadcast_to(forwards_pct, (len(dates), len(YEARS)))
    integrals = np.cumsum(forwards, axis=1) / 36500
    tenors = pd.DataFrame(TENORS.values(), columns=["instrument", "tenor"])
    quotes = pd.DataFrame({"trade_date": dates}).merge(tenors, how="cross")
    rows = cash_flows(quotes.assign(rate_pct=0.0), NOK).per_flow(quotes.index // len(NAMES))
    curve = SimpleNamespace(
        discount_factor=lambda years: np.exp(-integrals[rows, np.rint(365 * years).astype(int) - 1])
    )
    rates = simulation.fair_rates(quotes, curve, NOK).to_numpy().reshape(len(dates), len(NAMES))
    table = pd.DataFrame(rates, pd.Index(dates, name="date"), NAMES)
    table[NAMES[3:]] += basis
    return table


def flat_market(days, key_rate=4.0, premium=0.4, basis=0.1):
    """No change is expected, and the premium is the same at every maturity."""
    return quotes_on(business_days(days), key_rate + premium, basis).assign(key_rate=key_rate)


def deciding_market(last, decisions, seed=0, days=110, stress=None):
    """A market with a premium of 35 bp, and 0.1 bp of noise in its quotes.

    `decisions` has, by effective date, the change and the day from which the market expects it.
    `stress` is a date and a rise of the premium from then on, which the market expects to decay.
    """
    dates, key, forwards = business_days(days, pd.Timestamp(last).date()), 3.0, 3.35
    days_ahead = dates.to_numpy("M8[D]")[:, None] + np.arange(len(YEARS)).astype("m8[D]")
    days_ahead += (NOK.calendar.advance(dates.date, 2) - dates.to_numpy("M8[D]"))[:, None]
    for effective, (change, expected_from) in decisions.items():
        key = key + change * (dates >= effective)
        expected = (dates >= expected_from)[:, None]
        forwards = forwards + change * expected * (days_ahead >= np.datetime64(effective))
    if stress:
        forwards = forwards + stress[1] * (dates >= stress[0])[:, None] * 0.5**YEARS
    table = quotes_on(dates, forwards)
    return (table + np.random.default_rng(seed).normal(0, 0.001, table.shape)).assign(key_rate=key)
