"""Zero rates of many stored curves, without the gradients that make a spline slow to evaluate."""

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Floats
from nokcurve.models.stored import forward_rates


def zero_rates(rows: pd.DataFrame, years: Floats) -> Floats:
    """Continuous, in percent, with a row per curve. The maturities are above zero."""
    splines = rows["spline"].notna().to_numpy()
    values = np.empty((len(rows), len(years)))
    values[~splines] = forward_rates(rows[~splines], np.zeros_like(years), years, "continuous")
    if splines.any():
        from nokcurve.models.splines import spline_from_json  # SciPy is slow to import.

        curves = map(spline_from_json, rows["spline"][splines])
        values[splines] = [curve.integral_alone(years) / years for curve in curves]
    return values
