"""A decision that has been announced, and that the user's key rate does not show yet.

The path does not depend on it. It is named in the day's notes, and the meetings start from it.
"""

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Floats
from nokcurve.outlook.day_warnings import MOST_OF_A_STEP_PCT
from nokcurve.outlook.decision_dates import PUBLICATION_LAG, DecisionDates
from nokcurve.outlook.interbank.short_rates import common_part, shortest_departure
from nokcurve.outlook.key_rates import KeyRates
from nokcurve.outlook.meetings import STEP_PCT


def pending_decision_pct(
    departed: pd.DataFrame,
    first_quarter_pct: Floats,
    jumps: pd.DatetimeIndex,
    key_rates: KeyRates,
    calendar: DecisionDates,
) -> Floats:
    """The whole steps by which both the shortest rates and the outlook lie from the key rate.

    There is none unless a decision has lately been announced: at a meeting, or with no calendar on
    the day of one of the `jumps`. A key rate dated from its effective day settles the matter.
    """
    dates, jumped = departed.index.to_numpy("datetime64[D]"), jumps.to_numpy("datetime64[D]")
    announced = np.union1d(calendar.announced, jumped[~calendar.covers(jumped)])
    effective = np.append(calendar.effective(announced), np.datetime64("NaT"))
    last = effective[np.searchsorted(announced, dates, "right") - 1]
    pending = (last > key_rates.given_on(dates)) & (last >= dates - PUBLICATION_LAG)
    shown = common_part(shortest_departure(departed), first_quarter_pct - key_rates.on(dates))
    steps = np.floor((np.abs(shown) - MOST_OF_A_STEP_PCT) / STEP_PCT) + 1
    return np.where(pending, np.sign(shown) * steps * STEP_PCT, 0.0)
