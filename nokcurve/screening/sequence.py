"""Runs the screening steps in the one order that the pipeline, `fit` and the Python API share."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Bools
from nokcurve.definitions.market import Market
from nokcurve.definitions.method import Method
from nokcurve.quotes import reasons
from nokcurve.quotes.columns import KEY, ReadQuotes, SelectedQuotes
from nokcurve.quotes.reasons import Code, Reason
from nokcurve.quotes.table import (
    UNDATED,
    UNUSUAL,
    accepted,
    dates_of,
    reject,
    with_plain_text,
    with_reason,
)
from nokcurve.screening import gross, groups, moves, shape, stale, whole_days
from nokcurve.screening.checks import OUT_OF_RANGE, Validator, check_ranges
from nokcurve.screening.coverage import check_coverage, lacking_deposits, with_root_causes
from nokcurve.screening.findings import Filter, FilterContext, QuoteWarning, Refusal, Rejection
from nokcurve.screening.history import History
from nokcurve.screening.selection import reject_superseded, select

# Each filter sees the verdicts of those above it. A quote keeps the first reason that it is given.
FILTERS: tuple[Filter, ...] = (
    whole_days.days_in_decimals,
    whole_days.level_jumps,
    groups.zeros,
    groups.repeated_groups,
    shape.crossed_columns,
    stale.stale_quotes,
    gross.gross_errors,
    moves.implausible_moves,
    moves.unusual_moves,
    shape.unusual_fits,
)

# An operator may overrule these, and any filter. Other verdicts leave nothing that could be fitted.
_FORCEABLE = (OUT_OF_RANGE, reasons.MATURITY_CUTOFF, *reasons.ON_TERMS)
_MAX_NAMED = 6
T = TypeVar("T")


@dataclass(frozen=True)
class Screened:
    """Holds every quote with its verdict, and the findings on whole days by trade date."""

    quotes: SelectedQuotes
    refusals: dict[pd.Timestamp, Reason] = field(default_factory=dict)  # These get no curve.
    shortfalls: dict[pd.Timestamp, Reason] = field(default_factory=dict)  # These are degraded.
    remarks: dict[pd.Timestamp, str] = field(default_factory=dict)  # These get a note.

    @property
    def fittable(self) -> SelectedQuotes:
        """Return the quotes of the days that are not refused."""
        if not self.refusals:
            return self.quotes
        return self.quotes[~self.quotes["trade_date"].isin(self.refusals)]

    def on(self, dates: pd.Index) -> "Screened":
        """Return the part of the result that concerns these dates."""
        wanted = set(dates)
        return Screened(
            self.quotes[self.quotes["trade_date"].isin(dates)],
            {date: reason for date, reason in self.refusals.items() if date in wanted},
            {date: reason for date, reason in self.shortfalls.items() if date in wanted},
            {date: remark for date, remark in self.remarks.items() if date in wanted},
        )


def screen(
    quotes: ReadQuotes,
    market: Market,
    method: Method,
    validator: Validator,
    *,
    filters: Sequence[Filter] = FILTERS,
    overrides: pd.DataFrame | None = None,
) -> Screened:
    """Screen each day, using only its own quotes and those of earlier days in the table.

    `overrides` has an operator's `action` and `reason` by trade date and name.
    """
    quotes = with_plain_text(quotes)
    validator.check_columns(quotes)
    quotes = _accept_forced_early_days(quotes, overrides)
    conflicts = _conflicts(quotes, market, method, validator, overrides)
    quotes = select(quotes, market, method)
    quotes, holidays = _reject_holidays(quotes, market)
    quotes = _exclude(quotes, overrides)
    quotes = check_ranges(quotes, market, validator)
    quotes, refusals, warnings = _run_filters(filters, quotes, market, method, overrides)
    quotes = reject_superseded(quotes, market, method)
    uncovered = check_coverage(quotes, method, validator)
    refusals |= conflicts | holidays  # These outrank what the filters found.
    uncovered = with_root_causes(_without(uncovered, refusals), quotes, method)
    refusals |= uncovered
    shortfalls = _without(lacking_deposits(quotes, market, method), refusals)
    return Screened(quotes, refusals, shortfalls, _without(_remarks(quotes, warnings), refusals))


def _without(found: dict[pd.Timestamp, T], dates: Container[pd.Timestamp]) -> dict[pd.Timestamp, T]:
    return {date: value for date, value in found.items() if date not in dates}


def _run_filters(
    filters: Sequence[Filter],
    quotes: SelectedQuotes,
    market: Market,
    method: Method,
    overrides: pd.DataFrame | None,
) -> tuple[SelectedQuotes, dict[pd.Timestamp, Reason], list[QuoteWarning]]:
    """Run the filters in order, and then accept the quotes that the operator has forced."""
    refusals: dict[pd.Timestamp, Reason] = {}
    warnings: list[QuoteWarning] = []
    forced, notes = _overridden(quotes, overrides, "force")
    if not filters and not forced.any():
        return quotes, refusals, warnings
    history, dates = History(quotes, method), pd.DatetimeIndex(quotes["trade_date"].unique())
    # By forcing any quote of a day, the operator confirms the day, so no filter may refuse it.
    forced_days = dates.isin(quotes["trade_date"][forced])
    forceable: set[Code] = set(_FORCEABLE)
    for rule in filters:
        for finding in rule(FilterContext(quotes, history, market, method)):
            match finding:
                case Rejection(rows, code, detail):
                    quotes = reject(quotes, rows, code, detail)
                    forceable.add(code)
                case Refusal(days, reason):
                    days = days & ~forced_days
                    quotes = reject(quotes, days[history.day], reason.code, reason.detail)
                    refusals |= _without(dict.fromkeys(dates[days], reason), refusals)
                case QuoteWarning():
                    warnings.append(finding)
    overruled = forced & quotes["reason"].isin(["", *forceable]).to_numpy()
    if overruled.any():
        details = [f"forced by the operator: {note}" for note in notes[overruled]]
        quotes = with_reason(quotes, overruled, None, details)
    return quotes, refusals, warnings


def _exclude(quotes: SelectedQuotes, overrides: pd.DataFrame | None) -> SelectedQuotes:
    """Reject the quotes that the operator has excluded."""
    excluded, notes = _overridden(quotes, overrides, "exclude")
    if not excluded.any():
        return quotes
    # The outlook reads some quotes that the curve leaves out, so those can be excluded too.
    read = quotes["reason"].isin(["", reasons.NOT_USED, reasons.MATURITY_CUTOFF]).to_numpy()
    details = [f"by the operator: {note}" for note in notes[excluded & read]]
    return with_reason(quotes, excluded & read, reasons.EXCLUDED, details) if details else quotes


def _accept_forced_early_days(quotes: ReadQuotes, overrides: pd.DataFrame | None) -> ReadQuotes:
    """Accept the quotes that arrived before their date, on a day with any forced quote."""
    forced, _ = _overridden(quotes, overrides, "force")
    if not forced.any():
        return quotes
    forced_days = quotes["trade_date"].isin(quotes["trade_date"][forced])
    return with_reason(
        quotes, (forced_days & (quotes["reason"] == reasons.EARLY)).to_numpy(), None, ""
    )


def _reject_holidays(
    quotes: SelectedQuotes, market: Market
) -> tuple[SelectedQuotes, dict[pd.Timestamp, Reason]]:
    closed = ~market.calendar.is_open(dates_of(quotes, "trade_date"))
    closed &= (quotes["trade_date"] != UNDATED).to_numpy()
    if closed.any():  # A plain table of yields is no day's trading, and may be dated at month end.
        traded = quotes["trade_date"][~quotes["instrument"].isin(["zero", "par"])]
        closed &= quotes["trade_date"].isin(traded).to_numpy()
    days = dict.fromkeys(quotes["trade_date"][closed].unique(), reasons.CLOSED)
    return reject(quotes, closed, reasons.HOLIDAY, reasons.CLOSED.detail), days


def _conflicts(
    quotes: ReadQuotes,
    market: Market,
    method: Method,
    validator: Validator,
    overrides: pd.DataFrame | None,
) -> dict[pd.Timestamp, Reason]:
    """Return the days on which inputs disagree about a quote that the curve would have used."""
    undecided = quotes["reason"].isin(["", reasons.CONFLICT]).to_numpy()
    candidates = quotes if undecided.all() else quotes[undecided]
    disputed = validator.repeated(candidates)
    if not disputed.any():
        return {}
    rivals = select(candidates[disputed].assign(reason=""), market, method)
    excluded, _ = _overridden(rivals, overrides, "exclude")
    rivals = rivals[accepted(rivals) & ~excluded]
    first = rivals.drop_duplicates("trade_date")
    found = zip(first["trade_date"], first["detail"], strict=True)
    return {date: Reason(reasons.CONFLICT, detail) for date, detail in found}


def _overridden(
    quotes: pd.DataFrame, overrides: pd.DataFrame | None, action: str
) -> tuple[Bools, np.ndarray]:
    """Return the rows on which the operator has taken this action, and every row's note."""
    if overrides is None or overrides.empty:
        return np.zeros(len(quotes), dtype=bool), np.empty(len(quotes), dtype=object)
    found = quotes[KEY].merge(overrides, how="left", on=KEY)
    return found["action"].to_numpy(object) == action, found["reason"].to_numpy(object)


def _remarks(quotes: SelectedQuotes, warnings: list[QuoteWarning]) -> dict[pd.Timestamp, str]:
    """Return each day's note, with a sentence for each warning about quotes that were accepted."""
    remarks: dict[pd.Timestamp, str] = {}
    for warning in warnings:
        details: dict[pd.Timestamp, list[str]] = {}
        dates, kept = quotes["trade_date"][warning.rows], accepted(quotes)[warning.rows]
        for date, detail, is_kept in zip(dates, warning.details, kept, strict=True):
            if is_kept and detail not in details.get(date, []):
                details.setdefault(date, []).append(detail)
        for date, listed in details.items():
            sentence = f"{UNUSUAL} {warning.topic}: {', '.join(listed[:_MAX_NAMED])}."
            remarks[date] = f"{remarks.get(date, '')} {sentence}".strip()
    return remarks
