"""How much of a night's move in the quotes is news about the key rate.

On an ordinary night, most of a deposit rate's move is its premium:

    news = 0.15 x the 1-year swap's move + 0.25 x the 3-month rate's (at most 10 bp)

A decision counts in full. On the day of a scheduled meeting, that is the 3-month rate's whole move.
Where the calendar does not give the day, it is a jump that the deposits and the swap share.
"""

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Floats
from nokcurve.outlook.decision_dates import DecisionDates
from nokcurve.outlook.interbank.short_rates import common_part
from nokcurve.outlook.key_rates import KeyRates

_SWAP_SHARE, _DEPOSIT_SHARE = 0.15, 0.25
_MAX_ORDINARY_MOVE_PCT = 0.1
# A shared jump counts for nothing up to the first size, and in full from the second.
_JUMP_PCT = (0.05, 0.12)
_LONGEST_NIGHT = np.timedelta64(5, "D")
# After the premium has ranged this widely, a fall in deposits may be the end of a panic.
_CALM_RANGE_PCT = 0.5


def nightly_news(
    rates: pd.DataFrame,
    departed: pd.DataFrame,
    key_rates: KeyRates,
    calendar: DecisionDates,
) -> pd.DataFrame:
    """By trade date: `news_pct` since the row before, and whether it is a `jump` like a decision's.

    The stabler the premium has been, the more of the 3-month rate's move counts.
    """
    dates, moves = rates.index.to_numpy("datetime64[D]"), rates.diff()
    before = _previous(dates)
    quarter = moves["3M"].fillna(moves["1M"]).fillna(0).to_numpy()
    swap = moves["1Y"].fillna(moves["2Y"]).fillna(0).to_numpy()
    share = _DEPOSIT_SHARE + departed["stability"].to_numpy() * (1 - _SWAP_SHARE - _DEPOSIT_SHARE)
    limited = np.clip(quarter, -_MAX_ORDINARY_MOVE_PCT, _MAX_ORDINARY_MOVE_PCT)
    ordinary = _SWAP_SHARE * swap + share * limited

    overnight = dates - before <= _LONGEST_NIGHT
    meeting = overnight & calendar.announced_between(before, dates)
    # Deposits that fix before the announcement follow the swaps a day later.
    after_meeting = _previous(meeting)
    key_changed = key_rates.on(dates) != key_rates.on(before)
    calm = (departed["range"] < _CALM_RANGE_PCT).to_numpy()
    jump = shared_jump_pct(
        moves["1M"].fillna(moves["3M"]).to_numpy(),
        quarter,
        swap + after_meeting * _previous(swap),
        np.where(calm & ~key_changed, departed["1M"], np.nan),
    )
    weight = overnight * np.interp(np.abs(jump), _JUMP_PCT, (0, 1))
    surprise = weight * (jump - ordinary)
    allowed = ~calendar.covers(dates) | meeting | after_meeting | key_changed
    # A decision outside the calendar is believed only once the key rate shows it.
    late = key_changed * _previous(surprise * ~allowed)
    news = np.where(meeting, quarter, ordinary + allowed * surprise + late)
    return pd.DataFrame({"news_pct": news, "jump": weight == 1}, rates.index)


def shared_jump_pct(month: Floats, quarter: Floats, swap: Floats, departure: Floats) -> Floats:
    """The part of the 1-month and 3-month rates' moves that funding stress does not explain.

    A premium decays, so the swap takes about half of a move in it, and all of a decision. The
    decision is thus 2 x the swap's move - the 3-month rate's. Stress only raises deposit rates, so
    a fall below the usual premium, which `departure` shows, needs no swap to confirm it.
    """
    confirmed = 2 * swap - quarter
    confirmed = np.where(quarter < 0, np.fmin(confirmed, departure), confirmed)
    return common_part(month, quarter, confirmed)


def _previous(values: np.ndarray) -> np.ndarray:
    """Each row's value in the row before. The first row keeps its own."""
    return np.append(values[:1], values[:-1])
