"""Days whose quotes lie far less smoothly than this curve's usually do.

The measure is the error of a linear stand-in for Svensson's curve. The real fit would make a day's
verdict rest on the verdicts and fits of the days before it.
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
_SPARE_QUOTES = 2
# With each quote's usual error taken off, what is left is small, and varies more.
_LONG_TIMES = 1.5
# Real swaps from a year on have not been this rough on any day that was tried.
_UNKNOWN_LIMIT_BP = 8.0
_MIN_DAYS = 3
# Added to the limit, so that a curve that is usually exact may miss by a little.
_SLACK_BP = 2.0
# Two quotes are crossed if exchanging them gives the usual fit again, and one so many times better.
_AS_USUAL_TIMES, _MENDED_TIMES = 2, 3
_MAX_CROSSED_QUOTES = 40
# Two short rates can truly change places in a day, so one of the pair must be this long.
_STEADY_YEARS = 2


def crossed_columns(context: FilterContext) -> Iterator[Rejection]:
    """Two quotes that have each other's values."""
    quotes, history = context.quotes, context.history
    rates = _yields(history) & (quotes["tenor"] != "").to_numpy()
    # Each quote's usual error is taken off, which leaves what is new in the day's shape.
    habit = np.nan_to_num(row_medians(history.past(_errors(history, rates, history.level))))
    misfit = _misfits_bp(history, rates, history.level - habit)
    usual = _usual_bp(history, misfit)
    names = quotes["name"].to_numpy(object)
    partners: dict[int, str] = {}
    for day in np.flatnonzero(misfit > _AS_USUAL_TIMES * usual + _SLACK_BP / 2):
        rows = np.flatnonzero(rates & (history.day == day))
        if len(rows) > _MAX_CROSSED_QUOTES:
            continue
        one, other, mended = _best_exchange(history, rows, habit)
        as_usual = (
            mended < _AS_USUAL_TIMES * usual[day] + _SLACK_BP / 2
            and _MENDED_TIMES * mended < misfit[day]
        )
        if (
            as_usual
            and history.years[other] >= _STEADY_YEARS
            and _changed_order(history, one, other)
        ):
            partners |= {one: names[other], other: names[one]}
    found = np.isin(np.arange(len(quotes)), list(partners))
    details = [f"it and {partners[row]} have each other's values" for row in sorted(partners)]
    yield Rejection(found, CROSSED, details)


def unusual_fits(context: FilterContext) -> Iterator[QuoteWarning]:
    """A day whose remaining quotes lie far worse than usual: all of them, or those from a year on.

    The money market changes shape from month to month, so it is judged only with a daily history.
    """
    history, times = context.history, context.method.screening.unusual_fit_times
    every, kept = _yields(history), accepted(context.quotes)
    usual = _usual_bp(history, _misfits_bp(history, every, history.level))
    misfit = _misfits_bp(history, every & kept, history.level)
    odd = (misfit > times * usual + _SLACK_BP)[history.day] & history.fresh

    long = every & (history.years >= 1)
    habit = row_medians(history.past(_errors(history, long, history.level, _LONG_TERMS)))
    levels = history.level - np.nan_to_num(habit)
    long_usual = _usual_bp(history, _misfits_bp(history, long, levels, _LONG_TERMS))
    long_misfit = _misfits_bp(history, long & kept, levels, _LONG_TERMS)
    # Bonds are rough by nature, so only swaps have a limit without a history.
    swap = (context.quotes["kind"] == "swap").to_numpy()
    limit = np.where(swap, _UNKNOWN_LIMIT_BP, np.inf)
    limit = np.where(
        np.isnan(long_usual)[history.day],
        limit,
        (_LONG_TIMES * times * long_usual + _SLACK_BP)[history.day],
    )
    long_odd = long & (long_misfit[history.day] > limit)

    def detail(day: int, of_all: bool) -> str:
        found, before = (misfit, usual) if of_all else (long_misfit, long_usual)
        words = (
            "the quotes lie {:.1f} bp from a smooth curve"
            if of_all
            else "the longer quotes lie {:.1f} bp from a smooth shape"
        )
        return words.format(found[day]) + (
            "" if np.isnan(before[day]) else f", and usually {before[day]:.1f}"
        )

    odd_days = np.isin(history.day, history.day[odd & every & kept])
    rows = every & kept & np.where(odd_days, odd, long_odd)
    yield QuoteWarning(
        rows, "fit", [detail(*row) for row in zip(history.day[rows], odd_days[rows], strict=True)]
    )


def _yields(history: History) -> Bools:
    return np.asarray(history.traded & ~history.is_forward)


def _basis(years: Floats) -> Floats:
    def slope(tau: float) -> Floats:
        return -np.expm1(-years / tau) * tau / years

    hump = slope(_LONG_TAU) - np.exp(-years / _LONG_TAU)
    return np.stack([np.ones_like(years), slope(_LONG_TAU), hump, *map(slope, _SHORT_TAUS)], -1)


def _residuals(years: Floats, levels: Floats, terms: int = _TERMS) -> Floats:
    """Of a stack of days, or of one day's alternatives. The last axis runs over the quotes."""
    span = np.linalg.qr(_basis(years)[..., :terms]).Q
    fitted = span @ (np.swapaxes(span, -1, -2) @ levels[..., None])
    return np.asarray(levels - fitted[..., 0])


def _errors(history: History, rows: Bools, levels: Floats, terms: int = _TERMS) -> Floats:
    """Each of these rows' distance from its day's smooth curve. NaN on a day with too few."""
    chosen, errors = np.flatnonzero(rows), np.full(len(rows), np.nan)
    counts = np.bincount(history.day[chosen])
    starts = np.cumsum(counts) - counts
    for count in np.unique(counts[counts >= terms + _SPARE_QUOTES]):
        block = chosen[starts[counts == count, None] + np.arange(count)]
        errors[block] = _residuals(history.years[block], levels[block], terms)
    return errors


def _misfits_bp(history: History, rows: Bools, levels: Floats, terms: int = _TERMS) -> Floats:
    """Each day's root-mean-square error."""
    return 100 * np.sqrt(history.by_day(_errors(history, rows, levels, terms) ** 2, "mean"))


def _usual_bp(history: History, misfit: Floats) -> Floats:
    """The median over the days before. NaN until there are a few."""
    observed = np.flatnonzero(np.bincount(history.day, history.observed))
    padded = np.append(np.full(history.window, np.nan), misfit[observed])
    before = sliding_window_view(padded, history.window)[:-1]
    enough = (~np.isnan(before)).sum(axis=1) >= _MIN_DAYS
    usual = np.full(len(misfit), np.nan)
    usual[observed] = np.where(enough, row_medians(before), np.nan)
    return usual


def _best_exchange(history: History, rows: Ints, habit: Floats) -> tuple[int, int, float]:
    """The two rows whose exchange fits best, and the error then."""
    pairs = np.array(list(combinations(range(len(rows)), 2)))
    orders = np.tile(rows, (len(pairs), 1))
    np.put_along_axis(orders, pairs, rows[pairs[:, ::-1]], axis=1)
    errors = _residuals(history.years[rows], history.level[orders] - habit[rows])
    misfits = 100 * np.sqrt((errors**2).mean(axis=1))
    one, other = rows[pairs[misfits.argmin()]].tolist()
    return one, other, float(misfits.min())


def _changed_order(history: History, one: int, other: int) -> bool:
    """Whether each is nearer to where the other usually is, measured from their middle."""
    lags = range(1, history.window + 1)
    pairs = [(history.earlier(lag)[one], history.earlier(lag)[other]) for lag in lags]
    gaps = [history.level[a] - history.level[b] for a, b in pairs if min(a, b) >= 0]
    if not gaps:
        return False
    usual, now = float(np.median(gaps)), float(history.level[one] - history.level[other])
    return abs(now + usual) < abs(now - usual) / _MENDED_TIMES
