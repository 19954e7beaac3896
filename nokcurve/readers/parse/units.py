"""These are the units of a rate. `layouts/rate_units.py` decides which one a table has."""

import numpy as np

from nokcurve.conventions.tenors import parse_tenor
from nokcurve.core.arrays import Floats

# As a decimal this is 20%. A file whose rates are all below it is probably in decimals.
MAX_DECIMAL = 0.2
_MIN_FACTORS, _FACTOR_RATES_RATIO = 4, 4
TO_PERCENT = {"percent": 1.0, "decimal": 100.0, "bp": 0.01}


def look_like_discount_factors(tenors: list[str], values: Floats) -> bool:
    """Return whether the values fall from 1 at a steady rate, as only discount factors do.

    The implied rates -log(value) / years must all be under 20%, and within a factor of 4.
    """
    known = ~np.isnan(values)
    if not ((values[known] > 0) & (values[known] < 1)).all():
        return False
    years = np.array([parse_tenor(tenor).years for tenor in tenors])[known]
    if len(set(years.tolist())) < _MIN_FACTORS:
        return False
    rates = -np.log(values[known]) / years
    return bool(rates.max() < min(_FACTOR_RATES_RATIO * rates.min(), MAX_DECIMAL))
