"""Gross errors: quotes that fit neither their neighbouring tenors nor their own history.

A quote is predicted from the line through its two neighbours, and from the lines through the two
on either side. At a real kink one of these lines is near; a typo is far from all three. The same
test on the changes from recent levels then clears a quote that was already out of line, or that
moves in a market where everything does.
"""

from collections.abc import Iterator

import numpy as np

from nokcurve.core.arrays import Floats, Ints
from nokcurve.definitions.method import Method
from nokcurve.quotes.reasons import Code
from nokcurve.quotes.table import accepted, numbers_of
from nokcurve.screening.findings import FilterContext, Rejection
from nokcurve.screening.history import History, place_of, row_medians

GROSS_ERROR = Code("gross_error")
# Limits are multiples of `gross_error_bp`, by maturity in years. Money-market rates jump at
# year-ends and in crises: on 2008-10-10, 1-month NIBOR was 164 bp above the 3-month rate.
_YEARS = (0.1, 0.25, 0.5, 1.0, 2.0)
_WITHOUT_HISTORY = (4.0, 1.5, 1.5, 1.4, 1.25)
_WITH_HISTORY = (1.2, 1.0, 1.0, 1.0, 0.8)
# For weeks in late 2008, US 6-month deposits stood up to 196 bp above what the swaps implied.
_WHATEVER_THE_HISTORY = (10.0, 5.0, 5.0, 2.0, 1.5)
_MIN_QUOTES = 4
_MAX_ROUNDS = 25
# How much of a stir in the market is added to the limit, by maturity: short rates answer the most.
_STIR_YEARS, _STIR_SHARES = (0.1, 1.0), (1.5, 0.5)
# The step from 7 to 10 years, as `_distance` measures it. Past that a neighbour tells ever less.
_NEAR_NEIGHBOUR = 0.35
_OWN_MOVES = 2  # A stir is the calmer neighbour's move, plus so many of the quote's recent ones.
_FURTHEST_REACH = 3  # A line is drawn on for at most so many times its own length.
_BETWEEN_SHARE = 0.5


def gross_errors(context: FilterContext) -> Iterator[Rejection]:
    """Each day's worst quote that is past its limit, until there is none."""
    quotes, history, method = context.quotes, context.history, context.method
    group = history.group
    rows = np.flatnonzero(accepted(quotes))
    rows = rows[np.argsort(group[rows], kind="stable")]
    years, level = numbers_of(quotes, "maturity_years"), numbers_of(quotes, "level_pct")
    gaps = np.full(len(quotes), np.nan)
    for _ in range(_MAX_ROUNDS):
        gap = _distance(group[rows], years[rows], level[rows])
        excess = _excess(rows, gap, group, years, method, history)
        suspects = np.flatnonzero(excess > 1)
        if not len(suspects):
            break
        suspects = suspects[np.argsort(-excess[suspects], kind="stable")]
        worst = suspects[np.unique(group[rows[suspects]], return_index=True)[1]]
        gaps[rows[worst]] = gap[worst]
        rows = np.delete(rows, worst)
        rows = rows[np.isin(group[rows], group[~np.isnan(gaps)])]
    found = ~np.isnan(gaps)
    details = [
        f"{value:.4g}% is {100 * gap:.0f} bp from what its neighbours imply"
        for value, gap in zip(level[found], gaps[found], strict=True)
    ]
    yield Rejection(found, GROSS_ERROR, details)


def _excess(
    rows: Ints, gap: Floats, group: Ints, years: Floats, method: Method, history: History
) -> Floats:
    """How many times its limit each quote is out by."""
    group, years = group[rows], years[rows]
    base = method.screening.gross_error_bp / 100
    alone = gap / (base * np.interp(years, _YEARS, _WITHOUT_HISTORY))
    known = ~np.isnan(history.reference[rows])
    change = (history.level - history.reference)[rows][known]
    surprise, stir = np.full((2, len(rows)), np.nan)
    surprise[known] = _distance(group[known], years[known], change)
    sides = [np.abs(_shifted(change, group[known], step)) for step in (-1, 1)]
    own = np.nan_to_num(row_medians(np.abs(np.diff(history.recent[rows][known], axis=1))))
    stir[known] = np.nan_to_num(np.fmin(*sides)) + _OWN_MOVES * own
    limit = base * np.interp(years, _YEARS, _WITH_HISTORY)
    judged = np.minimum(
        gap / limit, surprise / (limit + stir * np.interp(years, _STIR_YEARS, _STIR_SHARES))
    )
    certain = gap / (base * np.interp(years, _YEARS, _WHATEVER_THE_HISTORY))
    return np.where(np.isnan(surprise), alone, np.maximum(judged, certain))


def _shifted(values: Floats, group: Ints, step: int) -> Floats:
    """The value `step` places along in the same group, or NaN."""
    other = np.arange(len(values)) + step
    inside = np.clip(other, 0, len(values) - 1)
    return np.where((other == inside) & (group[inside] == group), values[inside], np.nan)


def _distance(group: Ints, years: Floats, values: Floats) -> Floats:
    """How far each value is from the nearest prediction. NaN in a group too small to tell."""
    place = place_of(years)
    xs = {step: _shifted(place, group, step) for step in (-3, -2, -1, 1, 2, 3)}
    ys = {step: _shifted(values, group, step) for step in xs}

    def above_line(near: int, far: int) -> Floats:
        width = xs[far] - xs[near]
        share = np.clip(
            (place - xs[near]) / np.where(width == 0, np.inf, width), -_FURTHEST_REACH, 1
        )
        return np.asarray(values - ys[near] - share * (ys[far] - ys[near]))

    lines = [above_line(-1, 1), above_line(-1, -2), above_line(1, 2)]
    distance = np.fmin.reduce(np.abs(lines))
    # A value between its neighbours is more likely part of a step than a typo.
    distance = np.where(
        (values - ys[-1]) * (values - ys[1]) <= 0, _BETWEEN_SHARE * distance, distance
    )
    for side in (-1, 1):
        # An end has one neighbour, which may itself be the typo, and the curve may flatten there.
        above_flat = values - ys[side]
        at_end = np.fmin(np.abs(above_flat), np.abs(above_line(2 * side, 3 * side)))
        at_end = np.where(above_flat * above_line(side, 2 * side) <= 0, 0.0, at_end)
        reach = np.maximum(np.abs(xs[side] - place) / _NEAR_NEIGHBOUR, 1)
        distance = np.where(np.isnan(xs[-side]), np.fmin(distance, at_end) / reach, distance)
    _, index, sizes = np.unique(group, return_inverse=True, return_counts=True)
    return np.where(sizes[index] >= _MIN_QUOTES, distance, np.nan)
