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
from nokcurve.outlook.meetings import Coming, quarter_starts
from nokcurve.outlook.overnight.contracts import Offer, offers, sound
from nokcurve.outlook.overnight.initial_level import (
    PUBLISHED_DAYS,
    Decision,
    Start,
    find_decision,
    find_start,
    setting_of,
)
from nokcurve.outlook.overnight.step_model import ODD_PCT, Steps, fit_steps
from nokcurve.quotes.columns import SelectedQuotes

_FURTHEST_PCT = 1.5  # From the key rate. Beyond it, one of them is wrong.
_UNUSUAL_GAP_PCT, _NOTED_GAP_PCT = 0.18, 0.07  # From the usual. The second is with no fixings.
# With no calendar, a true step between two quotes can look like an error of this much.
_ODD_UNDATED_PCT = 0.3
_NOTED_NOISE_PCT = 0.01
# Today's level may be so unsure before that is said, and before the first meeting has no odds.
_NOTED_DOUBT_PCT, _WORST_DOUBT_PCT = 0.025, 0.08
_REACH_DAYS = 46  # A quarter is held if the quotes reach its middle.
_SPARE_DAYS = 800  # Swaps this far past the horizon still shape its end.
_NEVER = np.datetime64("NaT", "D")


@dataclass(frozen=True)
class Priced:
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
) -> dict[pd.Timestamp, Priced]:
    found = offers(quotes, dates, market, round(365 * grid[-1]) + _SPARE_DAYS)
    if not found:
        return {}
    rows = sound(quotes, ("overnight",), market)
    indices = {offer.index for offer in found.values()}
    fixings = {name: KeyRates.of(rows[rows["instrument"] == name]) for name in indices}
    return {
        date: _price(np.datetime64(date, "D"), offer, fixings[offer.index], key_rates, grid, market)
        for date, offer in found.items()
    }


def _price(
    date: np.datetime64,
    offer: Offer,
    fixings: KeyRates,
    key_rates: KeyRates,
    grid: Floats,
    market: Market,
) -> Priced:
    if offer.refusal:
        return Priced(offer.refusal)
    today, coming = np.array([date]), Coming.on(date, market)
    start = find_start(date, offer, fixings, key_rates, market)
    setting = setting_of(date, offer, fixings, start, coming, market)
    days = date + setting.first_day + np.arange(len(setting.fixed))
    unknown = ~setting.fixed & (days < min(start.known_from, date))
    # A future is of no use if its period began under a rate that nothing here tells of.
    contracts = [c for c in offer.contracts if not unknown[c.days[0] - setting.first_day :].any()]
    key, nearest = float(start.key_rates.on(today)[0]), min(contracts, key=lambda c: c.days[-1])
    if abs(nearest.rate_pct - key) > _FURTHEST_PCT:
        return Priced(
            f"The overnight quotes were left out, as {nearest.name} at {nearest.rate_pct:.2f}% "
            f"cannot go with a key rate of {key:.2f}%."
        )
    odd_pct = ODD_PCT if len(coming.announced) else _ODD_UNDATED_PCT
    decision = find_decision(start, setting, contracts, odd_pct)
    steps = fit_steps(
        replace(setting, shifts=(*setting.shifts, *decision.shifts)), contracts, odd_pct=odd_pct
    )
    gap, usual = float(steps.shifts_pct[0]), market.instruments[offer.index].key_rate_gap_bp / 100
    if start.assumed:
        key, gap = key + gap - usual, usual
    starts, reach = quarter_starts(grid), int(max(contract.days[-1] for contract in contracts))
    path = key + steps.mean_of_steps(starts, QUARTER_DAYS)
    for day, size, _ in decision.shifts:
        path += size * np.clip((starts + QUARTER_DAYS - day) / QUARTER_DAYS, 0, 1)
    table = coming.table(steps, key + decision.size_pct, reach, "overnight")
    if len(table) and (decision.unseen or steps.shift_doubts_pct[0] > _WORST_DOUBT_PCT):
        table.loc[0, "smoothed"] = True
        table.loc[0, table.columns.str.endswith("probability")] = np.nan
    outdated = decision.size_pct != 0 and (start.decision_day or 0) < -PUBLISHED_DAYS
    notes = [
        *_of_start(start, decision, key, outdated=outdated),
        *_of_gap(start, steps, key, gap - usual, gap),
        *_of_quotes(steps),
    ]
    return Priced(
        " ".join(notes),
        key,
        _NEVER if start.assumed else key_rates.given_on(today)[0],
        100 * gap,
        bool(outdated or abs(gap - usual) >= _UNUSUAL_GAP_PCT),
        path,
        starts + _REACH_DAYS > reach,
        table,
    )


def _of_start(start: Start, decision: Decision, key: float, *, outdated: bool) -> Iterator[str]:
    if start.assumed:
        yield f"No key rate was given, so it is taken from {start.assumed}."
    if decision.unseen:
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


def _of_gap(start: Start, steps: Steps, key: float, unusual: float, gap: float) -> Iterator[str]:
    if abs(unusual) >= (_UNUSUAL_GAP_PCT if start.fixings else _NOTED_GAP_PCT):
        yield (
            f"The overnight rate seems to lie {100 * gap:+.0f} bp from the key rate of {key:.4g}%. "
            "Check the nearest quote and the key rate, which for a target range is its middle."
        )
    elif steps.shift_doubts_pct[0] > _NOTED_DOUBT_PCT:
        yield (
            f"No fixing or quote shows today's overnight rate, so it is taken to be "
            f"{key + gap:.2f}%. Any error in that is in the next meeting's change."
        )


def _of_quotes(steps: Steps) -> Iterator[str]:
    if steps.left_out:
        yield f"Left out, as at odds with the other quotes: {', '.join(steps.left_out)}."
    if steps.doubted:
        yield f"Check {' or '.join(steps.doubted)}: only unusually large steps explain it."
    if steps.noise_pct >= _NOTED_NOISE_PCT:
        yield (
            f"The overnight quotes contradict each other by {100 * steps.noise_pct:g} bp or more, "
            "so the figures for single meetings are rough."
        )
