"""The warnings on a day's interbank outlook, about its key rate and its premium."""

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Bools, Floats
from nokcurve.outlook.key_rates import KeyRates

# How far back the quotes must reach. A key rate given before that is judged from there.
HISTORY_DAYS = 400
# The 3-month rate has been from 60 bp below a key rate to 300 above, in the crisis of 2008.
_POSSIBLE_SPREAD_PCT = (-1.5, 4.0)
# Most of a step of 25 bp.
_STEP_PCT = 0.18
# A key rate that was given within this many days has been updated.
_FRESH_DAYS = 10
# The spread that goes with a key rate is the median over this many days from its date.
_SETTLING_DAYS = 35
# Outside this, a 3-month rate does not vouch for a key rate from before the quotes begin.
_CALM_SPREAD_PCT = (-0.5, 1.0)
# A premium this far over its long run gets a warning, as does a floor at zero that adds this much.
_STRAINED_PCT, _LIFTED_PCT = 0.5, 0.02


def check_key_rate(
    short: pd.DataFrame,
    key_rates: KeyRates,
    departed: pd.DataFrame,
    decided: Floats,
    first_pct: Floats,
) -> pd.DataFrame:
    """For the days of `departed`: the key rate and its date, `notes`, and two flags.

    `withheld` is for a key rate that cannot be right, and `outdated` for one that looks overtaken.
    """
    index = pd.DatetimeIndex(departed.index)
    dates = index.to_numpy("datetime64[D]")
    key, given = key_rates.on(dates), key_rates.given_on(dates)
    spread = first_pct - key
    withheld = ~((spread >= _POSSIBLE_SPREAD_PCT[0]) & (spread <= _POSSIBLE_SPREAD_PCT[1]))
    drift, watched = _drift(short, key_rates).reindex(index).to_numpy(np.float64).T
    calm = (spread >= _CALM_SPREAD_PCT[0]) & (spread <= _CALM_SPREAD_PCT[1])
    old, unwatched = (dates - given).astype(int) > HISTORY_DAYS, watched != 1
    withheld |= unwatched & old & ~calm
    unconfirmed = unwatched & ((dates - given).astype(int) > _SETTLING_DAYS) & (old | ~calm)
    outdated = (
        ~withheld & (np.abs(drift) >= _STEP_PCT) & ((dates - given).astype(int) > _FRESH_DAYS)
    )
    week, month = departed["1W"].fillna(departed["1M"]).to_numpy(), departed["1M"].to_numpy()
    pointing = (week * month > 0) & (np.minimum(np.abs(week), np.abs(month)) >= _STEP_PCT)
    notes = np.full(len(dates), "", dtype=object)
    for day in np.flatnonzero(withheld | outdated | unconfirmed | pointing | (decided != 0)):
        rate = f"{key[day]:.2f}%"
        if withheld[day]:
            notes[day] = (
                f"There is no outlook: the key rate of {rate}, given for {given[day]}, cannot "
                f"go with a 3-month rate of {first_pct[day]:.2f}%. Correct it."
            )
        elif decided[day]:
            notes[day] = (
                f"Short rates and swaps have just moved {100 * decided[day]:+.0f} bp together. "
                f"This is taken for a decision that the key rate of {rate} does not show yet."
            )
        elif outdated[day]:
            notes[day] = (
                f"The key rate of {rate} was last given for {given[day]}, and short rates have "
                f"moved {100 * drift[day]:+.0f} bp since. If it has changed, the outlook is about "
                "that far off. Give it again with a recent date."
            )
        elif unconfirmed[day]:
            notes[day] = (
                f"The key rate of {rate} was last given for {given[day]}, before these quotes "
                "begin. If it has changed, so has the outlook. Give it again with a recent date."
            )
        else:
            notes[day] = (
                f"Short rates are {100 * month[day]:+.0f} bp from their recent place beside the "
                f"key rate of {rate}: the market is strained, or a decision is near or just made."
            )
    return pd.DataFrame(
        {
            "current_key_rate_pct": key,
            "key_rate_date": given.astype("datetime64[s]"),
            "notes": pd.array(notes, dtype="str"),
            "withheld": withheld,
            "outdated": outdated,
        },
        index,
    )


def premium_warnings(
    today_pct: Floats, long_run_pct: Floats, guessed: Bools, lifted_pct: Floats
) -> np.ndarray:
    """For each day, what the reader must know of its premium, with a space after it."""
    notes = np.full(len(guessed), "", dtype=object)
    for day in np.flatnonzero(guessed):
        notes[day] = (
            f"With no deposit rate, the premium is taken as {100 * today_pct[day]:.0f} bp, which "
            "sets the level of the whole path. "
        )
    for day in np.flatnonzero(today_pct - long_run_pct >= _STRAINED_PCT):
        notes[day] = (
            f"The money market is strained: its premium is {100 * today_pct[day]:.0f} bp, against "
            f"{100 * long_run_pct[day]:.0f} in the long run. How fast that fades is a guess, so "
            "read the range. "
        )
    for day in np.flatnonzero(lifted_pct >= _LIFTED_PCT):
        notes[day] += (
            f"The path is held at zero, which lifts it by up to {100 * lifted_pct[day]:.0f} bp. "
        )
    return notes


def _drift(short: pd.DataFrame, key_rates: KeyRates) -> pd.DataFrame:
    """How far the shortest rate has moved since the key rate was last given.

    And whether the quotes reach back so far, or else as far as they need to.
    """
    rates = short["1M"].fillna(short["3M"]).dropna()
    dates, levels = rates.index.to_numpy("datetime64[D]"), rates.to_numpy()
    since = np.maximum(key_rates.given_on(dates), dates - np.timedelta64(HISTORY_DAYS, "D"))
    first = np.searchsorted(dates, since)
    last = np.searchsorted(dates, since + np.timedelta64(_SETTLING_DAYS, "D"))
    # The usual level is taken from the days before, and at least from the first one.
    last = np.maximum(np.minimum(last, np.arange(len(dates))), first + 1)
    usual = {
        span: np.median(levels[span[0] : span[1]])
        for span in set(zip(first, last, strict=True))
        if span[0] < len(levels)
    }
    drift = rates - [usual.get(span, np.nan) for span in zip(first, last, strict=True)]
    watched = dates[np.minimum(first, len(dates) - 1)] - since <= np.timedelta64(
        _SETTLING_DAYS, "D"
    )
    return pd.DataFrame({"drift": drift, "watched": watched})
