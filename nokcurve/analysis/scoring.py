"""Scores the expected key rate against what the key rate then did."""

import datetime as dt
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from nokcurve.analysis.curves import Curves
from nokcurve.analysis.decomposition import forward_premia
from nokcurve.errors import InputError
from nokcurve.fitting.results import Fits
from nokcurve.outlook.horizons import SCORED_YEARS
from nokcurve.outlook.key_rates import QUARTER_DAYS, KeyRates, period_start

YEARS = SCORED_YEARS
NO_OUTCOMES = (
    "No outlook's quarter is over yet, or the key rate is not known for it, so there is no "
    "outcome to score."
)
_PERIOD_YEARS = 5
_MISS_PENALTY = 10
_KEY = ["trade_date", "maturity_years"]


def track_record(
    fits: Fits, years: Sequence[float] = YEARS, splits: Sequence[dt.date | str] | None = None
) -> pd.DataFrame:
    """Bias, RMSE, coverage and interval score of the outlook, the paper's path and no change.

    An error is the expected rate less the mean key rate of its quarter. A quarter counts once the
    quotes or the key rate reach past its end. Days with ten years of curves behind them are also
    scored with the term premium taken off.

    Args:
        fits: Of quotes that hold the key rate.
        years: The maturities at which the quarters start.
        splits: The dates on which a new period begins. By default, every fifth year.

    Example:
        >>> table = analysis.track_record(fits, years=[0], splits=["2016-01-01"])
    """
    last = fits.full_days["trade_date"].max().date()
    rows = outcomes(fits.outlook, fits.rates, fits.key_rates, last, years)
    return summarise(with_term_premium(rows, fits), splits)


def outcomes(
    outlook: pd.DataFrame,
    rates: pd.DataFrame,
    key_rates: KeyRates,
    last_quoted: dt.date,
    years: Sequence[float],
) -> pd.DataFrame:
    """Return the outlook's rows whose quarter is over, with rival forecasts and `outcome_pct`."""
    if outlook.empty:
        raise InputError("There is no outlook to score. It needs swaps and the key rate.")
    absent = sorted(set(years) - set(outlook["maturity_years"]))
    if absent:
        raise InputError(f"The outlook has no maturity {absent[0]:g}. It runs in steps of 0.25.")
    rows = outlook[outlook["maturity_years"].isin(years) & ~outlook["extrapolated"]]
    paper = rates[[*_KEY, "expected_key_rate_pct", "forward_3m_band_bp"]]
    rows = rows.merge(paper, how="left", on=_KEY)
    dates = rows["trade_date"].to_numpy("datetime64[D]")
    known_until = max([np.datetime64(last_quoted), *key_rates.dates[-1:]])
    outcome = np.full(len(rows), np.nan)
    for maturity in years:
        end = period_start(dates, maturity) + np.timedelta64(QUARTER_DAYS - 1, "D")
        over = (rows["maturity_years"] == maturity).to_numpy() & (end <= known_until)
        outcome[over] = key_rates.mean(dates[over], maturity)
    rows = rows.assign(outcome_pct=outcome, unchanged_pct=key_rates.on(dates))
    return rows.dropna(subset="outcome_pct")


def with_term_premium(rows: pd.DataFrame, curves: Curves) -> pd.DataFrame:
    """Add the `term_premium_bp` of each quarter's forward rate, where it could have been known."""
    try:
        premia = forward_premia(curves, sorted(set(rows["maturity_years"])))
    except InputError:
        return rows.assign(term_premium_bp=np.nan)
    return rows.merge(premia, how="left", on=_KEY)


def premium_verdict(rows: pd.DataFrame) -> str:
    """Say in a sentence whether subtracting the term premium would have lowered the RMSE."""
    known = rows.dropna(subset="term_premium_bp")
    if known.empty:
        return (
            "Taking off a term premium cannot be judged: no scored day has an estimate, which "
            "needs ten years of curves before it."
        )
    table = summarise(known, [])
    rmse = table.pivot(index="maturity_years", columns="forecast", values="rmse_bp")
    before, after = rmse["outlook"], rmse["outlook_less_premium"]
    helped = after < before
    if helped.all():
        verdict = "would have helped"
    elif helped.any():
        verdict = f"would have helped at {helped.sum()} of {len(helped)} horizons"
    else:
        verdict = "would not have helped"
    return (
        f"Taking off the term premium, as known on each of {known['trade_date'].nunique()} days, "
        f"{verdict}: at the {rmse.index[-1]:g}-year horizon the RMSE goes from "
        f"{before.iloc[-1]:.1f} to {after.iloc[-1]:.1f} bp."
    )


def summarise(rows: pd.DataFrame, splits: Sequence[dt.date | str] | None) -> pd.DataFrame:
    """Return a row per period, maturity and forecast. The first period is the whole sample."""
    if rows.empty:
        raise InputError(NO_OUTCOMES)
    return pd.DataFrame(
        {"period": period, "maturity_years": years, **score}
        for period, part in periods(rows, splits).items()
        for years, group in part.groupby("maturity_years")
        for score in _scores(group) + _premium_scores(group)
    )


def periods(rows: pd.DataFrame, splits: Sequence[dt.date | str] | None) -> dict[str, pd.DataFrame]:
    """Return the whole sample and then its periods, by name. By default, a period is five years."""
    dates = rows["trade_date"]
    if splits is None:
        span = range(dates.min().year + 1, dates.max().year + 1)
        splits = [dt.date(year, 1, 1) for year in span if year % _PERIOD_YEARS == 0]
    edges = [dates.min(), *sorted(map(pd.Timestamp, splits)), dates.max() + pd.Timedelta(days=1)]
    parts = [rows[dates.between(start, end, "left")] for start, end in pairwise(edges)]
    parts = [part for part in parts if len(part)]
    named = {"all": rows}
    if len(parts) > 1:
        named |= {
            f"{p['trade_date'].min().date()} to {p['trade_date'].max().date()}": p for p in parts
        }
    return named


def interval_scores_bp(rows: pd.DataFrame) -> "pd.Series[float]":
    """S = (high - low) + 10 * max(low - outcome, outcome - high, 0). Lower is better.

    The factor is 2 / (1 - 0.8), so that the true 10% and 90% quantiles have the lowest expected
    score (Gneiting and Raftery, 2007, section 6.2).
    """
    low, high, outcome = rows["low_pct"], rows["high_pct"], rows["outcome_pct"]
    outside = (outcome - outcome.clip(low, high)).abs()
    return 100 * (high - low + _MISS_PENALTY * outside)


def _scores(rows: pd.DataFrame) -> list[dict[str, object]]:
    """Coverage is of the outlook's 80% range, and of the fit's 95% band about the paper's path."""
    outcome, paper = rows["outcome_pct"], rows["expected_key_rate_pct"]
    band = rows["forward_3m_band_bp"] / 100
    in_range = outcome.between(rows["low_pct"], rows["high_pct"])
    in_band = ((paper - outcome).abs() <= band)[band.notna()]
    interval_score_bp = interval_scores_bp(rows).mean()
    return [
        _score("outlook", rows["key_rate_pct"] - outcome, in_range.mean(), interval_score_bp),
        _score("paper", paper - outcome, in_band.mean()),
        _score("no_change", rows["unchanged_pct"] - outcome),
    ]


def _premium_scores(rows: pd.DataFrame) -> list[dict[str, object]]:
    """The outlook with and without the term premium, on the days that have one."""
    if "term_premium_bp" not in rows or rows["term_premium_bp"].isna().all():
        return []
    known = rows.dropna(subset="term_premium_bp")
    errors = known["key_rate_pct"] - known["outcome_pct"]
    return [
        _score("outlook_same_days", errors),
        _score("outlook_less_premium", errors - known["term_premium_bp"] / 100),
    ]


def _score(
    name: str,
    errors_pct: "pd.Series[float]",
    covered: float = np.nan,
    interval_score_bp: float = np.nan,
) -> dict[str, object]:
    return {
        "forecast": name,
        "n": len(errors_pct),
        "bias_bp": 100 * errors_pct.mean(),
        "rmse_bp": 100 * (errors_pct**2).mean() ** 0.5,
        "coverage_pct": 100 * covered,
        "interval_score_bp": interval_score_bp,
    }
