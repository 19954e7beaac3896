"""Simulated quotes on an overnight rate with known steps, priced day by day."""

from dataclasses import replace

import numpy as np
import pandas as pd

from nokcurve.definitions.catalogue import Catalogue
from nokcurve.outlook.overnight.step_model import StepFit

LETTERS = "FGHJKMNQUVXZ"
FIRST = "2024-01-01"
CATALOGUE = Catalogue()


class World:
    """`steps` has the change in bp by effective date."""

    def __init__(self, market, key_rate, steps, gap=0.0):
        self.market, self.gap = CATALOGUE.market(market), gap
        self.basis = 365 if market == "nok" else 360
        days = pd.date_range(FIRST, "2031-01-01")
        changes = pd.Series(list(steps.values()), pd.DatetimeIndex(list(steps)), dtype=float)
        self.key = key_rate + changes.reindex(days, fill_value=0).cumsum() / 100

    def growth(self, start, end):
        """Simple interest over each weekend, as the market has it."""
        days = np.array(self.market.calendar.between(start.date(), end.date()), "M8[D]")
        rates = self.key.to_numpy()[(days[:-1] - np.datetime64(FIRST)).astype(int)] + self.gap
        return np.prod(1 + rates / 100 * np.diff(days).astype(int) / self.basis)

    def compounded(self, start, end):
        start, end = pd.Timestamp(start), pd.Timestamp(end)
        return 100 * (self.growth(start, end) - 1) * self.basis / (end - start).days

    def swaps(self, date, months=range(1, 13)):
        calendar = self.market.calendar
        start = calendar.advance([date], 2)
        ends = {m: calendar.add_months(start, np.array([m]), True)[0] for m in months}
        return {f"ois_{m}m": self.compounded(start[0], end) for m, end in ends.items()}

    def futures(self, date, count=12):
        months = pd.period_range(date, periods=count, freq="M")
        return {
            f"ZQ{LETTERS[m.month - 1]}{m.year % 100}": 100 - self.key[str(m)].mean() - self.gap
            for m in months
        }

    def fixings(self, name, start, end):
        days = self.market.calendar.between(pd.Timestamp(start).date(), pd.Timestamp(end).date())
        rates = self.key[pd.DatetimeIndex(days)] + self.gap
        return pd.DataFrame({"date": days, name: rates.to_numpy()})


def day(date, **quotes):
    return pd.DataFrame([{"date": date, **quotes}])


def step_fit(steps_pct=(0.0,), **changes):
    """A fit with these steps, 40 days apart, and nothing to remark on."""
    count, zero = len(steps_pct), np.zeros(1)
    days, smoothed = 10 + 40 * np.arange(count), np.zeros(count, bool)
    return replace(
        StepFit(days, zero, 0.0, np.array(steps_pct), smoothed, zero, 0, [], []), **changes
    )
