"""The horizons of the outlook: the years from settlement to the start of each quarter."""

import numpy as np

from nokcurve.core.arrays import Floats

# The horizons of the track record. The setting `range_bp` has a value for each, and for ten years.
SCORED_YEARS = (0.0, 0.25, 0.5, 1.0, 2.0)
NEAR_TERM_YEARS = SCORED_YEARS[-1]


def quarterly_grid(horizon_years: float) -> Floats:
    """Every quarter up to the method's `horizon_years`, and at least for the near term."""
    return np.arange(int(4 * max(horizon_years, NEAR_TERM_YEARS)) + 1) / 4
