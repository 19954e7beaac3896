"""Rejects stale quotes: those that stay unchanged while their neighbours in maturity move."""

from collections.abc import Iterator

import numpy as np

from nokcurve.core.arrays import Floats, Ints
from nokcurve.quotes.reasons import Code
from nokcurve.screening.findings import FilterContext, Rejection
from nokcurve.screening.history import History

STALE = Code("stale")
# A neighbour's weight is the ratio of the maturities to this power. A 1-year swap's move counts
# for a third at 6 months, and for a fortieth at one month.
_WEIGHT_POWER = 1.5
# A rate that is quoted in whole basis points can hide this many of them in its rounding.
_ROUNDING_BP = 3.5


def stale_quotes(context: FilterContext) -> Iterator[Rejection]:
    """Reject a quote that has had one value for too long, and has missed a move by doing so.

        observations in a row with this value > limit  and  missed move > `left_behind_bp`

    The limit is `stale_fixing_observations` for a fixing, and otherwise `stale_observations`. If
    `left_behind_bp` is 0, the first condition is enough.
    """
    quotes, history, screening = context.quotes, context.history, context.method.screening
    run = _run_length(history)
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
            stale[rows] = _missed_move_bp(history, rows, run[rows]) > screening.left_behind_bp
            detail += ", while its neighbours moved"
        yield Rejection(stale, STALE, detail)


def _run_length(history: History) -> Ints:
    """Return how many consecutive earlier observations of each quote had the same value."""
    run, same = np.zeros(len(history.value), dtype=np.int64), history.observed
    for lag in range(1, history.window + 1):
        rows = history.earlier(lag)
        same = same & (rows >= 0) & (history.value[rows] == history.value)
        if not same.any():
            break
        run += same
    return run


def _missed_move_bp(history: History, rows: Ints, run: Ints) -> Floats:
    """Return the largest cumulative move that the neighbours implied during each row's run.

    If the quote comes in whole basis points, 3.5 bp is subtracted to allow for rounding.
    """
    implied = _implied_change(history)
    changes = np.column_stack([implied[rows], history.past(implied, history.window)[rows]])
    changes = np.where(np.arange(changes.shape[1]) < run[:, None], np.nan_to_num(changes), 0)
    since_start = np.cumsum(changes[:, ::-1], axis=1)
    in_bp = 100 * np.column_stack([history.value[rows], history.past(history.value)[rows]])
    rounded = (np.nan_to_num(np.abs(in_bp - in_bp.round())) < 1e-6).all(axis=1)
    return np.asarray(100 * np.abs(since_start).max(axis=1) - np.where(rounded, _ROUNDING_BP, 0))


def _implied_change(history: History) -> Floats:
    """Return the change that each row's nearest moving neighbour on either side implies.

        sum(w ^ 2 * change) / sum(w),  where w = (shorter maturity / longer maturity) ^ 1.5

    Unchanged neighbours are skipped, so two stale quotes cannot hide each other.
    """
    total, weights = np.zeros((2, len(history.value)))
    for other in history.neighbours(history.traded & (history.repeat == 0)):
        years = history.years, history.years[other]
        with np.errstate(invalid="ignore", divide="ignore"):  # A matured quote has maturity 0.
            weight = np.where(
                other >= 0, (np.minimum(*years) / np.maximum(*years)) ** _WEIGHT_POWER, 0
            )
        total += np.where(other >= 0, weight**2 * history.change[other], 0)
        weights += weight
    return np.asarray(total / np.where(weights > 0, weights, 1))
