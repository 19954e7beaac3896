"""The one order in which quotes are screened: by the pipeline, by `fit` and by the Python API."""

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
    with_verdict,
)
from nokcurve.screening import gross, groups, moves, shape, stale, whole_days
from nokcurve.screening.checks import OUT_OF_RANGE, Validator, check_ranges
from nokcurve.screening.coverage import check_coverage, lacking_deposits, with_root_causes
from nokcurve.screening.findings import Filter, FilterContext, QuoteWarning, Refusal, Rejection
from nokcurve.screening.history import History
from nokcurve.screening.selection import drop_stand_ins, select

# Each sees the verdicts of those above it, and the first reason given is the one that stands.
FILTERS: tuple[Filter, ...] = (
    whole_days.days_in_decimals,
    whole_days.level_jumps,
    groups.zeros,
    groups.repeated_groups,
    shape.crossed_columns,
    stale.stale_quotes,
    gross.gross_errors,
    moves.leaps,
    moves.unusual_moves,
    shape.unusual_fits,
)

# An operator may overrule these, and any filter. Other verdicts leave nothing that could be fitted.
_FORCEABLE = (OUT_OF_RANGE, reasons.MATURITY_CUTOFF, *reasons.ON_TERMS)
_MAX_NAMED = 6
T = TypeVar("T")


@dataclass(frozen=True)
class Screened:
    """Every quote with its verdict; and by trade date, the days that are not plainly fine."""

    quotes: SelectedQuotes
    refusals: dict[pd.Timestamp, Reason] = field(default_factory=dict)
    shortfalls: dict[pd.Timestamp, Reason] = field(default_factory=dict)  # These are degraded.
    remarks: dict[pd.Timestamp, str] = field(default_factory=dict)

    @property
    def fittable(self) -> SelectedQuotes:
        """The quotes of the days that are not refused."""
        if not self.refusals:
            return self.quotes
        return self.quotes[~self.quotes["trade_date"].isin(self.refusals)]

    def on(self, dates: pd.Index) -> "Screened":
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
    """Judge each day on its own quotes and those of earlier days in the table.

    `overrides` has an operator's `action` and `reason` by trade date and name.
    """
    quotes = with_plain_text(quotes)
    validator.check_columns(quotes)
    quotes = _vouch_for_early(quotes, overrides)
    conflicts = _conflicts(quotes, market, method, validator, overrides)
    quotes = select(quotes, market, method)
    quotes, holidays = _reject_holidays(quotes, market)
    quotes = _exclude(quotes, overrides)
    quotes = check_ranges(quotes, market, validator)
    quotes, refusals, doubts = _apply(filters, quotes, market, method, overrides)
    quotes = drop_stand_ins(quotes, market, method)
    thin = check_coverage(quotes, method, validator)
    refusals |= conflicts | holidays  # These outrank what the filters found.
    thin = with_root_causes(_without(thin, refusals), quotes, method)
    refusals |= thin
    shortfalls = _without(lacking_deposits(quotes, market, method), refusals)
    return Screened(quotes, refusals, shortfalls, _without(_remarks(quotes, doubts), refusals))


def _without(found: dict[pd.Timestamp, T], dates: Container[pd.Timestamp]) -> dict[pd.Timestamp, T]:
    return {date: value for date, value in found.items() if date not in dates}


def _apply(
    filters: Sequence[Filter],
    quotes: SelectedQuotes,
    market: Market,
    method: Method,
    overrides: pd.DataFrame | None,
) -> tuple[SelectedQuotes, dict[pd.Timestamp, Reason], list[QuoteWarning]]:
    """Run the filters, and let the operator overrule them."""
    refusals: dict[pd.Timestamp, Reason] = {}
    doubts: list[QuoteWarning] = []
    forced, notes = _overridden(quotes, overrides, "force")
    if not filters and not forced.any():
        return quotes, refusals, doubts
    history, dates = History(quotes, method), pd.DatetimeIndex(quotes["trade_date"].unique())
    # Forcing any quote of a day is the operator's word that the day is real.
    vouched = dates.isin(quotes["trade_date"][forced])
    forceable: set[Code] = set(_FORCEABLE)
    for rule in filters:
        for finding in rule(FilterContext(quotes, history, market, method)):
            match finding:
                case Rejection(rows, code, detail):
                    quotes = reject(quotes, rows, code, detail)
                    forceable.add(code)
                case Refusal(days, reason):
                    days = days & ~vouched
                    quotes = reject(quotes, days[history.day], reason.code, reason.detail)
                    refusals |= _without(dict.fromkeys(dates[days], reason), refusals)
                case QuoteWarning():
                    doubts.append(finding)
    overruled = forced & quotes["reason"].isin(["", *forceable]).to_numpy()
    if overruled.any():
        details = [f"forced by the operator: {note}" for note in notes[overruled]]
        quotes = with_verdict(quotes, overruled, None, details)
    return quotes, refusals, doubts


def _exclude(quotes: SelectedQuotes, overrides: pd.DataFrame | None) -> SelectedQuotes:
    excluded, notes = _overridden(quotes, overrides, "exclude")
    if not excluded.any():
        return quotes
    # The outlook reads some quotes that the curve leaves out, so those can be excluded too.
    read = quotes["reason"].isin(["", reasons.NOT_USED, reasons.MATURITY_CUTOFF]).to_numpy()
    details = [f"by the operator: {note}" for note in notes[excluded & read]]
    return with_verdict(quotes, excluded & read, reasons.EXCLUDED, details) if details else quotes


def _vouch_for_early(quotes: ReadQuotes, overrides: pd.DataFrame | None) -> ReadQuotes:
    forced, _ = _overridden(quotes, overrides, "force")
    if not forced.any():
        return quotes
    vouched = quotes["trade_date"].isin(quotes["trade_date"][forced])
    return with_verdict(
        quotes, (vouched & (quotes["reason"] == reasons.EARLY)).to_numpy(), None, ""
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
    """The days with a disagreement on a quote that the curve would have used."""
    standing = quotes["reason"].isin(["", reasons.CONFLICT]).to_numpy()
    candidates = quotes if standing.all() else quotes[standing]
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
    """The rows on which the operator has taken this action, and every row's note."""
    if overrides is None or overrides.empty:
        return np.zeros(len(quotes), dtype=bool), np.empty(len(quotes), dtype=object)
    found = quotes[KEY].merge(overrides, how="left", on=KEY)
    return found["action"].to_numpy(object) == action, found["reason"].to_numpy(object)


def _remarks(quotes: SelectedQuotes, doubts: list[QuoteWarning]) -> dict[pd.Timestamp, str]:
    """For each day, a sentence per doubt about the quotes that are left."""
    remarks: dict[pd.Timestamp, str] = {}
    for doubt in doubts:
        details: dict[pd.Timestamp, list[str]] = {}
        dates, kept = quotes["trade_date"][doubt.rows], accepted(quotes)[doubt.rows]
        for date, detail, is_kept in zip(dates, doubt.details, kept, strict=True):
            if is_kept and detail not in details.get(date, []):
                details.setdefault(date, []).append(detail)
        for date, listed in details.items():
            sentence = f"{UNUSUAL} {doubt.what}: {', '.join(listed[:_MAX_NAMED])}."
            remarks[date] = f"{remarks.get(date, '')} {sentence}".strip()
    return remarks
