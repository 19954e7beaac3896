"""Rebuilds curves from rows of stored parameters, and evaluates many of them at once."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Floats
from nokcurve.errors import InputError
from nokcurve.models.curve import Compounding, Curve
from nokcurve.models.svensson import PARAMETERS, Svensson


def curve_from_row(row: "Mapping[Any, Any] | pd.Series[Any]") -> Curve:
    """Rebuild a curve, a spline too, from its stored parameters.

    Args:
        row: A row of the warehouse's `parameters` view, of `Fits.days` or of `read_parameters`.

    Example:
        >>> curve = nokcurve.curve_from_row(fits.days.iloc[-1])
    """
    if isinstance(row.get("spline"), str):
        from nokcurve.models.splines import spline_from_json

        return spline_from_json(row["spline"])
    missing = [name for name in PARAMETERS if pd.isna(row.get(name))]
    if missing:
        raise InputError(f"This row holds no curve: it has no {', '.join(missing)}.")
    return Svensson(**{name: float(row[name]) for name in PARAMETERS})


def forward_rates(
    rows: pd.DataFrame, start: Floats, length: Floats | float, compounding: Compounding
) -> Floats:
    """Return forward rates in percent, with a row per curve and a column per start."""
    splines = rows["spline"].notna().to_numpy()
    values = np.empty((len(rows), len(start)))
    stacked = Svensson.stacked(rows[list(PARAMETERS)].to_numpy(np.float64)[~splines])
    values[~splines] = stacked.forward_pct(start, length, compounding)
    for position in np.flatnonzero(splines).tolist():
        values[position] = curve_from_row(rows.iloc[position]).forward_pct(
            start, length, compounding
        )
    return values


def zero_rates(rows: pd.DataFrame, years: Floats) -> Floats:
    """Return continuous zero rates in percent, with a row per curve. Maturities must be above 0.

    On splines it is much faster than `forward_rates`, and equal to it within rounding.
    """
    splines = rows["spline"].notna().to_numpy()
    values = np.empty((len(rows), len(years)))
    values[~splines] = forward_rates(rows[~splines], np.zeros_like(years), years, "continuous")
    if splines.any():
        from nokcurve.models.splines import spline_from_json  # SciPy is slow to import.

        curves = map(spline_from_json, rows["spline"][splines])
        values[splines] = [curve.fast_integral(years) / years for curve in curves]
    return values
