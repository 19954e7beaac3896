"""Stale prices. Stale means left behind: a quote may stand still while its neighbours do."""

from collections.abc import Iterator

import numpy as np

from nokcurve.core.arrays import Floats, Ints
from nokcurve.quotes.reasons import Code
from nokcurve.screening.findings import FilterContext, Rejection
from nokcurve.screening.history import History

STALE = Code("stale")
# A neighbour's move counts by the ratio of the maturities to this power: a 1-year swap's counts
# for a third at 6 months, and for a fortieth at one month.
_FADING = 1.5
# A rate that is quoted in whole basis points can hide this many of them in its rounding.
_ROUNDING_BP = 3.5


def stale_quotes(context: FilterContext) -> Iterator[Rejection]:
    """Unchanged for more observations in a row than the limit, while the neighbours moved."""
    quotes, history, screening = context.quotes, context.history, context.method.screening
    run = _repeats(history)
    for name in quotes["instrument"].unique():
        limit = (
            screening.stale_fixing_observations
            if context.market.instruments[name].fixing
            else screening.stale_observations
        )
        stale = (quotes["instrument"] == name).to_numpy() & history.traded & (run >= limit)
        detail = f"unchanged for more than {limit} observations in a row"
        if stale.any() and screening.left_behind_bp:
            rows = np.flatnonzero(stale)
            stale[rows] = _behind_bp(history, rows, run[rows]) > screening.left_behind_bp
            detail += ", while its neighbours moved"
        yield Rejection(stale, STALE, detail)


def _repeats(history: History) -> Ints:
    """How many observations in a row before each row have had its value."""
    run, same = np.zeros(len(history.value), dtype=np.int64), history.observed
    for lag in range(1, history.window + 1):
        rows = history.earlier(lag)
        same = same & (rows >= 0) & (history.value[rows] == history.value)
        if not same.any():
            break
        run += same
    return run


def _behind_bp(history: History, rows: Ints, run: Ints) -> Floats:
    """The furthest that the neighbours would have taken each row while it stood still."""
    pull = _pull(history)
    pulls = np.column_stack([pull[rows], history.past(pull, history.window)[rows]])
    pulls = np.where(np.arange(pulls.shape[1]) < run[:, None], np.nan_to_num(pulls), 0)
    since_start = np.cumsum(pulls[:, ::-1], axis=1)
    in_bp = 100 * np.column_stack([history.value[rows], history.past(history.value)[rows]])
    rounded = (np.nan_to_num(np.abs(in_bp - in_bp.round())) < 1e-6).all(axis=1)
    return np.asarray(100 * np.abs(since_start).max(axis=1) - np.where(rounded, _ROUNDING_BP, 0))


def _pull(history: History) -> Floats:
    """The move that each row's nearest moving neighbours imply, so none vouches for another."""
    total, weights = np.zeros((2, len(history.value)))
    for other in history.neighbours(history.traded & (history.repeat == 0)):
        years = history.years, history.years[other]
        with np.errstate(invalid="ignore", divide="ignore"):  # What has matured is not traded.
            share = np.where(other >= 0, (np.minimum(*years) / np.maximum(*years)) ** _FADING, 0)
        total += np.where(other >= 0, share**2 * history.step[other], 0)
        weights += share
    return np.asarray(total / np.where(weights > 0, weights, 1))
