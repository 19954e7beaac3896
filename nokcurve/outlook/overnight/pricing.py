"""The key rate that swaps and futures on the overnight rate are priced for.

The overnight rate is the key rate, plus a gap that stays as it is, plus a step at each decision.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Bools, Floats
from nokcurve.definitions.market import Market
from nokcurve.outlook.key_rates import QUARTER_DAYS, KeyRates
from nokcurve.outlook.meetings import UpcomingMeetings, quarter_starts
from nokcurve.outlook.overnight.contracts import DayContracts, contracts_by_day, usable_quotes
from nokcurve.outlook.overnight.initial_level import (
    PUBLISHED_DAYS,
    Decision,
    InitialLevel,
    find_decision,
    initial_level,
    step_model_inputs,
)
from nokcurve.outlook.overnight.step_model import OUTLIER_PCT, StepFit, fit_steps
from nokcurve.quotes.columns import SelectedQuotes

_MAX_DISTANCE_PCT = 1.5  # From the key rate. Beyond it, one of them is wrong.
_UNUSUAL_GAP_PCT, _UNUSUAL_ESTIMATED_GAP_PCT = (
    0.18,
    0.07,
)  # With fixings, and without.
# With no calendar, a true step between two quotes can look like an error of this much.
_OUTLIER_WITHOUT_CALENDAR_PCT = 0.3
_WARN_NOISE_PCT = 0.01
# Today's level gets a warning above the first standard deviation. Above the second, the next
# meeting has no probabilities.
_WARN_LEVEL_SD_PCT, _MAX_LEVEL_SD_PCT = 0.025, 0.08
_REACH_DAYS = 46  # A quarter is not extrapolated if the quotes reach its middle.
_SPARE_DAYS = 800  # Swaps this far past the horizon still shape its end.
_NEVER = np.datetime64("NaT", "D")


@dataclass(frozen=True)
class OvernightDay:
    """One day. If the quotes could not be used, there are only `notes`."""

    notes: str
    key_rate_pct: float = np.nan
    key_rate_date: np.datetime64 = _NEVER
    gap_bp: float = np.nan
    outdated: bool = False
    path: Floats | None = None
    extrapolated: Bools | None = None
    meetings: pd.DataFrame | None = None


def price_days(
    quotes: SelectedQuotes,
    dates: pd.DatetimeIndex,
    key_rates: KeyRates,
    grid: Floats,
    market: Market,
) -> dict[pd.Timestamp, OvernightDay]:
    found = contracts_by_day(quotes, dates, market, round(365 * grid[-1]) + _SPARE_DAYS)
    if not found:
        return {}
    rows = usable_quotes(quotes, ("overnight",), market)
    indices = {quoted.index for quoted in found.values()}
    fixings = {name: KeyRates.of(rows[rows["instrument"] == name]) for name in indices}
    return {
        date: _price(
            np.datetime64(date, "D"), quoted, fixings[quoted.index], key_rates, grid, market
        )
        for date, quoted in found.items()
    }


def _price(
    date: np.datetime64,
    quoted: DayContracts,
    fixings: KeyRates,
    key_rates: KeyRates,
    grid: Floats,
    market: Market,
) -> OvernightDay:
    if quoted.refusal:
        return OvernightDay(quoted.refusal)
    today, upcoming = np.array([date]), UpcomingMeetings.on(date, market)
    start = initial_level(date, quoted, fixings, key_rates, market)
    inputs = step_model_inputs(date, quoted, fixings, start, upcoming, market)
    days = date + inputs.first_day + np.arange(len(inputs.fixed))
    unknown = ~inputs.fixed & (days < min(start.known_from, date))
    # A future is of no use if its period began before the first known rate.
    contracts = [c for c in quoted.contracts if not unknown[c.days[0] - inputs.first_day :].any()]
    key, nearest = float(start.key_rates.on(today)[0]), min(contracts, key=lambda c: c.days[-1])
    if abs(nearest.rate_pct - key) > _MAX_DISTANCE_PCT:
        return OvernightDay(
            f"The overnight quotes were left out, as {nearest.name} at {nearest.rate_pct:.2f}% "
            f"cannot go with a key rate of {key:.2f}%."
        )
    outlier_pct = OUTLIER_PCT if len(upcoming.announced) else _OUTLIER_WITHOUT_CALENDAR_PCT
    decision = find_decision(start, inputs, contracts, outlier_pct)
    steps = fit_steps(
        replace(inputs, shifts=(*inputs.shifts, *decision.shifts)),
        contracts,
        outlier_pct=outlier_pct,
    )
    gap, usual = float(steps.shifts_pct[0]), market.instruments[quoted.index].key_rate_gap_bp / 100
    if start.assumed:
        key, gap = key + gap - usual, usual
    starts, reach = quarter_starts(grid), int(max(contract.days[-1] for contract in contracts))
    path = key + steps.mean_of_steps(starts, QUARTER_DAYS)
    for shift in decision.shifts:
        path += shift.mean_pct * np.clip((starts + QUARTER_DAYS - shift.day) / QUARTER_DAYS, 0, 1)
    table = upcoming.table(steps, key + decision.size_pct, reach, "overnight")
    if len(table) and (decision.unidentified or steps.shift_sd_pct[0] > _MAX_LEVEL_SD_PCT):
        table.loc[0, "smoothed"] = True
        table.loc[0, table.columns.str.endswith("probability")] = np.nan
    outdated = decision.size_pct != 0 and (start.decision_day or 0) < -PUBLISHED_DAYS
    notes = [
        *_key_rate_warnings(start, decision, key, outdated=outdated),
        *_gap_warnings(start, steps, key, gap - usual, gap),
        *_quote_warnings(steps),
    ]
    return OvernightDay(
        " ".join(notes),
        key,
        _NEVER if start.assumed else key_rates.given_on(today)[0],
        100 * gap,
        bool(outdated or abs(gap - usual) >= _UNUSUAL_GAP_PCT),
        path,
        starts + _REACH_DAYS > reach,
        table,
    )


def _key_rate_warnings(
    start: InitialLevel, decision: Decision, key: float, *, outdated: bool
) -> Iterator[str]:
    if start.assumed:
        yield f"No key rate was given, so it is taken from {start.assumed}."
    if decision.unidentified:
        yield (
            f"No quote shows what the last meeting decided. If that was not {key:g}%, the "
            "difference is counted in the next meeting's change."
        )
    if decision.size_pct:
        yield (
            f"Overnight quotes show a decision of {100 * decision.size_pct:+.0f} bp, which the key "
            f"rate of {key:.4g}% does not show yet. The path starts from there."
        )
    if outdated:
        yield "Give the new key rate."


def _gap_warnings(
    start: InitialLevel, steps: StepFit, key: float, unusual: float, gap: float
) -> Iterator[str]:
    if abs(unusual) >= (_UNUSUAL_GAP_PCT if start.fixings else _UNUSUAL_ESTIMATED_GAP_PCT):
        yield (
            f"The overnight rate seems to lie {100 * gap:+.0f} bp from the key rate of {key:.4g}%. "
            "Check the nearest quote and the key rate, which for a target range is its middle."
        )
    elif steps.shift_sd_pct[0] > _WARN_LEVEL_SD_PCT:
        yield (
            f"No fixing or quote shows today's overnight rate, so it is taken to be "
            f"{key + gap:.2f}%. Any error in that is in the next meeting's change."
        )


def _quote_warnings(steps: StepFit) -> Iterator[str]:
    if steps.left_out:
        yield f"Left out, as at odds with the other quotes: {', '.join(steps.left_out)}."
    if steps.suspect:
        yield f"Check {' or '.join(steps.suspect)}: only unusually large steps explain it."
    if steps.noise_pct >= _WARN_NOISE_PCT:
        yield (
            f"The overnight quotes contradict each other by {100 * steps.noise_pct:g} bp or more, "
            "so the figures for single meetings are rough."
        )
