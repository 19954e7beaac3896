"""The level from which an overnight path starts.

That is the key rate, the overnight rate's gap to it, and any decision that the bank has announced
but the user's key rate does not show yet.
"""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from nokcurve.conventions.dates import year_fraction
from nokcurve.core.arrays import Ints
from nokcurve.definitions.market import Market
from nokcurve.outlook.key_rates import KeyRates
from nokcurve.outlook.meetings import STEP_PCT, UpcomingMeetings
from nokcurve.outlook.overnight.contracts import DayContracts
from nokcurve.outlook.overnight.step_model import Contract, Shift, StepModelInputs, fit_steps

# The gap is the median over the last fixings within so many days.
_GAP_FIXINGS, _GAP_DAYS = 10, 30
# The gap's prior standard deviation: with fixings, without, and with no key rate either.
_GAP_SD_PCT = (0.01, 0.05, 1.0)
_DECISION_SD_PCT, _EARLY_SD_PCT = 1.0, 0.25
_FIXING_DAYS = 4  # A fixing holds over a long weekend.
# A decision is published within this many days, and a key rate that still lacks it is outdated.
PUBLISHED_DAYS = 8


@dataclass(frozen=True)
class InitialLevel:
    key_rates: KeyRates
    gap_pct: float
    gap_sd_pct: float
    # From this day on, the market may trade on a decision that the key rate does not show.
    decision_day: int | None
    shown_pct: float | None  # That decision, if the fixings since show it.
    fixings: int  # How many the gap rests on.
    known_from: np.datetime64  # The first key rate also held back to this date.
    assumed: str  # What stands in for a key rate that was not given.


@dataclass(frozen=True)
class Decision:
    """How the last decision departs from the key rate that was given, in whole steps."""

    shifts: tuple[Shift, ...] = ()
    unidentified: bool = False  # No quote separates it from the next decision.

    @property
    def size_pct(self) -> float:
        return sum(shift.mean_pct for shift in self.shifts)


def find_decision(
    start: InitialLevel, inputs: StepModelInputs, contracts: list[Contract], outlier_pct: float
) -> Decision:
    """From the fixings if they show it, and otherwise from a trial fit, rounded to whole steps."""
    day = start.decision_day
    if day is None:
        return Decision()
    if start.shown_pct is not None:
        return Decision((Shift(day, start.shown_pct, 0.0),))
    # Until it takes effect, the key rate that was given may be the old one or the new.
    early = Shift(inputs.first_day, 0.0, _EARLY_SD_PCT if day > 0 else 0.0)
    shifts = (*inputs.shifts, early, Shift(day, 0.0, _DECISION_SD_PCT))
    trial = fit_steps(replace(inputs, shifts=shifts), contracts, outlier_pct=outlier_pct)
    first_step = int(inputs.step_days[0])
    unidentified = not any(c.days[0] < first_step - 1 and c.days[-1] > day for c in contracts)
    if unidentified:
        return Decision(unidentified=day >= -PUBLISHED_DAYS)
    before, after = (
        STEP_PCT * round((level - start.gap_pct) / STEP_PCT)
        for level in np.cumsum(trial.shifts_pct)[1:]
    )
    before = before if day > 0 else 0.0
    return Decision((Shift(inputs.first_day, before, 0.0), Shift(day, after - before, 0.0)))


def initial_level(
    date: np.datetime64,
    quoted: DayContracts,
    fixings: KeyRates,
    key_rates: KeyRates,
    market: Market,
) -> InitialLevel:
    """The gap is the median of fixing - key rate over the last ten fixings."""
    today, usual = np.array([date]), market.instruments[quoted.index].key_rate_gap_bp / 100
    recent = np.flatnonzero((fixings.dates <= date) & (fixings.dates > date - _GAP_DAYS))
    recent, decision = recent[-_GAP_FIXINGS:], _last_decision(date, market)
    day = int((decision - date).astype(np.int64))
    since = recent[fixings.dates[recent] >= decision]
    if np.isnan(key_rates.on(today)[0]):
        return _level_without_key_rate(date, quoted, fixings, recent, since, decision, usual)
    unconfirmed = key_rates.given_on(today)[0] < decision
    known_from = min(key_rates.dates[0], decision)
    # Before a decision takes effect, the fixings still show the gap, although not the new level.
    recent = recent if day > 0 else recent[fixings.dates[recent] >= known_from]
    keys = key_rates.on(np.maximum(fixings.dates[recent], key_rates.dates[0]))
    gaps, shown = fixings.rates_pct[recent] - keys, None
    if unconfirmed:  # Whole steps are then a decision, and no gap.
        whole = STEP_PCT * np.round((gaps - usual) / STEP_PCT)
        gaps, later = gaps - whole, whole[np.isin(recent, since)]
        shown = float(later[-1]) if len(later) > 1 and len(set(later[-3:])) == 1 else None
    gap, prior_sd = usual, _GAP_SD_PCT[1]
    if len(gaps):
        gap, prior_sd = float(np.median(gaps)), _GAP_SD_PCT[0]
    return InitialLevel(
        key_rates, gap, prior_sd, day if unconfirmed else None, shown, len(gaps), known_from, ""
    )


def _level_without_key_rate(
    date: np.datetime64,
    quoted: DayContracts,
    fixings: KeyRates,
    recent: Ints,
    since: Ints,
    decision: np.datetime64,
    usual_pct: float,
) -> InitialLevel:
    """With no key rate. `since` are those of the `recent` fixings that follow the last decision."""
    today = np.array([date])
    if not len(recent):
        nearest = min(quoted.contracts, key=lambda contract: contract.days[-1])
        level = KeyRates(today, np.array([nearest.rate_pct - usual_pct]))
        prior_sd = _GAP_SD_PCT[2]
        return InitialLevel(
            level, usual_pct, prior_sd, None, None, 0, decision, "the shortest quotes"
        )
    # The median, as one fixing may be a quarter-end's spike.
    rates = fixings.rates_pct[since if len(since) else recent[-3:]]
    past = fixings.dates < date
    key_rates = KeyRates(
        np.append(fixings.dates[past], today),
        np.append(fixings.rates_pct[past], np.median(rates)) - usual_pct,
    )
    day = None if len(since) else int((decision - date).astype(np.int64))
    prior_sd = min(float(np.std(rates)), _GAP_SD_PCT[0])
    known_from = min(fixings.dates[0], decision)
    return InitialLevel(
        key_rates, usual_pct, prior_sd, day, None, len(rates), known_from, "the overnight rate"
    )


def _last_decision(date: np.datetime64, market: Market) -> np.datetime64:
    """When the last one took or takes effect. With no calendar, it may have been today."""
    meetings = market.meetings
    past = meetings.announced()[meetings.announced() <= date]
    if len(past) and (past[-1] == date or len(meetings.after(date.astype(dt.date)))):
        return np.datetime64(meetings.effective(past[-1:], market.calendar)[0], "D")
    return date


def step_model_inputs(
    date: np.datetime64,
    quoted: DayContracts,
    fixings: KeyRates,
    start: InitialLevel,
    upcoming: UpcomingMeetings,
    market: Market,
) -> StepModelInputs:
    first = min(0, *(int(contract.days[0]) for contract in quoted.contracts))
    last = max(int(contract.days[-1]) for contract in quoted.contracts)
    past = date + np.arange(first, 0)
    fixed = past - fixings.given_on(past) < np.timedelta64(_FIXING_DAYS, "D")
    keys = start.key_rates.on(np.maximum(np.append(past, date), start.key_rates.dates[0]))
    known = np.append(np.where(fixed, fixings.on(past), keys[:-1]), np.full(last, keys[-1]))
    day_count = market.instruments[quoted.index].day_count
    return StepModelInputs(
        first,
        known,
        np.append(fixed, np.zeros(last, dtype=bool)),
        1 / float(year_fraction(np.array([date]), np.array([date + 1]), day_count)[0]),
        (Shift(first, start.gap_pct, start.gap_sd_pct),),
        upcoming.step_days(last),
    )
