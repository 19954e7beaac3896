"""The key rate that swaps and futures on the overnight rate are priced for.

The overnight rate is the key rate, plus a gap, plus a step at each meeting. Until the next meeting
it may also make an interim move, which counts towards that meeting's change.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Bools, Floats
from nokcurve.definitions.market import Market
from nokcurve.outlook.decision_dates import PUBLICATION_DAYS
from nokcurve.outlook.key_rates import QUARTER_DAYS, KeyRates
from nokcurve.outlook.meetings import STEP_PCT, UpcomingMeetings, net_probability, quarter_starts
from nokcurve.outlook.overnight import notes
from nokcurve.outlook.overnight.contracts import DayContracts, contracts_by_day, usable_quotes
from nokcurve.outlook.overnight.initial_level import (
    UNUSUAL_GAP_PCT,
    find_decision,
    initial_level,
    step_model_inputs,
)
from nokcurve.outlook.overnight.step_model import (
    INTERIM_SD_PCT,
    OUTLIER_PCT,
    Contract,
    StepFit,
    StepModelInputs,
    fit_steps,
)
from nokcurve.quotes.columns import SelectedQuotes

_MAX_DISTANCE_PCT = 1.5  # From the key rate. Beyond it, one of them is wrong.
# With no calendar, a true step between two quotes can look like an error of this much.
_OUTLIER_WITHOUT_CALENDAR_PCT = 0.3
# The next meeting has no probabilities if another reading of the quotes moves them by more.
_MAX_PROBABILITY_DOUBT = 0.3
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
        date: price_day(
            np.datetime64(date, "D"), quoted, fixings[quoted.index], key_rates, grid, market
        )
        for date, quoted in found.items()
    }


def price_day(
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
    contracts = priceable(quoted.contracts, inputs, int((start.known_from - date).astype(np.int64)))
    key, nearest = float(start.key_rates.on(today)[0]), min(contracts, key=lambda c: c.days[-1])
    if abs(nearest.rate_pct - key) > _MAX_DISTANCE_PCT:
        return OvernightDay(
            f"The overnight quotes were left out, as {nearest.name} at {nearest.rate_pct:.2f}% "
            f"cannot go with a key rate of {key:.2f}%."
        )
    scheduled = len(upcoming.announced) > 0
    outlier_pct = OUTLIER_PCT if scheduled else _OUTLIER_WITHOUT_CALENDAR_PCT
    decision = find_decision(start, inputs, contracts, outlier_pct)
    shifts = (*inputs.shifts, *decision.shifts)
    # An interim move needs a level to move from, which the quotes themselves cannot give.
    movable = scheduled and (start.has_fixings or not start.assumed)
    inputs = replace(inputs, shifts=shifts, interim_sd_pct=INTERIM_SD_PCT * movable)
    fit = fit_steps(inputs, contracts, outlier_pct=outlier_pct)
    usual = market.instruments[quoted.index].key_rate_gap_bp / 100
    excess = float(fit.shifts_pct[0]) - usual
    if start.assumed:
        key, excess = key + excess, 0.0
    # A gap of over a step does not last: the bank moves to the market, or the market comes back.
    lasting = float(np.clip(excess, -STEP_PCT, STEP_PCT))
    steps = replace(fit, steps_pct=np.r_[fit.steps_pct[0] + excess - lasting, fit.steps_pct[1:]])
    starts, reach = quarter_starts(grid), int(max(contract.days[-1] for contract in contracts))
    path = key + steps.mean_change(starts, QUARTER_DAYS)
    for shift in decision.shifts:
        path += shift.mean_pct * np.minimum((starts + QUARTER_DAYS - shift.day) / QUARTER_DAYS, 1)

    table = upcoming.table(steps, key + decision.size_pct, reach, "overnight")
    unusual = abs(excess) >= UNUSUAL_GAP_PCT
    unsound = decision.unidentified or probability_doubt(fit) > _MAX_PROBABILITY_DOUBT
    withheld = table.index if unusual else table.index[: int(unsound)]
    if len(withheld):
        table.loc[withheld, table.columns.str.endswith("probability")] = np.nan
        table.loc[withheld, "smoothed"] = True
    day = start.decision_day
    overdue = day is not None and day < -PUBLICATION_DAYS and decision.size_pct != 0
    sentences = [
        *notes.on_key_rate(start.assumed, decision, key, overdue=overdue),
        *notes.on_gap(key, usual, excess, fit.shift_sd_pct[0], has_fixings=start.has_fixings),
        *notes.on_quotes(fit, contracts),
        *notes.on_probabilities(len(withheld)),
    ]
    return OvernightDay(
        " ".join(sentences),
        key,
        key_rates.given_on(today)[0],
        100 * (usual + lasting),
        # A key rate is not outdated while no meeting has passed, whatever the gap.
        overdue or (unusual and day is not None),
        path,
        starts + _REACH_DAYS > reach,
        table,
    )


def priceable(contracts: list[Contract], inputs: StepModelInputs, known_day: int) -> list[Contract]:
    """Leaves out a future that has a past day before `known_day` with no fixing."""
    days = inputs.first_day + np.flatnonzero(~inputs.fixed)
    unknown = days[days < min(known_day, 0)]
    return [contract for contract in contracts if (unknown < contract.days[0]).all()]


def probability_doubt(fit: StepFit) -> float:
    """max |p(s - z +- sd) - p(s)|, where p is the net probability of a hike at the next meeting.

    Its step s would be s - z if the interim move z were a lasting change of the gap, and the gap
    itself is known only to within sd.
    """
    step, sd = fit.steps_pct[0], fit.shift_sd_pct[0]
    others = net_probability(step - fit.interim_pct + np.array([-sd, sd]))
    return float(np.abs(others - net_probability(step)).max())
