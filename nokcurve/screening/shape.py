"""Finds days whose quotes lie much further from a smooth curve than they usually do.

The smooth curve is a least-squares fit of a Svensson-like curve with fixed decay times (`_basis`).
The real fit is not used, because a day's verdict would then depend on the verdicts and fits of the
days before it. The usual RMSE, U, is the median over the earlier days in the window.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nokcurve.core.arrays import Bools, Floats, Ints
from nokcurve.quotes.reasons import Code
from nokcurve.quotes.table import accepted
from nokcurve.screening.findings import FilterContext, QuoteWarning, Rejection
from nokcurve.screening.history import History, row_medians

CROSSED = Code("crossed")
# Fixed decay times in years: a slope and a hump for the long end, and two for the money market.
_LONG_TAU, _SHORT_TAUS = 2.0, (0.6, 0.2)
_TERMS, _LONG_TERMS = 5, 4
_MIN_DEGREES_OF_FREEDOM = 2
# The long quotes' RMSE is net of their usual errors, so it is smaller and needs a wider limit.
_LONG_TIMES = 1.5
# Real swaps from a year on have not been this rough on any day that was tried.
_NO_HISTORY_LIMIT_BP = 8.0
_MIN_DAYS = 3
# This is added to the limit, so that a curve that is usually exact may miss by a little.
_TOLERANCE_BP = 2.0
# Exchanging a crossed pair must bring the RMSE near its usual size, and cut it by this factor.
_MAX_TIMES_USUAL, _MIN_IMPROVEMENT = 2, 3
_MAX_CROSSED_QUOTES = 40
# Two short rates can truly change places in a day, so one of the pair must be this long.
_MIN_CROSSED_YEARS = 2


def crossed_columns(context: FilterContext) -> Iterator[Rejection]:
    """Reject two quotes that have each other's values.

    Let E be the day's RMSE, and E' the lowest RMSE after exchanging one pair. That pair is crossed
    if

        E > 2 * U + 1 bp,  E' < 2 * U + 1 bp  and  E' < E / 3,

    provided that one of the two reaches two years and the spread between them has changed sign.
    """
    quotes, history = context.quotes, context.history
    rates = _yields(history) & (quotes["tenor"] != "").to_numpy()
    # Each quote's usual error is taken off, which leaves what is new in the day's shape.
    usual_error = np.nan_to_num(row_medians(history.past(_errors(history, rates, history.level))))
    rmse = _rmse_bp(history, rates, history.level - usual_error)
    usual = _usual_rmse_bp(history, rmse)
    names = quotes["name"].to_numpy(object)
    partners: dict[int, str] = {}
    for day in np.flatnonzero(rmse > _MAX_TIMES_USUAL * usual + _TOLERANCE_BP / 2):
        rows = np.flatnonzero(rates & (history.day == day))
        if len(rows) > _MAX_CROSSED_QUOTES:
            continue
        one, other, exchanged_rmse = _best_exchange(history, rows, usual_error)
        as_usual = (
            exchanged_rmse < _MAX_TIMES_USUAL * usual[day] + _TOLERANCE_BP / 2
            and _MIN_IMPROVEMENT * exchanged_rmse < rmse[day]
        )
        if (
            as_usual
            and history.years[other] >= _MIN_CROSSED_YEARS
            and _changed_order(history, one, other)
        ):
            partners |= {one: names[other], other: names[one]}
    found = np.isin(np.arange(len(quotes)), list(partners))
    details = [f"it and {partners[row]} have each other's values" for row in sorted(partners)]
    yield Rejection(found, CROSSED, details)


def unusual_fits(context: FilterContext) -> Iterator[QuoteWarning]:
    """Note a day whose accepted quotes have an unusually large RMSE.

    With T = `unusual_fit_times`, the day is noted if

        RMSE > T * U + 2 bp          for all its quotes, or
        RMSE > 1.5 * T * U + 2 bp    for those from one year on, each net of its usual error.

    The first test needs a daily history, since the money market changes shape from month to month.
    With no history, the second test applies to swaps alone, with a limit of 8 bp.
    """
    history, times = context.history, context.method.screening.unusual_fit_times
    yields, kept = _yields(history), accepted(context.quotes)
    usual = _usual_rmse_bp(history, _rmse_bp(history, yields, history.level))
    rmse = _rmse_bp(history, yields & kept, history.level)
    unusual = (rmse > times * usual + _TOLERANCE_BP)[history.day] & history.is_daily

    long = yields & (history.years >= 1)
    usual_error = row_medians(history.past(_errors(history, long, history.level, _LONG_TERMS)))
    levels = history.level - np.nan_to_num(usual_error)
    long_usual = _usual_rmse_bp(history, _rmse_bp(history, long, levels, _LONG_TERMS))
    long_rmse = _rmse_bp(history, long & kept, levels, _LONG_TERMS)
    # Bonds are rough by nature, so only swaps have a limit without a history.
    swap = (context.quotes["kind"] == "swap").to_numpy()
    limit = np.where(swap, _NO_HISTORY_LIMIT_BP, np.inf)
    limit = np.where(
        np.isnan(long_usual)[history.day],
        limit,
        (_LONG_TIMES * times * long_usual + _TOLERANCE_BP)[history.day],
    )
    long_unusual = long & (long_rmse[history.day] > limit)

    def detail(day: int, of_all: bool) -> str:
        found, before = (rmse, usual) if of_all else (long_rmse, long_usual)
        words = (
            "the quotes lie {:.1f} bp from a smooth curve"
            if of_all
            else "the longer quotes lie {:.1f} bp from a smooth shape"
        )
        return words.format(found[day]) + (
            "" if np.isnan(before[day]) else f", and usually {before[day]:.1f}"
        )

    unusual_days = np.isin(history.day, history.day[unusual & yields & kept])
    rows = yields & kept & np.where(unusual_days, unusual, long_unusual)
    yield QuoteWarning(
        rows,
        "fit",
        [detail(*row) for row in zip(history.day[rows], unusual_days[rows], strict=True)],
    )


def _yields(history: History) -> Bools:
    return np.asarray(history.traded & ~history.is_forward)


def _basis(years: Floats) -> Floats:
    """Return the regressors 1, S(2), S(2) - exp(-m / 2), S(0.6) and S(0.2) at each maturity m.

    S(tau) = (1 - exp(-m / tau)) * tau / m
    """

    def slope(tau: float) -> Floats:
        return -np.expm1(-years / tau) * tau / years

    hump = slope(_LONG_TAU) - np.exp(-years / _LONG_TAU)
    return np.stack([np.ones_like(years), slope(_LONG_TAU), hump, *map(slope, _SHORT_TAUS)], -1)


def _residuals(years: Floats, levels: Floats, terms: int = _TERMS) -> Floats:
    """Return the residuals from a fit on the first `terms` regressors, along the last axis."""
    span = np.linalg.qr(_basis(years)[..., :terms]).Q
    fitted = span @ (np.swapaxes(span, -1, -2) @ levels[..., None])
    return np.asarray(levels - fitted[..., 0])


def _errors(history: History, rows: Bools, levels: Floats, terms: int = _TERMS) -> Floats:
    """Return each row's residual from its day's smooth curve, or NaN if the day has too few."""
    chosen, errors = np.flatnonzero(rows), np.full(len(rows), np.nan)
    counts = np.bincount(history.day[chosen])
    starts = np.cumsum(counts) - counts
    for count in np.unique(counts[counts >= terms + _MIN_DEGREES_OF_FREEDOM]):
        block = chosen[starts[counts == count, None] + np.arange(count)]
        errors[block] = _residuals(history.years[block], levels[block], terms)
    return errors


def _rmse_bp(history: History, rows: Bools, levels: Floats, terms: int = _TERMS) -> Floats:
    """Return each day's root-mean-square residual."""
    return 100 * np.sqrt(history.by_day(_errors(history, rows, levels, terms) ** 2, "mean"))


def _usual_rmse_bp(history: History, rmse: Floats) -> Floats:
    """Return the median RMSE of the earlier days in the window, or NaN until there are three."""
    observed = np.flatnonzero(np.bincount(history.day, history.observed))
    padded = np.append(np.full(history.window, np.nan), rmse[observed])
    before = sliding_window_view(padded, history.window)[:-1]
    enough = (~np.isnan(before)).sum(axis=1) >= _MIN_DAYS
    usual = np.full(len(rmse), np.nan)
    usual[observed] = np.where(enough, row_medians(before), np.nan)
    return usual


def _best_exchange(history: History, rows: Ints, usual_error: Floats) -> tuple[int, int, float]:
    """Return the two rows whose exchange gives the lowest RMSE, and that RMSE."""
    pairs = np.array(list(combinations(range(len(rows)), 2)))
    orders = np.tile(rows, (len(pairs), 1))
    np.put_along_axis(orders, pairs, rows[pairs[:, ::-1]], axis=1)
    errors = _residuals(history.years[rows], history.level[orders] - usual_error[rows])
    rmses = 100 * np.sqrt((errors**2).mean(axis=1))
    one, other = rows[pairs[rmses.argmin()]].tolist()
    return one, other, float(rmses.min())


def _changed_order(history: History, one: int, other: int) -> bool:
    """Return whether the spread s between two quotes is near minus its usual value u.

    |s + u| < |s - u| / 3
    """
    lags = range(1, history.window + 1)
    pairs = [(history.earlier(lag)[one], history.earlier(lag)[other]) for lag in lags]
    gaps = [history.level[a] - history.level[b] for a, b in pairs if min(a, b) >= 0]
    if not gaps:
        return False
    usual, now = float(np.median(gaps)), float(history.level[one] - history.level[other])
    return abs(now + usual) < abs(now - usual) / _MIN_IMPROVEMENT
