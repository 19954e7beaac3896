"""The term premium by three linear regressions.

Adrian, Crump and Moench (2013), "Pricing the term structure with linear regressions". Inside the
model, time is in months and rates are in decimals a month.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Floats, Ints
from nokcurve.errors import InputError

# The maturities of the zero yields, which are the columns of every table here.
MONTHS = np.arange(1, 121)
FACTORS = 5
# On US samples of 8 years or less the model at times misses the yields by over 25 bp; from 10
# years on it never does. `benchmarks/term_premium.py` measures both.
MIN_STEPS = 120
WORST_MISS_BP = 25.0
_FACTOR_COLUMNS = MONTHS >= 3
_JUDGED_COLUMNS = MONTHS >= 12
_RETURN_MONTHS = np.array([6, *range(12, 121, 12)])
_PCT_A_YEAR = 1200
# A component that moves the yields by less is rounding: Nelson-Siegel with a fixed tau has three.
_SMALLEST_FACTOR_PCT = 1e-5


@dataclass(frozen=True)
class Loadings:
    """Yields in percent, as a linear function of the factors."""

    intercepts: Floats
    slopes: Floats

    def at(self, factors: Floats) -> Floats:
        return self.intercepts + factors @ self.slopes.T


@dataclass(frozen=True)
class Model:
    mean_pct: Floats
    weights: Floats  # From demeaned yields to factors.
    fitted: Loadings
    expected: Loadings  # With no price of risk.
    persistence: float  # The VAR's largest root. From 1 on, it is explosive.

    def split(self, yields_pct: Floats) -> tuple[Floats, Floats]:
        """The model's yields and their expected part, for curves of any days."""
        factors = (yields_pct[:, _FACTOR_COLUMNS] - self.mean_pct) @ self.weights
        return self.fitted.at(factors), self.expected.at(factors)


def steps(month_ends: pd.DataFrame) -> Ints:
    """The rows whose next row is of the next month. No change is taken across a gap."""
    months = month_ends.index.to_numpy("datetime64[M]").astype(np.int64)
    return np.flatnonzero(np.diff(months) == 1)


def estimate(month_ends: pd.DataFrame, fewest_steps: int = MIN_STEPS) -> Model:
    """From continuous zero yields in percent, by month-end and each of `MONTHS`.

    Raises:
        InputError: If the sample is too short, or the model cannot reproduce its yields.
    """
    before = steps(month_ends)
    if len(before) < fewest_steps:
        raise InputError(
            f"The sample is too short for a term premium: it has {len(before)} changes from one "
            f"month-end to the next, and {fewest_steps} ({fewest_steps / 12:g} years) are needed. "
            "On fewer, the "
            "estimate can be wrong by whole points. Give a longer history."
        )
    yields = month_ends.to_numpy(np.float64)
    mean, weights = _components(yields[:, _FACTOR_COLUMNS])
    factors = (yields[:, _FACTOR_COLUMNS] - mean) @ weights
    lagged, following = factors[before], factors[before + 1]

    # The factors have mean zero, so the VAR's constant is dropped and stays in the innovations.
    _, transition, _ = _regress(following, lagged)
    innovations = following - lagged @ transition.T
    covariance = np.atleast_2d(np.cov(innovations, rowvar=False))

    returns = _excess_returns(yields[before], yields[before + 1])
    constants, slopes, errors = _regress(returns, np.hstack([lagged, innovations]))
    on_lagged, exposures = np.hsplit(slopes, 2)
    variance = float(errors.var())

    def convexity(exposed: Floats) -> Floats:
        return np.asarray((((exposed @ covariance) * exposed).sum(axis=1) + variance) / 2)

    risk_constant = _solve(exposures, constants + convexity(exposures))
    risk_slopes = _solve(exposures, on_lagged)
    short_constant, short_slopes, _ = _regress(yields[:, :1] / _PCT_A_YEAR, factors)

    def loadings(drift: Floats, dynamics: Floats) -> Loadings:
        """The recursion for log prices, a + b x, from one month to the longest."""
        b = np.zeros((len(MONTHS) + 1, len(drift)))
        for month in MONTHS:
            b[month] = b[month - 1] @ dynamics - short_slopes[0]
        growth = np.append(0.0, b[1:-1] @ drift + convexity(b[1:-1]))
        a = np.cumsum(growth - short_constant[0])
        return Loadings(-_PCT_A_YEAR * a / MONTHS, -_PCT_A_YEAR * b[1:] / MONTHS[:, None])

    with np.errstate(over="ignore", invalid="ignore"):  # An overflow is refused as a miss.
        fitted = loadings(-risk_constant, transition - risk_slopes)
        _refuse_miss(fitted.at(factors) - yields)
    expected = loadings(np.zeros_like(risk_constant), transition)
    return Model(mean, weights, fitted, expected, float(abs(np.linalg.eigvals(transition)).max()))


def _components(yields: Floats) -> tuple[Floats, Floats]:
    """The mean, and the weights that give principal components of unit variance."""
    variances, vectors = np.linalg.eigh(np.cov(yields, rowvar=False))
    variances, vectors = variances[-FACTORS:], vectors[:, -FACTORS:]
    moving = variances > _SMALLEST_FACTOR_PCT**2
    if not moving.any():
        raise InputError("These curves never change, so they tell nothing of a term premium.")
    return yields.mean(axis=0), vectors[:, moving] / np.sqrt(variances[moving])


def _excess_returns(bought_pct: Floats, sold_pct: Floats) -> Floats:
    """Of holding each bond for a month, over the 1-month yield."""
    months = _RETURN_MONTHS
    earned = bought_pct[:, months - 1] * months - sold_pct[:, months - 2] * (months - 1)
    return np.asarray((earned - bought_pct[:, :1]) / _PCT_A_YEAR)


def _regress(outcomes: Floats, causes: Floats) -> tuple[Floats, Floats, Floats]:
    """The constants, the slopes with a row per outcome, and the residuals."""
    design = np.column_stack([np.ones(len(causes)), causes])
    coefficients = _solve(design, outcomes)
    return coefficients[0], coefficients[1:].T, outcomes - design @ coefficients


def _solve(design: Floats, outcomes: Floats) -> Floats:
    return np.asarray(np.linalg.lstsq(design, outcomes)[0], dtype=np.float64)


def _refuse_miss(errors_pct: Floats) -> None:
    miss_bp = 100 * np.sqrt(np.mean(errors_pct[:, _JUDGED_COLUMNS] ** 2))
    if not miss_bp <= WORST_MISS_BP:
        raise InputError(
            f"The term premium's model misses this sample's yields by {miss_bp:.3g} bp RMSE, and "
            f"{WORST_MISS_BP:g} is the most allowed. Look for a wrong curve at a month-end, or "
            "give a longer history."
        )
