"""The warnings on a day's interbank outlook, about its key rate and its premium."""

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Bools, Floats
from nokcurve.outlook.decision_dates import DecisionDates
from nokcurve.outlook.horizons import NEAR_TERM_YEARS
from nokcurve.outlook.interbank.short_rates import common_part, shortest_departure, trailing
from nokcurve.outlook.key_rates import KeyRates

# How far back the quotes must reach. A key rate given before that is judged from there.
HISTORY_DAYS = 400
MOST_OF_A_STEP_PCT = 0.18
# The warehouse has no flag for a pending decision or an old key rate. The report's headline finds
# them by these words in the notes.
INFERRED_DECISION, OLD_KEY_RATE = "does not show yet", "was last given"
# The 3-month rate has been from 60 bp below a key rate to 300 above, in the crisis of 2008.
_POSSIBLE_SPREAD_PCT = (-1.5, 4.0)
# Outside this, a 3-month rate does not vouch for a key rate from before the quotes begin.
_CALM_SPREAD_PCT = (-0.5, 1.0)
# A key rate is not called outdated within this many days of its date, nor on a shorter drift.
_FRESH_DAYS = 10
# The short rates that go with a key rate are their medians over this many days from its date.
_SETTLING_DAYS = 35
# A premium this far over its long run gets a warning, as does a floor at zero that adds this much.
_STRAINED_PCT, _LIFTED_PCT = 0.5, 0.02


def check_key_rate(
    short: pd.DataFrame,
    key_rates: KeyRates,
    calendar: DecisionDates,
    index: pd.DatetimeIndex,
    three_month_pct: Floats,
) -> pd.DataFrame:
    """For the days of `index`: the key rate and its date, `notes`, and two flags.

    `withheld` is for a key rate that cannot be right, and `outdated` for one that looks overtaken.
    A key rate is never in doubt for its age if the calendar has had no decision since its date.
    """
    dates = index.to_numpy("datetime64[D]")
    key, given = key_rates.on(dates), key_rates.given_on(dates)
    age = np.where(calendar.may_change_between(given, dates), (dates - given).astype(int), 0)
    spread, drift = pd.Series(three_month_pct - key), _drift_pct(short, key_rates).reindex(index)
    calm, old = spread.between(*_CALM_SPREAD_PCT).to_numpy(), age > HISTORY_DAYS
    unwatched = drift["watched"].ne(True).to_numpy()
    withheld = ~spread.between(*_POSSIBLE_SPREAD_PCT).to_numpy() | (unwatched & old & ~calm)
    unconfirmed = unwatched & (age > _SETTLING_DAYS) & (old | ~calm)
    moved = drift["drift"].to_numpy(np.float64)
    outdated = ~withheld & (np.abs(moved) >= MOST_OF_A_STEP_PCT) & (age > _FRESH_DAYS)
    notes = [""] * len(dates)
    for day in np.flatnonzero(withheld | outdated | unconfirmed):
        last_given = f"The key rate of {key[day]:.2f}% {OLD_KEY_RATE} for {given[day]}"
        if withheld[day]:
            notes[day] = (
                f"There is no outlook: the key rate of {key[day]:.2f}%, given for {given[day]}, "
                f"cannot go with a 3-month rate of {three_month_pct[day]:.2f}%. Correct it."
            )
        elif outdated[day]:
            notes[day] = (
                f"{last_given}, and short rates have moved {100 * moved[day]:+.0f} bp since. If it "
                "has changed, the outlook is about that far off. Give it again with a recent date."
            )
        else:
            notes[day] = (
                f"{last_given}, before these quotes begin. If it has changed, so has the outlook. "
                "Give it again with a recent date."
            )
    columns = {"current_key_rate_pct": key, "key_rate_date": given.astype("datetime64[s]")}
    return pd.DataFrame(columns, index).assign(notes=notes, withheld=withheld, outdated=outdated)


def of_short_rates(
    departed: pd.DataFrame, decided_pct: Floats, key_pct: Floats, calendar: DecisionDates
) -> list[str]:
    """For each day: a pending decision, or short rates that no scheduled decision explains."""
    departure = shortest_departure(departed)
    covered = calendar.covers(departed.index.to_numpy("datetime64[D]"))
    priced = departed["1W_priced"].where(departed["1W"].notna(), departed["1M_priced"]).to_numpy()
    unexplained = (np.abs(departure) >= MOST_OF_A_STEP_PCT) & ~(covered & priced)
    notes = [""] * len(departed)
    for day in np.flatnonzero(unexplained):
        if not covered[day]:
            cause = "the market is strained, or a decision is near or just made"
        elif departure[day] > 0:
            cause = "no meeting explains it, so it is taken for strain in the money market"
        else:
            cause = "no meeting explains it, so it is taken for a fall in their premium"
        notes[day] = (
            f"Short rates are {100 * departure[day]:+.0f} bp from their usual spread over the key "
            f"rate of {key_pct[day]:.2f}%: {cause}."
        )
    for day in np.flatnonzero(decided_pct):
        notes[day] = (
            f"Short rates show a change of {100 * decided_pct[day]:+.0f} bp. This is taken for a "
            f"decision that the key rate of {key_pct[day]:.2f}% {INFERRED_DECISION}."
        )
    return notes


def of_premium(
    today_pct: Floats, long_run_pct: Floats, assumed: Bools, lifted_pct: Floats
) -> list[str]:
    """For each day: why the path rests more on the method than on the market, if it does."""
    notes = [""] * len(assumed)
    for day in np.flatnonzero(assumed):
        notes[day] = (
            f"With no deposit rate, the premium is taken as {100 * today_pct[day]:.0f} bp, which "
            "sets the level of the whole path."
        )
    for day in np.flatnonzero(today_pct - long_run_pct >= _STRAINED_PCT):
        notes[day] = (
            f"The money market is strained: its premium is {100 * today_pct[day]:.0f} bp, against "
            f"{100 * long_run_pct[day]:.0f} in the long run. How fast that fades is a guess."
        )
    for day in np.flatnonzero(lifted_pct >= _LIFTED_PCT):
        held = f"The path is held at zero, which lifts it by up to {100 * lifted_pct[day]:.0f} bp."
        notes[day] = f"{notes[day]} {held}".strip()
    return notes


def of_missing_quotes(extrapolated: Bools, grid: Floats) -> list[str]:
    """For each day: the quarters that a missing quote leaves open, before the last known one."""
    known_later = np.logical_or.accumulate(~extrapolated[:, ::-1], axis=1)[:, ::-1]
    return [
        f"A quote is missing or rejected, so the quarters that start in {grid[gap][0]:g} to "
        f"{grid[gap][-1]:g} years are extrapolated. Their change is no news."
        if gap.any()
        else ""
        for gap in extrapolated & known_later & (grid <= NEAR_TERM_YEARS)
    ]


def joined(days: pd.DataFrame, warnings: list[list[str]]) -> list[str]:
    """Each day's notes in one text. A day whose outlook is withheld says only why."""
    return [
        first if withheld else " ".join(filter(None, [first, *others]))
        for withheld, first, *others in zip(days["withheld"], days["notes"], *warnings, strict=True)
    ]


def _drift_pct(short: pd.DataFrame, key_rates: KeyRates) -> pd.DataFrame:
    """By trade date: the lasting `drift` that the deposits share since the key rate's date.

    `watched` says whether the quotes reach back to that date, or as far as they need to.
    """
    rates = short[["1W", "1M", "3M"]].dropna(how="all").bfill(axis=1).ffill(axis=1)
    dates, levels = rates.index.to_numpy("datetime64[D]"), rates.to_numpy()
    since = np.fmax(key_rates.given_on(dates), dates - np.timedelta64(HISTORY_DAYS, "D"))
    settled = since + np.timedelta64(_SETTLING_DAYS, "D")
    first = np.searchsorted(dates, since)
    # The usual level is taken from the days before, and at least from the first one.
    last = np.maximum(np.minimum(np.searchsorted(dates, settled), np.arange(len(dates))), first + 1)
    spans = list(zip(first, last, strict=True))
    medians = {span: np.median(levels[slice(*span)], axis=0) for span in set(spans)}
    usual = np.array([medians[span] for span in spans]).reshape(levels.shape)
    lately = [trailing(rates[tenor], _FRESH_DAYS, dates, "median") for tenor in rates]
    drift = common_part(*(lately - usual.T))
    return pd.DataFrame({"drift": drift, "watched": dates[first] <= settled}, rates.index)
