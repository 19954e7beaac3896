"""Computes rates, spreads and statistics from the curves of many days."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import numpy as np
import pandas as pd

from nokcurve.errors import InputError
from nokcurve.fitting.results import Fit, Fits
from nokcurve.models.curve import Compounding
from nokcurve.models.stored import forward_rates
from nokcurve.models.svensson import PARAMETERS

Curves: TypeAlias = Fits | Fit | pd.DataFrame
# The supranational paper's maturities for principal components, and its buckets for errors.
_YEARS = tuple(range(1, 11))
_BUCKETS = (0, 2, 5, 7, 10)


def spot_pct(
    curves: Curves, years: Sequence[float] = _YEARS, compounding: Compounding = "continuous"
) -> pd.DataFrame:
    """Zero rates: a row per day and a column per maturity.

    Args:
        curves: A `Fits`, a `Fit`, or rows of parameters.
        years: The maturities.
        compounding: "continuous", "annual", "simple" or a number of periods a year.

    Example:
        >>> rates = analysis.spot_pct(fits, [2, 10])
    """
    return _rates(curves, years, None, compounding)


def forward_pct(
    curves: Curves,
    years: Sequence[float] = _YEARS,
    length: float = 0.25,
    compounding: Compounding = "annual",
) -> pd.DataFrame:
    """Forward rates: a row per day and a column per start.

    Args:
        curves: A `Fits`, a `Fit`, or rows of parameters.
        years: When each rate starts.
        length: How many years it runs.
        compounding: "continuous", "annual", "simple" or a number of periods a year.

    Example:
        >>> rates = analysis.forward_pct(fits, [1, 2], length=1)
    """
    return _rates(curves, years, length, compounding)


def spread_bp(
    curves: Curves, against: Curves, years: Sequence[float] = _YEARS, length: float | None = None
) -> pd.DataFrame:
    """One curve less another on their common days, annually compounded.

    Args:
        curves: A `Fits`, a `Fit`, or rows of parameters.
        against: The curves to subtract, in any of those forms.
        years: The maturities.
        length: If given, forward rates of this many years are compared instead of zero rates.

    Example:
        >>> spreads = analysis.spread_bp(fits, other_fits, [2, 10])
    """
    first, second = _on_common_days(curves, against, years, length)
    return 100 * (first - second)


def break_even_pct(
    nominal: Curves, real: Curves, years: Sequence[float] = _YEARS, length: float | None = None
) -> pd.DataFrame:
    """Yearly inflation by Fisher's relation, on the two curves' common days.

    Args:
        nominal: A `Fits`, a `Fit`, or rows of parameters.
        real: The inflation-linked curves, in any of those forms.
        years: The maturities.
        length: If given, forward rates of this many years are compared instead of zero rates.

    Example:
        >>> inflation = analysis.break_even_pct(fits, other_fits, [5, 10])
    """
    first, second = _on_common_days(nominal, real, years, length)
    return 100 * ((100 + first) / (100 + second) - 1)


@dataclass(frozen=True)
class Components:
    explained_pct: pd.Series
    loadings: pd.DataFrame
    scores: pd.DataFrame


def principal_components(rates: pd.DataFrame, changes: bool = False) -> Components:
    """The components' shares of the variance, their loadings and their scores.

    Args:
        rates: A row per day and a column per maturity, as from `spot_pct`.
        changes: Use the changes from row to row, not the levels.

    Example:
        >>> shares = analysis.principal_components(analysis.spot_pct(fits)).explained_pct
    """
    data = _at_least_three_days(rates.diff() if changes else rates)
    centred = data - data.mean()
    _, sizes, vectors = np.linalg.svd(centred.to_numpy(), full_matrices=False)
    vectors *= np.where(vectors[:, -1:] < 0, -1, 1)  # Each component raises the longest rate.
    numbers = pd.RangeIndex(1, len(sizes) + 1, name="component")
    loadings = pd.DataFrame(vectors.T, rates.columns, numbers)
    return Components(
        pd.Series(100 * sizes**2 / (sizes**2).sum(), numbers), loadings, centred @ loadings
    )


def autocorrelations(rates: pd.DataFrame, lags: Sequence[int] = (1, 5, 21)) -> pd.DataFrame:
    """Return autocorrelations with a row per lag. They are NaN if the table is too short.

    Args:
        rates: A row per day and a column per maturity, as from `spot_pct`.
        lags: Counted in rows of the table.

    Example:
        >>> table = analysis.autocorrelations(analysis.spot_pct(fits), lags=[1, 5])
    """
    rates = _at_least_three_days(rates)
    rows = [
        rates.corrwith(rates.shift(lag)) if len(rates) > lag + 2 else rates.iloc[0] * np.nan
        for lag in lags
    ]
    return pd.DataFrame(rows, pd.Index(lags, name="lag"))


def volatilities(rates: pd.DataFrame) -> pd.DataFrame:
    """The standard deviation of changes from row to row, and scaled to a year, in bp.

    Args:
        rates: A row per day and a column per maturity, as from `spot_pct`.

    Example:
        >>> table = analysis.volatilities(analysis.spot_pct(fits))
    """
    rates = _at_least_three_days(rates)
    step = 100 * rates.diff().std()
    rows_a_year = (len(rates) - 1) * 365.25 / (rates.index[-1] - rates.index[0]).days
    return pd.DataFrame({"step_bp": step, "yearly_bp": step * np.sqrt(rows_a_year)})


def errors_by_maturity(quotes: pd.DataFrame, edges: Sequence[float] = _BUCKETS) -> pd.DataFrame:
    """RMSE and MAD per day within each bucket, averaged over the days.

    Args:
        quotes: `Fits.quotes` or the `quotes` view.
        edges: In years. A bucket includes its upper edge.

    Example:
        >>> table = analysis.errors_by_maturity(fits.quotes)
    """
    fitted = quotes[quotes["error_bp"].notna()]
    labels = [f"{low:g}-{high:g}" for low, high in pairwise(edges)]
    bucket = pd.cut(
        fitted["maturity_years"], [*edges, np.inf], labels=[*labels, f"over {edges[-1]:g}"]
    )
    errors = pd.DataFrame({"square": fitted["error_bp"] ** 2, "size": fitted["error_bp"].abs()})
    days = errors.groupby([bucket.rename("years"), fitted["trade_date"]], dropna=False)
    daily = pd.DataFrame(
        {
            "rmse_bp": days["square"].mean() ** 0.5,
            "mad_bp": days["size"].mean(),
            "n_quotes": days.size(),
        }
    )
    return daily.groupby("years").mean()


def parameter_rows(curves: Curves) -> pd.DataFrame:
    """Return a row of parameters for each day that has a curve, in date order."""
    curves = curves.as_fits if isinstance(curves, Fit) else curves
    rows = curves.days if isinstance(curves, Fits) else curves
    rows = rows.reindex(columns=["trade_date", "longest_years", "spline", *PARAMETERS])
    rows = rows[rows["beta0"].notna() | rows["spline"].notna()].sort_values("trade_date")
    if rows["trade_date"].duplicated().any():
        raise InputError("These rows hold several curves for one day. Select one curve.")
    return rows


def _rates(
    curves: Curves, years: Sequence[float], length: float | None, compounding: Compounding
) -> pd.DataFrame:
    """Return zero rates, or with `length` forward rates, with a row per day."""
    rows = parameter_rows(curves)
    maturities = np.asarray(years, dtype=np.float64)
    start, span = (0 * maturities, maturities) if length is None else (maturities, length)
    values = forward_rates(rows, start, span, compounding)
    dates = pd.DatetimeIndex(rows["trade_date"]).as_unit("s")
    return pd.DataFrame(values, dates, pd.Index(maturities, name="years"))


def _on_common_days(
    first: Curves, second: Curves, years: Sequence[float], length: float | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    one, other = (_rates(curves, years, length, "annual") for curves in (first, second))
    common = one.index.intersection(other.index)
    if common.empty:
        raise InputError("The two curves have no day in common.")
    return one.loc[common], other.loc[common]


def _at_least_three_days(rates: pd.DataFrame) -> pd.DataFrame:
    rates = rates.dropna()
    if len(rates) < 3:
        raise InputError(f"This needs at least 3 days with a curve, and there are {len(rates)}.")
    return rates
