"""Rejects gross errors: quotes that fit neither their neighbouring tenors nor their own history.

A quote's residual r is its distance from what its neighbours imply (`_residual`). Its change
residual d is the same measure, applied to each quote's change from its reference level. With G =
`gross_error_bp`, a quote is rejected if

    r > G * a                                  when it has no history, and otherwise if
    r > G * b  and  d > G * b + w * v,  or if  r > G * c.

The factors a, b, c and w are interpolated by maturity from the tables below. The volatility v is
the smaller absolute change of the two neighbours, plus twice the quote's median absolute change
between its recent observations. The test on d clears a quote that was already out of line, or that
moves in a market where everything does.
"""

from collections.abc import Iterator

import numpy as np

from nokcurve.core.arrays import Floats, Ints
from nokcurve.definitions.method import Method
from nokcurve.quotes.reasons import Code
from nokcurve.quotes.table import accepted, numbers_of
from nokcurve.screening.findings import FilterContext, Rejection
from nokcurve.screening.history import History, log_maturity, row_medians

GROSS_ERROR = Code("gross_error")
# The limits are multiples of `gross_error_bp`, by maturity in years. Money-market rates jump at
# year-ends and in crises: on 2008-10-10, 1-month NIBOR was 164 bp above the 3-month rate.
_YEARS = (0.1, 0.25, 0.5, 1.0, 2.0)
_WITHOUT_HISTORY = (4.0, 1.5, 1.5, 1.4, 1.25)
_WITH_HISTORY = (1.2, 1.0, 1.0, 1.0, 0.8)
# For weeks in late 2008, US 6-month deposits stood up to 196 bp above what the swaps implied.
_REGARDLESS_OF_HISTORY = (10.0, 5.0, 5.0, 2.0, 1.5)
_MIN_QUOTES = 4
_MAX_ROUNDS = 25
# The weight w of volatility in the limit, by maturity. Short rates react the most in a crisis.
_VOLATILITY_YEARS, _VOLATILITY_WEIGHTS = (0.1, 1.0), (1.5, 0.5)
# About the step from 7 to 10 years in log maturity. A neighbour further away predicts less well.
_NEAR_NEIGHBOUR = 0.35
_OWN_VOLATILITY_WEIGHT = 2
_MAX_EXTRAPOLATION = 3  # A line is extended by at most this many times its own length.
_MONOTONE_WEIGHT = 0.5


def gross_errors(context: FilterContext) -> Iterator[Rejection]:
    """Reject each day's worst outlier and test the rest again, until none is past its limit."""
    quotes, history, method = context.quotes, context.history, context.method
    group = history.group
    rows = np.flatnonzero(accepted(quotes))
    rows = rows[np.argsort(group[rows], kind="stable")]
    years, level = numbers_of(quotes, "maturity_years"), numbers_of(quotes, "level_pct")
    residuals = np.full(len(quotes), np.nan)
    for _ in range(_MAX_ROUNDS):
        residual = _residual(group[rows], years[rows], level[rows])
        ratio = _ratio_to_limit(rows, residual, group, years, method, history)
        outliers = np.flatnonzero(ratio > 1)
        if not len(outliers):
            break
        outliers = outliers[np.argsort(-ratio[outliers], kind="stable")]
        worst = outliers[np.unique(group[rows[outliers]], return_index=True)[1]]
        residuals[rows[worst]] = residual[worst]
        rows = np.delete(rows, worst)
        rows = rows[np.isin(group[rows], group[~np.isnan(residuals)])]
    found = ~np.isnan(residuals)
    details = [
        f"{value:.4g}% is {100 * residual:.0f} bp from what its neighbours imply"
        for value, residual in zip(level[found], residuals[found], strict=True)
    ]
    yield Rejection(found, GROSS_ERROR, details)


def _ratio_to_limit(
    rows: Ints, residual: Floats, group: Ints, years: Floats, method: Method, history: History
) -> Floats:
    """Return each quote's residual as a multiple of its limit. Over 1, it is an outlier."""
    group, years = group[rows], years[rows]
    base = method.screening.gross_error_bp / 100
    without_history = residual / (base * np.interp(years, _YEARS, _WITHOUT_HISTORY))
    known = ~np.isnan(history.reference[rows])
    change = (history.level - history.reference)[rows][known]
    change_residual, volatility = np.full((2, len(rows)), np.nan)
    change_residual[known] = _residual(group[known], years[known], change)
    neighbour_changes = [np.abs(_shifted(change, group[known], step)) for step in (-1, 1)]
    own_volatility = np.nan_to_num(
        row_medians(np.abs(np.diff(history.recent[rows][known], axis=1)))
    )
    volatility[known] = (
        np.nan_to_num(np.fmin(*neighbour_changes)) + _OWN_VOLATILITY_WEIGHT * own_volatility
    )
    limit = base * np.interp(years, _YEARS, _WITH_HISTORY)
    with_history = np.minimum(
        residual / limit,
        change_residual
        / (limit + volatility * np.interp(years, _VOLATILITY_YEARS, _VOLATILITY_WEIGHTS)),
    )
    regardless_of_history = residual / (base * np.interp(years, _YEARS, _REGARDLESS_OF_HISTORY))
    return np.where(
        np.isnan(change_residual), without_history, np.maximum(with_history, regardless_of_history)
    )


def _shifted(values: Floats, group: Ints, step: int) -> Floats:
    """Return the value `step` rows further on in the same group, or NaN."""
    other = np.arange(len(values)) + step
    inside = np.clip(other, 0, len(values) - 1)
    return np.where((other == inside) & (group[inside] == group), values[inside], np.nan)


def _residual(group: Ints, years: Floats, values: Floats) -> Floats:
    """Return each value's distance from the nearest of three predictions by its neighbours.

    The predictions are straight lines in log maturity: through the two adjacent quotes, through the
    two shorter ones, and through the two longer ones. At a real kink one of the lines is near, and
    a typo is far from all three. The result is NaN in a group of fewer than four quotes.
    """
    x = log_maturity(years)
    xs = {step: _shifted(x, group, step) for step in (-3, -2, -1, 1, 2, 3)}
    ys = {step: _shifted(values, group, step) for step in xs}

    def above_line(near: int, far: int) -> Floats:
        width = xs[far] - xs[near]
        share = np.clip(
            (x - xs[near]) / np.where(width == 0, np.inf, width), -_MAX_EXTRAPOLATION, 1
        )
        return np.asarray(values - ys[near] - share * (ys[far] - ys[near]))

    lines = [above_line(-1, 1), above_line(-1, -2), above_line(1, 2)]
    residual = np.fmin.reduce(np.abs(lines))
    # A value between its neighbours is more likely part of a step than a typo.
    residual = np.where(
        (values - ys[-1]) * (values - ys[1]) <= 0, _MONOTONE_WEIGHT * residual, residual
    )
    for side in (-1, 1):
        # An end has one neighbour, which may itself be the typo, and the curve may flatten there.
        above_flat = values - ys[side]
        at_end = np.fmin(np.abs(above_flat), np.abs(above_line(2 * side, 3 * side)))
        at_end = np.where(above_flat * above_line(side, 2 * side) <= 0, 0.0, at_end)
        remoteness = np.maximum(np.abs(xs[side] - x) / _NEAR_NEIGHBOUR, 1)
        residual = np.where(np.isnan(xs[-side]), np.fmin(residual, at_end) / remoteness, residual)
    _, index, sizes = np.unique(group, return_inverse=True, return_counts=True)
    return np.where(sizes[index] >= _MIN_QUOTES, residual, np.nan)
