"""Refuses days that are wrong as a whole, which no comparison within the day can show."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Bools
from nokcurve.quotes.reasons import Code, Reason
from nokcurve.screening.findings import FilterContext, Refusal

DECIMALS = Code("decimals")
LEVEL_JUMP = Code("level_jump")
# In decimals this is 20%. No real day's rates fall to a twentieth of the last month's.
_MAX_DECIMAL = 0.2
_MIN_FALL_FACTOR = 20


def days_in_decimals(context: FilterContext) -> Iterator[Refusal]:
    """Refuse a day whose rates seem to be decimals (0.04) and not percent (4).

    With L the day's largest absolute rate, the day is refused if

        L < 0.2  and  L < (the largest L of the earlier days in the window) / 20.
    """
    history = context.history
    size = history.by_day(np.abs(history.level), "max")
    usual = pd.Series(size).shift().rolling(history.window, min_periods=1).max().to_numpy()
    days = has_enough_quotes(context) & (size < _MAX_DECIMAL) & (usual > _MIN_FALL_FACTOR * size)
    yield Refusal(days, Reason(DECIMALS, "the day's rates look like decimals, not percent"))


def level_jumps(context: FilterContext) -> Iterator[Refusal]:
    """Refuse a day on which the whole curve has jumped.

        min(|median(level - last level)|, |median(level - reference)|) > `level_jump_bp`

    The second term lets the day after a wrong day pass.
    """
    history, limit = context.history, context.method.screening.level_jump_bp
    jumps = [
        np.abs(history.by_day(history.level - earlier, "median"))
        for earlier in (history.recent[:, 0], history.reference)
    ]
    days = has_enough_quotes(context) & (100 * np.minimum(*jumps) > limit)
    yield Refusal(days, Reason(LEVEL_JUMP, f"the whole curve has moved by over {limit:g} bp"))


def has_enough_quotes(context: FilterContext) -> Bools:
    """Mark the days with enough quotes for a curve. The others fail on coverage instead."""
    count = context.history.by_day(context.history.level, "count")
    return count >= context.method.coverage.min_quotes
