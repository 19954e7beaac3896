"""Measures out-of-sample fit, to compare methods and to choose a spline's penalty."""

import itertools

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Floats, offsets
from nokcurve.definitions.method import Method
from nokcurve.errors import ConfigError
from nokcurve.estimation.estimator import estimate, solve
from nokcurve.estimation.problem import Problem
from nokcurve.fitting.results import Fit, Fits
from nokcurve.quotes.table import WITH_CURVE

_MAX_FOLDS = 64
# Among penalties that predict this nearly as well as the best, the smoothest is chosen.
_NEAR_BEST_RATIO = 1.02


def held_out_errors_bp(problem: Problem, method: Method, folds: int = _MAX_FOLDS) -> Floats:
    """Return each quote's yield error under a curve fitted without it, on one day.

    The shortest and longest quotes stay in, as leaving them out tests extrapolation. With more
    quotes than folds, every `folds`-th quote is left out at once.
    """
    count = len(problem.scale)
    inner = np.arange(1, count - 1)
    errors = np.empty(len(inner))
    nelson_siegel = np.array([method.model == "nelson-siegel"])
    for fold in range(min(folds, len(inner))):
        kept = np.setdiff1d(np.arange(count), inner[fold::folds])
        with np.errstate(all="ignore"):
            final, solution = solve(
                problem.keep(kept, offsets(np.array([len(kept)]))), method, nelson_siegel
            )
            spread = final.spread_pct.sum() / max(final.spread_member.sum(), 1)
            priced = solution.reprice(problem.with_spread(spread * problem.spread_member))
        errors[fold::folds] = -100 * priced.yield_error_pct[inner[fold::folds]]
    return errors


def score(fit: Fit) -> dict[str, float]:
    """Return the leave-one-out RMSE, and the RMS curvature of the forward curve from 1 year on."""
    fits = fit.as_fits
    method = fits.method.model_copy(update={"model": fit.model})
    errors = held_out_errors_bp(Problem.build(fits.full_quotes, fits.market, method), method)
    end = min(fit.statistics["longest_years"], method.horizon_years)
    years, step = np.linspace(min(1, end / 4), end, 401, retstep=True)
    curvature = np.diff(fit.curve.forward_pct(years), 2) / step**2
    return {
        "leave_one_out_bp": float(np.sqrt(np.mean(errors**2))),
        "roughness_bp": float(100 * np.sqrt(np.mean(curvature**2))),
    }


def tune_penalty(fits: Fits, max_days: int = 6) -> pd.DataFrame:
    """Try the continuous penalty's three parameters on days spread over the sample, best first.

    As at the Bank of England, the best is the smoothest of those that predict about equally well.
    """
    method = fits.method
    if method.model != "smoothing-spline":
        raise ConfigError(f"The method {method.name} has no roughness penalty. Try uk.")
    dates = fits.full_days["trade_date"][fits.full_days["status"].isin(WITH_CURVE)]
    if dates.empty:
        raise ConfigError(f"No day has a curve to tune on. {fits.full_days['reason'].iloc[0]}.")
    chosen = dates.iloc[np.unique(np.linspace(0, len(dates) - 1, max_days).astype(int))]
    quotes = fits.full_quotes
    problems = [
        Problem.build(quotes[quotes["trade_date"] == d], fits.market, method) for d in chosen
    ]
    rows = []
    for long, short, decay in itertools.product((-2, 0, 2, 4, 6), (-9, -6, -3), (2, 5, 10, 20)):
        penalty = {"long": long, "short": short, "decay_years": decay}
        trial = method.replace(spline={"penalty": "continuous", **penalty})
        errors = np.concatenate([held_out_errors_bp(problem, trial, 5) for problem in problems])
        days = pd.concat([estimate(p, trial, np.array([False])).days for p in problems])
        used = (days["n_quotes"] - days["degrees_of_freedom"]).mean()
        rows.append({**penalty, "held_out_bp": np.sqrt(np.mean(errors**2)), "parameters": used})
    table = pd.DataFrame(rows)
    table["worse"] = np.maximum(table["held_out_bp"], _NEAR_BEST_RATIO * table["held_out_bp"].min())
    return table.sort_values(["worse", "parameters"], ignore_index=True).drop(columns="worse")
