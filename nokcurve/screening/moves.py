"""Moves in a day that are too large to be true, or large enough to need a look."""

from collections.abc import Iterator

import numpy as np

from nokcurve.core.arrays import Bools, Floats
from nokcurve.quotes.table import accepted, numbers_of
from nokcurve.screening.findings import FilterContext, QuoteWarning, Rejection
from nokcurve.screening.gross import GROSS_ERROR
from nokcurve.screening.history import History, place_of, row_medians, smaller

# Rates from this maturity on move together, and this many of them show how.
_LONG_YEARS = 2
_MIN_LONG = 4
# In multiples of `gross_error_bp`: how far a long rate may move apart from the others.
_FURTHEST_APART = 1.5
# The least unusual move by maturity, as shares of the setting; and of that, beside the neighbours.
# An error of this size in one quote moves a 3-month forward by up to about 25 bp.
_YEARS = (1 / 12, 0.25, 0.5, 1.0, 2.0)
_MIN_SHARES = (2.0, 1.3, 1.0, 1.0, 1.0)
_APART_SHARES = (1.0, 1.0, 0.8, 0.7, 0.5)
# A daily move in most markets, assumed until a quote has this many of its own.
_ASSUMED_BP, _MIN_CHANGES = 3.0, 5
_LARGEST_USUAL = 4  # Times the median change.
_SHARE_MOVED = 0.15


def leaps(context: FilterContext) -> Iterator[Rejection]:
    """Wrong quotes side by side vouch for one another, but not for their moves in a day.

    Long rates move together, so one that leaves the others behind is wrong. Short rates can go
    their own way, and only a leap as large as a whole day would be refused for is rejected.
    """
    quotes, history, screening = context.quotes, context.history, context.method.screening
    long = (numbers_of(quotes, "maturity_years") >= _LONG_YEARS) & accepted(quotes)
    moves = np.where(long, history.move, np.nan)
    enough = history.by_day(moves, "count") >= _MIN_LONG
    common = np.where(enough, history.by_day(moves, "median"), np.nan)
    apart = 100 * np.abs(moves - common[history.day]) > _FURTHEST_APART * screening.gross_error_bp
    # If half of them have moved, it is the ones that stood still which are right.
    apart &= 100 * np.abs(moves) > screening.gross_error_bp
    rows = apart | (100 * np.abs(history.move) > screening.level_jump_bp)
    details = [
        f"it moved {100 * move:+.0f} bp, and the other quotes did not"
        for move in history.move[rows]
    ]
    yield Rejection(rows, GROSS_ERROR, details)


def unusual_moves(context: FilterContext) -> Iterator[QuoteWarning]:
    """Moves far beyond the quote's recent ones, in themselves or beside its neighbours'."""
    history, screening = context.history, context.method.screening
    least = screening.least_unusual_move_bp * np.interp(history.years, _YEARS, _MIN_SHARES)
    step = np.where(history.fresh, history.step, np.nan)
    nights = _nights(history, step)
    limit = screening.unusual_move_times * _usual_bp(history, step) * nights**0.5
    limit = np.where(history.traded, np.maximum(limit, least * nights**0.25), np.inf)
    move_bp = 100 * history.any_move
    large = np.abs(move_bp) > np.minimum(limit, screening.unusual_move_bp * nights**0.5)

    # A bond's yield is too much its own for this, and one among many does not move the curve.
    rates = history.traded & (context.quotes["tenor"] != "").to_numpy() & ~np.isnan(step)
    apart = _apart(history, step, rates)
    limit = screening.unusual_move_times * _usual_bp(history, apart)
    limit = np.maximum(limit, least * np.interp(history.years, _YEARS, _APART_SHARES))
    # A quote that is rejected must not make its neighbours look odd.
    kept = rates & accepted(context.quotes)
    changes = (step, history.level - history.reference)
    apart_bp = 100 * smaller(*(_apart(history, change, kept) for change in changes))
    alone = ~large & (np.abs(apart_bp) > limit) & (np.abs(move_bp) > np.abs(apart_bp) / 2)

    large &= _counts(context, large)
    rows = large | alone
    details = [
        f"{name} {move:+.0f} bp" + (" unlike its neighbours" if is_alone else "")
        for name, move, is_alone in zip(
            context.quotes["name"][rows], move_bp[rows], alone[rows], strict=True
        )
    ]
    yield QuoteWarning(rows, "move", details)


def _nights(history: History, step: Floats) -> Floats:
    """How many nights each move spans: more than one after an outage. NaN with no daily history."""
    weekdays = (history.dates - history.dates[history.earlier(1)]) * 5 / 7
    daily = ~np.isnan(history.past(step)).all(axis=1)
    return np.where(history.fresh, 1, np.where(daily, weekdays, np.nan))


def _usual_bp(history: History, changes: Floats) -> Floats:
    """The mean size of each quote's earlier changes, with an assumed one while they are few."""
    sizes = 100 * np.abs(history.past(changes))
    count = (~np.isnan(sizes)).sum(axis=1)
    # An earlier fault is two large changes, there and back, which must not hide the next.
    ceiling = np.maximum(_LARGEST_USUAL * row_medians(sizes), _ASSUMED_BP)
    total = np.nansum(np.minimum(sizes, ceiling[:, None]), axis=1)
    assumed = np.maximum(_MIN_CHANGES - count, 0)
    return np.asarray((total + assumed * _ASSUMED_BP) / (count + assumed))


def _apart(history: History, changes: Floats, rows: Bools) -> Floats:
    """Each row's change less the line through its neighbours', or at an end less the nearest."""
    shorter, longer = history.neighbours(rows)
    padded, place = np.append(changes, np.nan), place_of(history.years)
    width = place[longer] - place[shorter]
    share = (place - place[shorter]) / np.where(width > 0, width, np.inf)
    line = padded[shorter] + share * (padded[longer] - padded[shorter])
    implied = np.where(np.isnan(line), np.fmin(padded[shorter], padded[longer]), line)
    return np.where(rows, changes - implied, np.nan)


def _counts(context: FilterContext, rows: Bools) -> Bools:
    """Securities are many, so their moves count if several have them, or past the upper limit."""
    history = context.history
    share = history.by_day(rows.astype(np.float64), "mean")[history.day]
    past_limit = 100 * np.abs(history.any_move) > context.method.screening.unusual_move_bp
    return (context.quotes["tenor"] != "").to_numpy() | (share >= _SHARE_MOVED) | past_limit
