"""The outlook's prediction interval, which aims to hold 80% of outcomes.

Forecasts err more when a large move is priced, and while the bank is on the move. So

    half-width(h) = calm(h) + calm(min(h, 2)) (|outlook(1) - key rate| + |its change in 6 months|)

with both distances in percentage points. calm is the setting `range_bp`. Today's regime says little
about the years beyond the second, so the widening stops growing there.
"""

import numpy as np

from nokcurve.core.arrays import Floats
from nokcurve.outlook.horizons import NEAR_TERM_YEARS, SCORED_YEARS

REGIME_DAYS = 182
_RANGE_YEARS = (*SCORED_YEARS, 10.0)


def half_widths_pct(
    priced_move_pct: Floats, recent_change_pct: Floats, grid: Floats, range_bp: tuple[float, ...]
) -> Floats:
    """Return a row per day and a column per horizon."""
    regime = np.abs(priced_move_pct) + np.abs(recent_change_pct)
    widening = _calm_pct(np.minimum(grid, NEAR_TERM_YEARS), range_bp)
    return np.asarray(_calm_pct(grid, range_bp) + regime[:, None] * widening)


def _calm_pct(years: Floats, range_bp: tuple[float, ...]) -> Floats:
    """Between the given horizons, uncertainty grows as the root of time."""
    return np.interp(np.sqrt(years), np.sqrt(_RANGE_YEARS), np.maximum.accumulate(range_bp)) / 100
