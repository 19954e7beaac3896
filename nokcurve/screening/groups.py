"""Finds faults that hit all of an instrument's quotes together, as when one of two feeds fails.

A group is one instrument's quotes on one day.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Bools, Ints
from nokcurve.quotes.reasons import Code, Reason
from nokcurve.screening.findings import FilterContext, Finding, QuoteWarning, Refusal, Rejection
from nokcurve.screening.history import copy_days
from nokcurve.screening.whole_days import has_enough_quotes

REPEATED_DAY = Code("repeated_day")
ZEROS = Code("zeros")
FROZEN = Code("frozen")
COPIED = Code("copied")
# An instrument's quotes may truly all be zero if each was last this close to zero.
_NEAR_ZERO_PCT = 0.05
# The prior is that a quote repeats once in ten observations.
_PRIOR_REPEATS, _PRIOR_OBSERVATIONS = 0.5, 5
# A repeat is rejected, or noted, if the probability that it is a coincidence is under these.
_REJECT_PROBABILITY, _WARN_PROBABILITY = 1e-5, 2e-3
# Short rates can truly stay unchanged together for weeks. Rates this long cannot.
_LONG_YEARS = 2
_MIN_COPIED = 4
_MAX_INDEPENDENT = 6
# After this many nights, unchanged short rates are left to the filter for stale quotes.
_MAX_SHORT_FREEZE_NIGHTS = 5
_MIN_SHORT_OBSERVATIONS = 10  # Per quote, before a short group's repeat rate is trusted.


def zeros(context: FilterContext) -> Iterator[Rejection]:
    """Reject a group of two or more quotes that are all exactly 0, as some feeds send for no data.

    The zeros are accepted if the last nonzero value of every quote was within 5 bp of zero.
    """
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
    """Find groups that repeat the day before (frozen) or an earlier day (copied).

    The probability that a group of n quotes repeats by coincidence for k nights is

        p = q ^ (k * n / 2),  where q = (earlier repeats + 0.5) / (earlier observations + 5).

    A frozen group needs two quotes. A copied one needs four, and must reach two years. The group is
    rejected if p < 1e-5 and it reaches two years, and is otherwise noted if p < 0.002. If all of a
    day's groups are copied from one earlier day, the day is refused.
    """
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
    improbable = long & (groups["probability"] < _REJECT_PROBABILITY)

    yield _repeated_days(context, groups)
    # A file that is an earlier day's in every part is refused as a whole.
    for day, parts in groups[groups["day"].isin(groups["day"][copied & improbable])].groupby("day"):
        original = parts["original"][(copied & improbable)[parts.index]].iloc[0]
        original_signatures = groups["signature"][groups["date"] == original]
        if parts["signature"].isin(original_signatures).all():
            days = np.arange(history.day.max() + 1) == day
            yield Refusal(days, Reason(REPEATED_DAY, f"every quote repeats {original:%Y-%m-%d}"))
    for code, chosen in ((FROZEN, frozen), (COPIED, copied)):
        rows = rows_of(chosen & improbable)
        yield Rejection(rows, code, details(rows))
        rows = rows_of(chosen & ~improbable & (groups["probability"] < _WARN_PROBABILITY))
        yield QuoteWarning(rows, "repeat", details(rows))


def _repeated_days(context: FilterContext, groups: pd.DataFrame) -> Refusal:
    """Refuse a day on which no quote changed, unless coarse quotes in a quiet market explain it.

    product over the day's groups of p ^ min(6 / n, 1) < 0.002
    """
    history = context.history
    same = (history.repeat == 1) & (history.position - history.position[history.earlier(1)] == 1)
    days = has_enough_quotes(context) & (history.by_day(same.astype(np.float64), "min") == 1)
    # Failing a true day costs more than noting a false one, so many quotes count as fewer here.
    probabilities = groups["probability"] ** np.minimum(_MAX_INDEPENDENT / groups["count"], 1)
    probability = (
        probabilities.groupby(groups["day"]).prod().reindex(range(len(days)), fill_value=0)
    )
    return Refusal(
        days & (probability < _WARN_PROBABILITY).to_numpy(),
        Reason(REPEATED_DAY, "every quote repeats the day before"),
    )


def _groups(context: FilterContext) -> tuple[pd.DataFrame, np.ndarray]:
    """Return a table with a row per group, and each quote's row in that table or -1.

    `original` is the last date on which the group had the same values, and `age` is the number of
    trade dates since then.
    """
    quotes, history = context.quotes, context.history
    past = history.past(history.repeat, history.window)
    # The repeat rate is measured before the quote's current run of repeats.
    in_current_run = np.cumprod(past == 1, axis=1, dtype=bool) & (history.repeat == 1)[:, None]
    names = pd.util.hash_array(quotes["name"].to_numpy(object))
    table = pd.DataFrame(
        {
            "day": history.day,
            "instrument": quotes["instrument"].array,
            "date": quotes["trade_date"].array,
            "position": history.position,
            "years": history.years,
            # A group's signature is the sum of these hashes, so the rows' order does not matter.
            "signature": pd.util.hash_array(names ^ pd.util.hash_array(history.value + 0.0)),
            "repeats": ((past == 1) & ~in_current_run).sum(axis=1),
            "observations": (~np.isnan(past) & ~in_current_run).sum(axis=1),
            "nights": 1 + in_current_run.sum(axis=1),
        }
    )[history.traded]
    grouped = table.groupby(["day", "instrument"], as_index=False)
    groups = grouped.agg(
        date=("date", "first"), position=("position", "first"), count=("years", "size"),
        longest=("years", "max"), signature=("signature", "sum"), repeats=("repeats", "sum"),
        observations=("observations", "sum"), nights=("nights", "min"),
    )  # fmt: skip
    last = groups.groupby("signature")[["date", "position"]].shift()
    repeat_rate = (groups["repeats"] + _PRIOR_REPEATS) / (
        groups["observations"] + _PRIOR_OBSERVATIONS
    )
    # Repeats are correlated: n US or euro rates repeat together as often as n / 2 independent ones.
    probability = repeat_rate ** (groups["count"] / 2 * groups["nights"])
    unknown = groups["observations"] < _MIN_SHORT_OBSERVATIONS * groups["count"]
    exempt = (groups["longest"] < _LONG_YEARS) & (
        (groups["nights"] > _MAX_SHORT_FREEZE_NIGHTS) | unknown
    )
    member = np.full(len(quotes), -1)
    member[history.traded] = grouped.ngroup()
    return groups.assign(
        original=last["date"],
        age=groups["position"] - last["position"],
        probability=probability.mask(exempt, 1),
    ), member
