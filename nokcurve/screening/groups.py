"""Faults of one instrument's quotes together, as when one of two feeds fails."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Bools, Ints
from nokcurve.quotes.reasons import Code, Reason
from nokcurve.screening.findings import FilterContext, Finding, QuoteWarning, Refusal, Rejection
from nokcurve.screening.history import copy_days
from nokcurve.screening.whole_days import has_enough

REPEATED_DAY = Code("repeated_day")
ZEROS = Code("zeros")
FROZEN = Code("frozen")
COPIED = Code("copied")
# All of an instrument may truly be at zero if each quote was last this near it.
_NEAR_ZERO_PCT = 0.05
# Until a quote's history says otherwise, it repeats once in ten times.
_PRIOR_REPEATS, _PRIOR_OBSERVATIONS = 0.5, 5
# The chance of a coincidence under which a repeated group is rejected, and under which it is noted.
_SURELY, _PERHAPS = 1e-5, 2e-3
# Short rates can rightly stand still together for weeks. Rates this long cannot.
_LONG_YEARS = 2
_MIN_COPIED = 4
_MAX_INDEPENDENT = 6
# After this many nights, short rates that stand still are left to the rule on stale quotes.
_LONGEST_SHORT_FREEZE = 5
_MIN_SHORT_OBSERVATIONS = 10  # Of each, before it is known how often they do.


def zeros(context: FilterContext) -> Iterator[Rejection]:
    """Some feeds send 0 for a value that they lack."""
    quotes, history = context.quotes, context.history
    zero = history.traded & (history.value == 0)
    if not zero.any():
        return
    keys = [history.day, quotes["instrument"].to_numpy()]
    past = np.abs(history.past(history.value, history.window))
    past[past == 0] = np.nan
    last = past[np.arange(len(past)), np.argmin(np.isnan(past), axis=1)]

    def count(rows: Bools) -> Ints:
        return np.asarray(pd.Series(rows).groupby(keys).transform("sum"))

    all_zero = (count(zero) > 1) & (count(history.traded & ~zero) == 0)
    rows = zero & all_zero & (count(zero & ~(last <= _NEAR_ZERO_PCT)) > 0)
    yield Rejection(rows, ZEROS, "it is exactly 0, like every other quote of its instrument")


def repeated_groups(context: FilterContext) -> Iterator[Finding]:
    """An instrument whose every quote is the day before's, or all of them an earlier day's."""
    history = context.history
    groups, member = _groups(context)

    def rows_of(chosen: "pd.Series[bool]") -> Bools:
        return np.asarray(np.append(chosen.to_numpy(), False)[member])

    def details(rows: Bools) -> list[str]:
        found = groups[["instrument", "original"]].iloc[member[rows]].itertuples(index=False)
        return [f"every {name} quote repeats {date:%Y-%m-%d}" for name, date in found]

    long = groups["longest"] >= _LONG_YEARS
    frozen = (groups["age"] == 1) & (groups["count"] > 1)
    copied = groups["age"].between(2, copy_days(context.method))
    copied &= long & (groups["count"] >= _MIN_COPIED)
    sure = long & (groups["chance"] < _SURELY)

    yield _repeated_days(context, groups)
    # A file that is an earlier day's in every part is refused as a whole.
    for day, parts in groups[groups["day"].isin(groups["day"][copied & sure])].groupby("day"):
        original = parts["original"][(copied & sure)[parts.index]].iloc[0]
        then = groups["signature"][groups["date"] == original]
        if parts["signature"].isin(then).all():
            days = np.arange(history.day.max() + 1) == day
            yield Refusal(days, Reason(REPEATED_DAY, f"every quote repeats {original:%Y-%m-%d}"))
    for code, chosen in ((FROZEN, frozen), (COPIED, copied)):
        rows = rows_of(chosen & sure)
        yield Rejection(rows, code, details(rows))
        rows = rows_of(chosen & ~sure & (groups["chance"] < _PERHAPS))
        yield QuoteWarning(rows, "repeat", details(rows))


def _repeated_days(context: FilterContext, groups: pd.DataFrame) -> Refusal:
    """Days on which nothing changed, unless coarse quotes in a quiet market can explain it."""
    history = context.history
    same = (history.repeat == 1) & (history.position - history.position[history.earlier(1)] == 1)
    days = has_enough(context) & (history.by_day(same.astype(np.float64), "min") == 1)
    # Failing a true day costs more than noting a false one, so many quotes count as fewer here.
    chances = groups["chance"] ** np.minimum(_MAX_INDEPENDENT / groups["count"], 1)
    chance = chances.groupby(groups["day"]).prod().reindex(range(len(days)), fill_value=0)
    return Refusal(
        days & (chance < _PERHAPS).to_numpy(),
        Reason(REPEATED_DAY, "every quote repeats the day before"),
    )


def _groups(context: FilterContext) -> tuple[pd.DataFrame, np.ndarray]:
    """A row per day and instrument; and for each quote its row there, or -1.

    `age` counts the trade dates back to the last with the same values, which is `original`.
    """
    quotes, history = context.quotes, context.history
    past = history.past(history.repeat, history.window)
    # What is usual is taken from before the quote began to stand still.
    standing = np.cumprod(past == 1, axis=1, dtype=bool) & (history.repeat == 1)[:, None]
    names = pd.util.hash_array(quotes["name"].to_numpy(object))
    table = pd.DataFrame(
        {
            "day": history.day,
            "instrument": quotes["instrument"].array,
            "date": quotes["trade_date"].array,
            "position": history.position,
            "years": history.years,
            # Sums wrap around, and do not depend on the rows' order.
            "signature": pd.util.hash_array(names ^ pd.util.hash_array(history.value + 0.0)),
            "repeats": ((past == 1) & ~standing).sum(axis=1),
            "observations": (~np.isnan(past) & ~standing).sum(axis=1),
            "nights": 1 + standing.sum(axis=1),
        }
    )[history.traded]
    grouped = table.groupby(["day", "instrument"], as_index=False)
    groups = grouped.agg(
        date=("date", "first"), position=("position", "first"), count=("years", "size"),
        longest=("years", "max"), signature=("signature", "sum"), repeats=("repeats", "sum"),
        observations=("observations", "sum"), nights=("nights", "min"),
    )  # fmt: skip
    last = groups.groupby("signature")[["date", "position"]].shift()
    share = (groups["repeats"] + _PRIOR_REPEATS) / (groups["observations"] + _PRIOR_OBSERVATIONS)
    # Quotes repeat together. On US and euro rates, n of them do so as often as n / 2 would apart.
    chance = share ** (groups["count"] / 2 * groups["nights"])
    unknown = groups["observations"] < _MIN_SHORT_OBSERVATIONS * groups["count"]
    quiet = (groups["longest"] < _LONG_YEARS) & (
        (groups["nights"] > _LONGEST_SHORT_FREEZE) | unknown
    )
    member = np.full(len(quotes), -1)
    member[history.traded] = grouped.ngroup()
    return groups.assign(
        original=last["date"],
        age=groups["position"] - last["position"],
        chance=chance.mask(quiet, 1),
    ), member
