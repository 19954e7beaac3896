"""Estimates one Nelson-Siegel decay for all days together, as in Diebold and Li's model."""

import numpy as np

from nokcurve.definitions.method import Method
from nokcurve.errors import ConfigError, FitError
from nokcurve.estimation.estimator import solve
from nokcurve.estimation.problem import Problem
from nokcurve.estimation.scalar_search import minimise_near_grid
from nokcurve.fitting.results import Fits
from nokcurve.quotes.table import WITH_CURVE

# Over the default bounds, each tau is a fifth above the last.
_GRID_POINTS = 32
_LOG_TAU_TOLERANCE = 1e-6


def common_tau(fits: Fits) -> float:
    """The Nelson-Siegel tau, in years, with the least squared error over all days together.

    Each day keeps its own betas. The errors, weights and bounds are those of the fits' method,
    and days without a curve are left out. Diebold and Li's monthly lambda is 1 / (12 tau).

    Args:
        fits: What `fit_many` returns, by a Svensson or Nelson-Siegel method.

    Example:
        >>> tau = analysis.common_tau(fits)
        >>> factors = nokcurve.fit_many("rates.xlsx", model="nelson-siegel", fixed_taus=[tau])
    """
    method, days, quotes = fits.method, fits.full_days, fits.full_quotes
    if not method.parametric:
        raise ConfigError(f"A {method.model} has no tau. Name a method such as diebold-li.")
    dates = days["trade_date"][days["status"].isin(WITH_CURVE)]
    if dates.empty:
        raise FitError("No day has a curve, so there is no tau to estimate.")
    problem = Problem.build(quotes[quotes["trade_date"].isin(dates)], fits.market, method)
    every_day = np.ones(len(problem), dtype=bool)

    def tau_at(log_tau: float) -> float:
        return float(np.clip(np.exp(log_tau), *method.bounds.tau))

    def squares(log_tau: float) -> float:
        with np.errstate(all="ignore"):
            final, solution = solve(problem, with_tau(method, tau_at(log_tau)), every_day)
            total = float((solution.reprice(final).errors ** 2).sum())
        return total if np.isfinite(total) else np.inf

    grid = np.log(np.geomspace(*method.bounds.tau, _GRID_POINTS))
    return tau_at(minimise_near_grid(squares, grid, _LOG_TAU_TOLERANCE))


def with_tau(method: Method, tau: float) -> Method:
    """Return the method changed to Nelson-Siegel with this fixed tau."""
    return method.replace(model="nelson-siegel", fixed_taus=[tau], f_test=0)
