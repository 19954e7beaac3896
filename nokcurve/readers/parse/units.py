"""Settles whether rates are in percent, and refuses a file where that is unclear."""

import numpy as np

from nokcurve.conventions.tenors import parse_tenor
from nokcurve.core.arrays import Floats

# In decimals this is 20%. A whole file under it is more likely decimals than rates of 0.2%.
LARGEST_DECIMAL = 0.2
_MIN_FACTORS, _FACTOR_RATES_RATIO = 4, 4
TO_PERCENT = {"percent": 1.0, "decimal": 100.0, "bp": 0.01}


def like_discount_factors(tenors: list[str], values: Floats) -> bool:
    """They fall from 1 at a steady rate, as no yields do."""
    known = ~np.isnan(values)
    if not ((values[known] > 0) & (values[known] < 1)).all():
        return False
    years = np.array([parse_tenor(tenor).years for tenor in tenors])[known]
    if len(set(years.tolist())) < _MIN_FACTORS:
        return False
    rates = -np.log(values[known]) / years
    return bool(rates.max() < min(_FACTOR_RATES_RATIO * rates.min(), LARGEST_DECIMAL))
