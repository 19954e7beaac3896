"""Days that are wrong as a whole, which no comparison within the day can show."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Bools
from nokcurve.quotes.reasons import Code, Reason
from nokcurve.screening.findings import FilterContext, Refusal

DECIMALS = Code("decimals")
LEVEL_JUMP = Code("level_jump")
# In decimals this is 20%. No real day's rates fall to a twentieth of the last month's.
_LARGEST_DECIMAL = 0.2
_DECIMALS_FALL = 20


def days_in_decimals(context: FilterContext) -> Iterator[Refusal]:
    history = context.history
    size = history.by_day(np.abs(history.level), "max")
    usual = pd.Series(size).shift().rolling(history.window, min_periods=1).max().to_numpy()
    days = has_enough(context) & (size < _LARGEST_DECIMAL) & (usual > _DECIMALS_FALL * size)
    yield Refusal(days, Reason(DECIMALS, "the day's rates look like decimals, not percent"))


def level_jumps(context: FilterContext) -> Iterator[Refusal]:
    history, limit = context.history, context.method.screening.level_jump_bp
    jumps = [
        np.abs(history.by_day(history.level - earlier, "median"))
        for earlier in (history.recent[:, 0], history.reference)
    ]
    days = has_enough(context) & (100 * np.minimum(*jumps) > limit)
    yield Refusal(days, Reason(LEVEL_JUMP, f"the whole curve has moved by over {limit:g} bp"))


def has_enough(context: FilterContext) -> Bools:
    count = context.history.by_day(context.history.level, "count")
    return count >= context.method.coverage.min_quotes
