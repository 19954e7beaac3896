"""Where an overnight path starts: the key rate, the gap to it, and a decision that it lacks."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from nokcurve.conventions.dates import year_fraction
from nokcurve.core.arrays import Ints
from nokcurve.definitions.market import Market
from nokcurve.outlook.key_rates import KeyRates
from nokcurve.outlook.meetings import STEP_PCT, Coming
from nokcurve.outlook.overnight.contracts import Offer
from nokcurve.outlook.overnight.step_model import Contract, Setting, fit_steps

# The gap is the median over the last fixings within so many days.
_GAP_FIXINGS, _GAP_DAYS = 10, 30
# How unsure the gap is: with fixings, without, and with no rate at all to start from.
_GAP_DOUBTS_PCT = (0.01, 0.05, 1.0)
_DECISION_DOUBT_PCT, _EARLY_DOUBT_PCT = 1.0, 0.25
_FIXING_DAYS = 4  # A fixing holds over a long weekend.
# A decision is published within this many days, and a key rate that still lacks it is outdated.
PUBLISHED_DAYS = 8


@dataclass(frozen=True)
class Start:
    """Where the path begins."""

    key_rates: KeyRates
    gap_pct: float
    gap_doubt_pct: float
    # From this day on, the market may trade on a decision that the key rate does not show.
    decision_day: int | None
    shown_pct: float | None  # That decision, if the fixings since show it.
    fixings: int  # How many the gap rests on.
    known_from: np.datetime64  # The first key rate also held back to this date.
    assumed: str  # What stands in for a key rate that was not given.


@dataclass(frozen=True)
class Decision:
    """How the last decision departs from the key rate that was given, in whole steps."""

    shifts: tuple[tuple[int, float, float], ...] = ()
    unseen: bool = False  # No quote tells it from the next.

    @property
    def size_pct(self) -> float:
        return sum(size for _, size, _ in self.shifts)


def find_decision(
    start: Start, setting: Setting, contracts: list[Contract], odd_pct: float
) -> Decision:
    day = start.decision_day
    if day is None:
        return Decision()
    if start.shown_pct is not None:
        return Decision(((day, start.shown_pct, 0.0),))
    # Until it takes effect, the key rate that was given may be the old one or the new.
    early = (setting.first_day, 0.0, _EARLY_DOUBT_PCT if day > 0 else 0.0)
    shifts = (*setting.shifts, early, (day, 0.0, _DECISION_DOUBT_PCT))
    trial = fit_steps(replace(setting, shifts=shifts), contracts, odd_pct=odd_pct)
    first_step = int(setting.step_days[0])
    unseen = not any(c.days[0] < first_step - 1 and c.days[-1] > day for c in contracts)
    if unseen:
        return Decision(unseen=day >= -PUBLISHED_DAYS)
    before, after = (
        STEP_PCT * round((level - start.gap_pct) / STEP_PCT)
        for level in np.cumsum(trial.shifts_pct)[1:]
    )
    before = before if day > 0 else 0.0
    return Decision(((setting.first_day, before, 0.0), (day, after - before, 0.0)))


def find_start(
    date: np.datetime64, offer: Offer, fixings: KeyRates, key_rates: KeyRates, market: Market
) -> Start:
    today, usual = np.array([date]), market.instruments[offer.index].key_rate_gap_bp / 100
    recent = np.flatnonzero((fixings.dates <= date) & (fixings.dates > date - _GAP_DAYS))
    recent, decision = recent[-_GAP_FIXINGS:], _last_decision(date, market)
    day = int((decision - date).astype(np.int64))
    since = recent[fixings.dates[recent] >= decision]
    if np.isnan(key_rates.on(today)[0]):
        return _assumed_start(date, offer, fixings, recent, since, decision, usual)
    unconfirmed = key_rates.given_on(today)[0] < decision
    known_from = min(key_rates.dates[0], decision)
    # Before a decision takes effect, the fixings still tell of the gap, if not of the level.
    recent = recent if day > 0 else recent[fixings.dates[recent] >= known_from]
    keys = key_rates.on(np.maximum(fixings.dates[recent], key_rates.dates[0]))
    gaps, shown = fixings.rates_pct[recent] - keys, None
    if unconfirmed:  # Whole steps are then a decision, and no gap.
        whole = STEP_PCT * np.round((gaps - usual) / STEP_PCT)
        gaps, later = gaps - whole, whole[np.isin(recent, since)]
        shown = float(later[-1]) if len(later) > 1 and len(set(later[-3:])) == 1 else None
    gap, doubt = usual, _GAP_DOUBTS_PCT[1]
    if len(gaps):
        gap, doubt = float(np.median(gaps)), _GAP_DOUBTS_PCT[0]
    return Start(
        key_rates, gap, doubt, day if unconfirmed else None, shown, len(gaps), known_from, ""
    )


def _assumed_start(
    date: np.datetime64,
    offer: Offer,
    fixings: KeyRates,
    recent: Ints,
    since: Ints,
    decision: np.datetime64,
    usual_pct: float,
) -> Start:
    """With no key rate. `since` are those of the `recent` fixings that follow the last decision."""
    today = np.array([date])
    if not len(recent):
        nearest = min(offer.contracts, key=lambda contract: contract.days[-1])
        level = KeyRates(today, np.array([nearest.rate_pct - usual_pct]))
        doubt = _GAP_DOUBTS_PCT[2]
        return Start(level, usual_pct, doubt, None, None, 0, decision, "the shortest quotes")
    # The median, as one fixing may be a quarter-end's spike.
    rates = fixings.rates_pct[since if len(since) else recent[-3:]]
    past = fixings.dates < date
    key_rates = KeyRates(
        np.append(fixings.dates[past], today),
        np.append(fixings.rates_pct[past], np.median(rates)) - usual_pct,
    )
    day = None if len(since) else int((decision - date).astype(np.int64))
    doubt = min(float(np.std(rates)), _GAP_DOUBTS_PCT[0])
    known_from = min(fixings.dates[0], decision)
    return Start(
        key_rates, usual_pct, doubt, day, None, len(rates), known_from, "the overnight rate"
    )


def _last_decision(date: np.datetime64, market: Market) -> np.datetime64:
    """When the last one took or takes effect. With no calendar, it may have been today."""
    meetings = market.meetings
    past = meetings.announced()[meetings.announced() <= date]
    if len(past) and (past[-1] == date or len(meetings.after(date.astype(dt.date)))):
        return np.datetime64(meetings.effective(past[-1:], market.calendar)[0], "D")
    return date


def setting_of(
    date: np.datetime64,
    offer: Offer,
    fixings: KeyRates,
    start: Start,
    coming: Coming,
    market: Market,
) -> Setting:
    first = min(0, *(int(contract.days[0]) for contract in offer.contracts))
    last = max(int(contract.days[-1]) for contract in offer.contracts)
    past = date + np.arange(first, 0)
    fixed = past - fixings.given_on(past) < np.timedelta64(_FIXING_DAYS, "D")
    keys = start.key_rates.on(np.maximum(np.append(past, date), start.key_rates.dates[0]))
    known = np.append(np.where(fixed, fixings.on(past), keys[:-1]), np.full(last, keys[-1]))
    day_count = market.instruments[offer.index].day_count
    return Setting(
        first,
        known,
        np.append(fixed, np.zeros(last, dtype=bool)),
        1 / float(year_fraction(np.array([date]), np.array([date + 1]), day_count)[0]),
        ((first, start.gap_pct, start.gap_doubt_pct),),
        coming.step_days(last),
    )
