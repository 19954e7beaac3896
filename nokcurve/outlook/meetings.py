"""What is priced for each coming decision."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Dates, Floats, Ints
from nokcurve.definitions.market import Market
from nokcurve.outlook.key_rates import QUARTER_DAYS, START_DAYS
from nokcurve.outlook.overnight.step_model import Contract, StepFit, StepModelInputs, fit_steps

STEP_PCT = 0.25
COLUMNS = [
    "trade_date", "meeting_date", "effective_date", "key_rate_pct", "change_bp", "cumulative_bp",
    "cut_probability", "hold_probability", "hike_probability", "based_on", "smoothed",
]  # fmt: skip
SHOWN_DAYS = 730
# Where no meeting is known, the path may step this often. Such steps are never shown.
_USUAL_DAYS = 46
# Past the quotes each step is a fraction of the one before, and after this long next to nothing.
_FADED_DAYS = 730
# A meeting is shown if the quotes reach this far past it.
_MIN_COVER_DAYS = 14
# About how far a quarter's rate is off when it comes from interbank rates.
_ESTIMATE_NOISE_PCT = (0.03,)


@dataclass(frozen=True)
class UpcomingMeetings:
    """The meetings after a trade date."""

    date: np.datetime64
    announced: Dates
    effective: Dates

    @classmethod
    def on(cls, date: np.datetime64, market: Market) -> "UpcomingMeetings":
        announced = market.meetings.after(date.astype(dt.date))
        return cls(date, announced, market.meetings.effective(announced, market.calendar))

    def step_days(self, last_day: int) -> Ints:
        """The days on which the path may step, if the quotes reach `last_day`."""
        known = (self.effective - self.date).astype(np.int64)
        start = known[-1] + _USUAL_DAYS if len(known) else _USUAL_DAYS // 2
        days = np.append(known, np.arange(start, max(last_day, start + 1), _USUAL_DAYS))
        return days[days <= last_day + _FADED_DAYS]

    def table(
        self, steps: StepFit, rate_pct: float, reach_days: int, based_on: str
    ) -> pd.DataFrame:
        """A row per meeting. `rate_pct` is the key rate that has been decided so far."""
        days = (self.effective - self.date).astype(np.int64)
        count = int((days <= min(SHOWN_DAYS, reach_days - _MIN_COVER_DAYS)).sum())
        change = steps.steps_pct[:count]
        # An estimate from interbank rates is off by half a step, which makes nonsense of odds.
        moves = net_probability(change) if based_on == "overnight" else change * np.nan
        columns = {
            "trade_date": np.full(count, self.date, "datetime64[s]"),
            "meeting_date": self.announced[:count].astype("datetime64[s]"),
            "effective_date": self.effective[:count].astype("datetime64[s]"),
            "key_rate_pct": rate_pct + np.cumsum(change),
            "change_bp": 100 * change,
            "cumulative_bp": 100 * np.cumsum(change),
            "cut_probability": np.maximum(-moves, 0),
            "hold_probability": 1 - np.abs(moves),
            "hike_probability": np.maximum(moves, 0),
            "based_on": based_on,
            "smoothed": steps.smoothed[:count] | (based_on != "overnight"),
        }
        return pd.DataFrame(columns)


def net_probability(change_pct: Floats) -> Floats:
    """P(hike) - P(cut), if only the two whole steps nearest to the change can happen."""
    return np.clip(change_pct / STEP_PCT, -1, 1)


def quarter_starts(grid: Floats) -> Ints:
    return START_DAYS + np.round(365 * grid).astype(np.int64)


def from_quarters(
    upcoming: UpcomingMeetings, rate_pct: float, grid: Floats, path: Floats
) -> pd.DataFrame:
    """Spread an outlook over the meetings. `path` is NaN where it is not known."""
    starts = quarter_starts(grid)
    known = ~np.isnan(path) & (starts <= SHOWN_DAYS)
    if not (known[0] and len(upcoming.announced)):
        return no_meetings()
    quarters = [
        Contract("", np.array([start, start + QUARTER_DAYS]), np.zeros(1), rate, averaged=True)
        for start, rate in zip(starts[known], path[known], strict=True)
    ]
    last = int(quarters[-1].days[-1])
    rates, fixed = np.full(last, rate_pct), np.zeros(last, dtype=bool)
    inputs = StepModelInputs(0, rates, fixed, 365, (), upcoming.step_days(last))
    steps = fit_steps(inputs, quarters, _ESTIMATE_NOISE_PCT, outlier_pct=np.inf)
    return upcoming.table(steps, rate_pct, last, "interbank")


def no_meetings() -> pd.DataFrame:
    return pd.DataFrame(columns=COLUMNS).astype({"trade_date": "datetime64[s]"})
