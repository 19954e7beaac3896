"""The level from which an overnight path starts.

That is the key rate, the overnight rate's gap to it, and any decision that the bank has announced
but the user's key rate does not show yet.
"""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from nokcurve.conventions.dates import year_fraction
from nokcurve.core.arrays import Floats, Ints
from nokcurve.definitions.market import Market
from nokcurve.outlook.decision_dates import PUBLICATION_DAYS
from nokcurve.outlook.key_rates import KeyRates
from nokcurve.outlook.meetings import STEP_PCT, UpcomingMeetings
from nokcurve.outlook.overnight.contracts import DayContracts
from nokcurve.outlook.overnight.step_model import Contract, Shift, StepModelInputs, fit_steps

# The gap is the median over the last fixings within so many days.
_GAP_FIXINGS, _GAP_DAYS = 10, 30
# The gap's prior standard deviation: at least, with no fixings, and with no key rate either.
_MIN_GAP_SD_PCT, _GAP_SD_PCT, _LEVEL_SD_PCT = 0.01, 0.05, 1.0
UNUSUAL_GAP_PCT = 0.18  # From the index's usual gap. It is most of a step.
_SHOWING_FIXINGS = 3  # So many fixings in a row show a level, although one may be a spike.
# A quote shows the last decision if this much of its period lies between that and the next.
_MIN_SHOWING_SHARE = 0.2
_DECISION_SD_PCT, _EARLY_SD_PCT = 1.0, 0.25
_FIXING_DAYS = 4  # A fixing holds over a long weekend.


@dataclass(frozen=True)
class InitialLevel:
    key_rates: KeyRates
    gap_pct: float
    gap_sd_pct: float
    # From this day on, the market may trade on a decision that the key rate does not show.
    decision_day: int | None
    shown_pct: float | None  # That decision, if the fixings since show it.
    has_fixings: bool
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
    """From the fixings, unless the quotes deny it. With too few fixings, from the quotes.

    One odd quote is no decision, so the quotes must show the same one without the shortest.
    """
    day = start.decision_day
    if day is None or start.shown_pct == 0:
        return Decision()
    found = _quoted_decision(day, inputs, contracts, outlier_pct)
    if start.shown_pct:
        denied = found and not found.size_pct
        return Decision() if denied else Decision((Shift(day, start.shown_pct, 0.0),))
    if found and found.size_pct:
        others = sorted(contracts, key=lambda contract: contract.days[-1])[1:]
        again = _quoted_decision(day, inputs, others, outlier_pct)
        found = found if again and again.size_pct == found.size_pct else None
    return found or Decision(unidentified=day >= -PUBLICATION_DAYS)


def _quoted_decision(
    day: int, inputs: StepModelInputs, contracts: list[Contract], outlier_pct: float
) -> Decision | None:
    """Fits a free shift from `day` and rounds it to whole steps. None if no quote shows it."""
    # Until it takes effect, the key rate that was given may be the old one or the new.
    early = Shift(inputs.first_day, 0.0, _EARLY_SD_PCT * (day > 0))
    shifts = (*inputs.shifts, early, Shift(day, 0.0, _DECISION_SD_PCT))
    trial = fit_steps(replace(inputs, shifts=shifts), contracts, outlier_pct=outlier_pct)
    kept = [contract for contract in contracts if contract.name not in trial.left_out]
    # Days that are already fixed say nothing of the level from now on.
    since = max(day, inputs.first_day + np.flatnonzero(inputs.fixed).max(initial=-1) + 1)
    if not any(c.share_between(since, inputs.step_days[0]) >= _MIN_SHOWING_SHARE for c in kept):
        return None
    before, after = _whole_steps(np.cumsum(trial.shifts_pct[1:]))
    return Decision((Shift(inputs.first_day, before, 0.0), Shift(day, after - before, 0.0)))


def initial_level(
    date: np.datetime64,
    quoted: DayContracts,
    fixings: KeyRates,
    key_rates: KeyRates,
    market: Market,
) -> InitialLevel:
    """A decision is left open only if the last meeting took effect after the key rate's date."""
    today, usual = np.array([date]), market.instruments[quoted.index].key_rate_gap_bp / 100
    known = np.flatnonzero(fixings.dates <= date)
    recent = known[fixings.dates[known] > date - np.timedelta64(_GAP_DAYS, "D")][-_GAP_FIXINGS:]
    decision = _last_decision(date, market)
    day, key = int((decision - date).astype(np.int64)), key_rates.on(today)[0]
    if np.isnan(key):
        return _level_without_key_rate(date, quoted, fixings, recent, decision, usual)
    known_from = min(key_rates.dates[0], decision)
    # Before a decision takes effect, the fixings still show the gap, although not the new level.
    recent = recent if day > 0 else recent[fixings.dates[recent] >= known_from]
    keys = key_rates.on(np.maximum(fixings.dates[recent], key_rates.dates[0]))
    excess, open_day, shown = fixings.rates_pct[recent] - keys - usual, None, None
    if key_rates.given_on(today)[0] < decision:
        since = known[fixings.dates[known] >= decision]
        open_day, shown = day, shown_decision(fixings.rates_pct[since] - key - usual)
        if shown != 0:  # Whole steps may then be a decision, and no gap.
            excess -= _whole_steps(excess)
    mean, sd = gap_prior(excess)
    return InitialLevel(
        key_rates, usual + mean, sd, open_day, shown, len(excess) > 0, known_from, ""
    )


def gap_prior(excess_pct: Floats) -> tuple[float, float]:
    """The mean and standard deviation of the gap's excess over its usual size, given n fixings.

    Their median m has the error e = (their standard deviation) / sqrt(n), and updates a prior of
    N(0, (5 bp)^2): the mean is k m and the deviation e sqrt(k), for k = 1 / (1 + (e / 5 bp)^2).
    The deviation is at least 1 bp, and at least |m| - 18 bp, as an unusual gap may close any day.
    """
    if not len(excess_pct):
        return 0.0, _GAP_SD_PCT
    median, error = np.median(excess_pct), np.std(excess_pct) / np.sqrt(len(excess_pct))
    weight = 1 / (1 + (error / _GAP_SD_PCT) ** 2)
    sd = max(error * np.sqrt(weight), _MIN_GAP_SD_PCT, abs(median) - UNUSUAL_GAP_PCT)
    return float(weight * median), float(sd)


def shown_decision(excess_pct: Floats) -> float | None:
    """The decision that the fixings since a meeting show, or None if they are too few to say.

    It is their median in whole steps, if two of the first three agree with that. A move that began
    later, or did not last, was not that meeting's.
    """
    if not len(excess_pct):
        return None
    level, first = _whole_steps(np.median(excess_pct)), _whole_steps(excess_pct[:_SHOWING_FIXINGS])
    if (first == level).sum() > 1:
        return float(level)
    return 0.0 if len(first) == _SHOWING_FIXINGS else None


def _whole_steps(rates_pct: Floats | float) -> Floats:
    return np.asarray(STEP_PCT * np.round(rates_pct / STEP_PCT))


def _level_without_key_rate(
    date: np.datetime64,
    quoted: DayContracts,
    fixings: KeyRates,
    recent: Ints,
    decision: np.datetime64,
    usual_pct: float,
) -> InitialLevel:
    """The `recent` fixings stand in for it, or else the shortest quote."""
    today, since = np.array([date]), recent[fixings.dates[recent] >= decision]
    if not len(recent):
        nearest = min(quoted.contracts, key=lambda contract: contract.days[-1])
        level = KeyRates(today, np.array([nearest.rate_pct - usual_pct]))
        return InitialLevel(
            level, usual_pct, _LEVEL_SD_PCT, None, None, False, decision, "the shortest quotes"
        )
    # The median, as one fixing may be a quarter-end's spike.
    rates = fixings.rates_pct[since if len(since) else recent[-_SHOWING_FIXINGS:]]
    past = fixings.dates < date
    key_rates = KeyRates(
        np.append(fixings.dates[past], today),
        np.append(fixings.rates_pct[past], np.median(rates)) - usual_pct,
    )
    day = None if len(since) else int((decision - date).astype(np.int64))
    prior_sd = min(float(np.std(rates)), _MIN_GAP_SD_PCT)
    known_from = min(fixings.dates[0], decision)
    return InitialLevel(
        key_rates, usual_pct, prior_sd, day, None, True, known_from, "the overnight rate"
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
