"""Simulates NIBOR and swap quotes, for the demo and the example file."""

import datetime as dt

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Floats
from nokcurve.definitions.market import Market
from nokcurve.instruments.build import cash_flows
from nokcurve.models.svensson import PARAMETERS, Svensson

TITLE = "# Simulated quotes. These are not market data."
_TENORS = [("nibor", f"{m}M") for m in (1, 3, 6)] + [("swap", f"{y}Y") for y in range(1, 11)]


def fair_rates(quotes: pd.DataFrame, curve: Svensson, market: Market) -> pd.Series:
    """Return the rates at which the curve prices these instruments exactly."""

    def surplus(rate_pct: float) -> np.ndarray:
        flows = cash_flows(quotes.assign(rate_pct=rate_pct), market)
        return flows.total(flows.amount * curve.discount_factor(flows.years)) - flows.price

    # A deposit's or a swap's value is linear in its rate.
    at_zero = surplus(0.0)
    return pd.Series(at_zero / (at_zero - surplus(1.0)), quotes.index)


def simulate(market: Market, end: dt.date, days: int, seed: int = 2005) -> pd.DataFrame:
    """Simulate a wide table of quotes for the business days up to `end`, with random-walk betas."""
    random = np.random.default_rng(seed)
    dates = market.calendar.between(market.calendar.shift(end, -days), end)[-days:]
    betas = np.array([3.9, 0.5, -1.9, 1.2]) + np.cumsum(
        random.normal(0, [0.012, 0.012, 0.04, 0.02], (days, 4)), axis=0
    )
    curves = np.column_stack([betas, np.tile([1.8, 0.5], (days, 1))])
    return _quotes(market, dates, curves, random)


def simulate_cycle(market: Market, end: dt.date, days: int, seed: int = 2005) -> pd.DataFrame:
    """Like `simulate`, with a `key_rate` that rises and falls, as the curve partly predicts."""
    random = np.random.default_rng(seed)
    dates = market.calendar.between(market.calendar.shift(end, -days), end)[-days:]
    phase = np.linspace(-1.3, 2.5, days)
    target, pace = 2.9 + 1.4 * np.sin(phase), 1.4 * np.cos(phase) * 3.8 * 252 / days
    # The bank meets every sixth week, and sets the rate that it aims at until the next meeting.
    meeting = np.minimum(np.arange(days) // 30 * 30 + 15, days - 1)
    key_rate = np.round(4 * target[meeting]) / 4
    random_walk = np.cumsum(random.normal(0, [0.012, 0.01, 0.04], (days, 3)), axis=0)
    random_walk[:, 1] -= pd.Series(random_walk[:, 1]).ewm(span=60).mean()  # It reverts.
    level, short = 3.7 + random_walk[:, 0], (target + key_rate) / 2 + 0.28 + random_walk[:, 1]
    hump = 0.9 * pace + short - level + random_walk[:, 2]
    curves = np.column_stack([level, short - level, hump, np.zeros(days), np.ones((days, 2))])
    return _quotes(market, dates, curves, random).assign(key_rate=key_rate)


def _quotes(
    market: Market, dates: list[dt.date], curves: Floats, random: np.random.Generator
) -> pd.DataFrame:
    """Price the quotes on a row of Svensson parameters per date, and add noise."""
    day = pd.DataFrame(_TENORS, columns=["instrument", "tenor"])
    quotes = pd.DataFrame({"trade_date": pd.DatetimeIndex(dates)}).merge(day, how="cross")
    flows = cash_flows(quotes.assign(rate_pct=0.0), market)
    columns = [flows.per_flow(np.repeat(column, len(day))) for column in curves.T]
    curve = Svensson(**dict(zip(PARAMETERS, columns, strict=True)))
    rates = fair_rates(quotes, curve, market).to_numpy().reshape(len(dates), len(day))
    names = [f"{instrument}_{tenor.lower()}" for instrument, tenor in _TENORS]
    table = pd.DataFrame(
        rates + random.normal(0, 0.004, rates.shape), pd.Index(dates, name="date"), names
    )
    return table.round({name: 2 if name.startswith("nibor") else 4 for name in names})


def as_csv(table: pd.DataFrame) -> str:
    return f"{TITLE}\n" + str(table.to_csv(lineterminator="\n"))
