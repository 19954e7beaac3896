"""Finds daily moves that are too large to be true, or large enough to need a look."""

from collections.abc import Iterator

import numpy as np

from nokcurve.core.arrays import Bools, Floats
from nokcurve.quotes.table import accepted, numbers_of
from nokcurve.screening.findings import FilterContext, QuoteWarning, Rejection
from nokcurve.screening.gross import GROSS_ERROR
from nokcurve.screening.history import History, log_maturity, row_medians, smaller

# Rates from this maturity on move together, and it takes this many to measure their common move.
_LONG_YEARS = 2
_MIN_LONG = 4
# How far a long rate's move may differ from the common one, in multiples of `gross_error_bp`.
_MAX_DEVIATION = 1.5
# The factors f (`_MIN_SHARES`) and g (`_RELATIVE_SHARES`) of `unusual_moves`, by maturity in years.
# An error of this size in one quote moves a 3-month forward by up to about 25 bp.
_YEARS = (1 / 12, 0.25, 0.5, 1.0, 2.0)
_MIN_SHARES = (2.0, 1.3, 1.0, 1.0, 1.0)
_RELATIVE_SHARES = (1.0, 1.0, 0.8, 0.7, 0.5)
# A typical daily move, which is assumed until a quote has this many changes of its own.
_ASSUMED_BP, _MIN_CHANGES = 3.0, 5
_MAX_TIMES_MEDIAN = 4
_MIN_SHARE_MOVED = 0.15


def implausible_moves(context: FilterContext) -> Iterator[Rejection]:
    """Reject wrong quotes that are adjacent, and so pass the test against their neighbours.

    With m a quote's move in a day and G = `gross_error_bp`, the quote is rejected if

        |m| > `level_jump_bp`,  or, from two years on,  |m - M| > 1.5 * G  and  |m| > G.

    M is the median move of the day's quotes from two years on, and needs four of them. Short rates
    can move on their own, so only the first test applies to them.
    """
    quotes, history, screening = context.quotes, context.history, context.method.screening
    long = (numbers_of(quotes, "maturity_years") >= _LONG_YEARS) & accepted(quotes)
    moves = np.where(long, history.move, np.nan)
    enough = history.by_day(moves, "count") >= _MIN_LONG
    common = np.where(enough, history.by_day(moves, "median"), np.nan)
    deviates = 100 * np.abs(moves - common[history.day]) > _MAX_DEVIATION * screening.gross_error_bp
    # If half of them jump, the median moves too, and the ones that did not move must not be blamed.
    deviates &= 100 * np.abs(moves) > screening.gross_error_bp
    rows = deviates | (100 * np.abs(history.move) > screening.level_jump_bp)
    details = [
        f"it moved {100 * move:+.0f} bp, and the other quotes did not"
        for move in history.move[rows]
    ]
    yield Rejection(rows, GROSS_ERROR, details)


def unusual_moves(context: FilterContext) -> Iterator[QuoteWarning]:
    """Note moves that are far larger than the quote's usual ones, or unlike its neighbours'.

    Let T = `unusual_move_times`, F = `least_unusual_move_bp` * f, and s be the quote's volatility.
    A move m over n nights is large if

        |m| > min(max(T * s * sqrt(n), F * n ^ 0.25), `unusual_move_bp` * sqrt(n)).

    Let r be the part of the move that the neighbours do not share, and s_r its volatility. A move
    that is not large is unlike its neighbours' if

        |r| > max(T * s_r, F * g)  and  |m| > |r| / 2.
    """
    history, screening = context.history, context.method.screening
    floor_bp = screening.least_unusual_move_bp * np.interp(history.years, _YEARS, _MIN_SHARES)
    change = np.where(history.is_daily, history.change, np.nan)
    nights = _nights_spanned(history, change)
    limit = screening.unusual_move_times * _volatility_bp(history, change) * nights**0.5
    limit = np.where(history.traded, np.maximum(limit, floor_bp * nights**0.25), np.inf)
    move_bp = 100 * history.move_since_last
    large = np.abs(move_bp) > np.minimum(limit, screening.unusual_move_bp * nights**0.5)

    # Securities are left out: their yields are noisy, and one among many does not move the curve.
    rates = history.traded & (context.quotes["tenor"] != "").to_numpy() & ~np.isnan(change)
    relative = _relative_change(history, change, rates)
    limit = screening.unusual_move_times * _volatility_bp(history, relative)
    limit = np.maximum(limit, floor_bp * np.interp(history.years, _YEARS, _RELATIVE_SHARES))
    # A quote that is rejected must not make its neighbours look unusual.
    kept = rates & accepted(context.quotes)
    changes = (change, history.level - history.reference)
    relative_bp = 100 * smaller(*(_relative_change(history, one, kept) for one in changes))
    isolated = ~large & (np.abs(relative_bp) > limit) & (np.abs(move_bp) > np.abs(relative_bp) / 2)

    large &= _is_significant(context, large)
    rows = large | isolated
    details = [
        f"{name} {move:+.0f} bp" + (" unlike its neighbours" if is_isolated else "")
        for name, move, is_isolated in zip(
            context.quotes["name"][rows], move_bp[rows], isolated[rows], strict=True
        )
    ]
    yield QuoteWarning(rows, "move", details)


def _nights_spanned(history: History, change: Floats) -> Floats:
    """Return 1 for a daily move, 5/7 of the days after an outage, and NaN with no daily history."""
    weekdays = (history.dates - history.dates[history.earlier(1)]) * 5 / 7
    daily = ~np.isnan(history.past(change)).all(axis=1)
    return np.where(history.is_daily, 1, np.where(daily, weekdays, np.nan))


def _volatility_bp(history: History, changes: Floats) -> Floats:
    """Return the mean absolute size of each quote's last 20 changes.

    Each size is capped at max(4 * their median, 3 bp). Fewer than five are padded with 3 bp.
    """
    sizes = 100 * np.abs(history.past(changes))
    count = (~np.isnan(sizes)).sum(axis=1)
    # An earlier fault is two large changes, there and back, which must not hide the next.
    ceiling = np.maximum(_MAX_TIMES_MEDIAN * row_medians(sizes), _ASSUMED_BP)
    total = np.nansum(np.minimum(sizes, ceiling[:, None]), axis=1)
    assumed = np.maximum(_MIN_CHANGES - count, 0)
    return np.asarray((total + assumed * _ASSUMED_BP) / (count + assumed))


def _relative_change(history: History, changes: Floats, rows: Bools) -> Floats:
    """Return each change less its neighbours', interpolated in log maturity or flat at an end."""
    shorter, longer = history.neighbours(rows)
    padded, place = np.append(changes, np.nan), log_maturity(history.years)
    width = place[longer] - place[shorter]
    share = (place - place[shorter]) / np.where(width > 0, width, np.inf)
    line = padded[shorter] + share * (padded[longer] - padded[shorter])
    implied = np.where(np.isnan(line), np.fmin(padded[shorter], padded[longer]), line)
    return np.where(rows, changes - implied, np.nan)


def _is_significant(context: FilterContext, rows: Bools) -> Bools:
    """Mark the rows whose large move is worth a note.

    A rate's always is. Securities are many, so theirs is only if 15% of the day's quotes have one,
    or if it is over `unusual_move_bp`.
    """
    history = context.history
    share = history.by_day(rows.astype(np.float64), "mean")[history.day]
    past_limit = 100 * np.abs(history.move_since_last) > context.method.screening.unusual_move_bp
    return (context.quotes["tenor"] != "").to_numpy() | (share >= _MIN_SHARE_MOVED) | past_limit
