"""Checks that a day's quotes are enough for a curve, and finds where the curve is extrapolated."""

from collections import Counter

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Bools, Floats, Ints
from nokcurve.definitions.market import Market, instruments_of_kind
from nokcurve.definitions.method import Method
from nokcurve.quotes import reasons
from nokcurve.quotes.columns import SelectedQuotes
from nokcurve.quotes.reasons import Code, Reason
from nokcurve.quotes.table import accepted, day_bounds, numbers_of
from nokcurve.screening.checks import Check, PlainValidator, Validator, first_failures
from nokcurve.screening.selection import TOLERANCE_YEARS, fitted_rows, rule_for

NO_DEPOSITS = Code("no_deposits")
# Three months at their longest in the calendar. A quote this short determines the curve's start.
NEAR_YEARS = 94 / 365
# Deposits, and the zero or par yields that can replace any method's instruments.
STARTING_KINDS = ("deposit", "zero", "par")
_MAX_MATURITY_RATIO = 3.1
_MAX_NAMED = 4
Span = tuple[float, float]


def check_coverage(
    quotes: SelectedQuotes, method: Method, validator: Validator
) -> dict[pd.Timestamp, Reason]:
    """Return the days whose accepted quotes are too few, start too late or end too early."""
    dates, bounds = day_bounds(quotes)
    rows, years = fitted_rows(quotes, method), numbers_of(quotes, "maturity_years")
    table = pd.DataFrame(
        {
            "trade_date": dates,
            "n_quotes": np.add.reduceat(rows.astype(np.float64), bounds[:-1]),
            "shortest_years": np.fmin.reduceat(np.where(rows, years, np.nan), bounds[:-1]),
            "longest_years": np.fmax.reduceat(np.where(rows, years, np.nan), bounds[:-1]),
        }
    )
    found = first_failures("coverage", table, coverage_checks(method), validator)
    return {pd.Timestamp(dates[row]): reason for row, reason in found.items()}


def coverage_checks(method: Method) -> list[Check]:
    need = method.coverage
    return [
        Check(Code("too_few_quotes"), "n_quotes", need.min_quotes, None,
              f"{{value:.0f}} quotes were accepted, and a curve needs {need.min_quotes}"),
        Check(Code("no_short_quote"), "shortest_years", None, need.shortest_years + TOLERANCE_YEARS,
              f"the shortest accepted quote is {{value:.3g}} years, over {need.shortest_years:g}"),
        Check(Code("no_long_quote"), "longest_years", need.longest_years - TOLERANCE_YEARS, None,
              f"the longest accepted quote is {{value:.3g}} years, under {need.longest_years:g}"),
    ]  # fmt: skip


def with_root_causes(
    refusals: dict[pd.Timestamp, Reason], quotes: SelectedQuotes, method: Method
) -> dict[pd.Timestamp, Reason]:
    """Add the rejected quotes to each refusal. If they alone caused it, they become its reason."""
    if not refusals:
        return refusals
    quotes = quotes[quotes["trade_date"].isin(refusals)]
    faulty = _is_faulty(quotes)
    if not faulty.any():
        return refusals
    restored = quotes.assign(reason=quotes["reason"].mask(faulty, ""))
    still_refused = check_coverage(restored, method, PlainValidator())
    causes = {}
    for date, rows in _by_date(quotes[faulty]).items():
        cause = _commonest_cause(rows)
        if date in still_refused:
            causes[date] = Reason(refusals[date].code, f"{refusals[date].detail}; {cause}")
        else:
            causes[date] = Reason(cause.code, f"{cause.detail}, which leaves {refusals[date]}")
    return refusals | causes


def needs_deposits(market: Market, method: Method) -> bool:
    """Return whether the method uses a deposit rate that it does not mark as optional."""
    rules = [rule_for(name, market, method) for name in instruments_of_kind(market, "deposit")]
    return any(rule and not rule.optional for rule in rules)


def lacking_deposits(
    quotes: SelectedQuotes, market: Market, method: Method
) -> dict[pd.Timestamp, Reason]:
    """Return the days that need deposits, and have none and no other quote within three months."""
    if not needs_deposits(market, method):
        return {}
    deposit = (quotes["kind"] == "deposit").to_numpy()
    starts = quotes["kind"].isin(STARTING_KINDS).to_numpy()
    starts = starts | (numbers_of(quotes, "maturity_years") <= NEAR_YEARS)
    dates, bounds = day_bounds(quotes)
    has_short_quote = np.logical_or.reduceat(accepted(quotes) & starts, bounds[:-1])
    if has_short_quote.all():
        return {}
    rejected, found = _by_date(quotes[deposit & _is_faulty(quotes)]), {}
    for date in pd.DatetimeIndex(dates[~has_short_quote]):
        why = "no deposit rate has arrived"
        if date in rejected:
            why = f"no deposit rate was accepted ({_commonest_cause(rejected[date])})"
        found[date] = Reason(NO_DEPOSITS, f"{why}, so the start of the curve is extrapolated")
    return found


def unquoted_spans(years: Floats, bounds: Ints, anchored: Bools) -> list[tuple[Span, ...]]:
    """Return each day's gaps in maturity: before its first quote, and between distant quotes.

    `years` has each day's maturities in order, and `bounds` the row at which each day starts. On an
    `anchored` day, the anchor rate counts as a quote at maturity 0.
    """
    spans: list[tuple[Span, ...]] = [()] * (len(bounds) - 1)
    first = years[bounds[:-1]]
    for day in np.flatnonzero(first > NEAR_YEARS):
        if not anchored[day]:
            spans[day] = ((-np.inf, first[day]),)
        elif _is_wide(np.zeros(1), first[[day]])[0]:
            spans[day] = ((0.0, first[day]),)
    for row in np.flatnonzero(_is_wide(years[:-1], years[1:])):
        day = np.searchsorted(bounds, row, "right") - 1
        if row + 1 < bounds[day + 1]:
            spans[day] += ((years[row], years[row + 1]),)
    return spans


def within(spans: tuple[Span, ...], years: Floats, length: float) -> Bools:
    """Mark the maturities m for which the period from m to m + `length` overlaps a span."""
    found = np.zeros(len(years), dtype=bool)
    for start, end in spans:
        found |= (years + length > start + TOLERANCE_YEARS) & (years < end - TOLERANCE_YEARS)
    return found


def extrapolated_rows(days: pd.DataFrame, grid: Floats) -> Bools:
    """Mark each fitted day (down) and maturity (across) whose rates no quote determines."""
    extrapolated = grid > numbers_of(days, "longest_years")[:, None] + 1e-9
    for row, spans in enumerate(days["unquoted"]):
        if spans:  # A row's 3-month forward counts too.
            extrapolated[row] |= within(spans, grid, 0.25)
    return extrapolated


def _is_wide(shorter: Floats, longer: Floats) -> Bools:
    """Return whether two quotes are too far apart to determine the curve between them.

        longer + 0.25 > 3.1 * (shorter + 0.25)

    The gap from 1 month to 1 year is wide, and the gap from 10 to 30 years is not.
    """
    return longer + 0.25 > _MAX_MATURITY_RATIO * (shorter + 0.25)


def _is_faulty(quotes: SelectedQuotes) -> Bools:
    """Mark the quotes that were rejected for a fault, and not by the method's routine selection."""
    return ~quotes["reason"].isin(["", *reasons.ROUTINE]).to_numpy()


def _by_date(quotes: SelectedQuotes) -> dict[pd.Timestamp, list[tuple[str, str, str]]]:
    found: dict[pd.Timestamp, list[tuple[str, str, str]]] = {}
    for date, *row in quotes[["trade_date", "name", "reason", "detail"]].itertuples(index=False):
        found.setdefault(date, []).append((row[0], row[1], row[2]))
    return found


def _commonest_cause(rows: list[tuple[str, str, str]]) -> Reason:
    """Return the commonest reason among rejected quotes, each given as (name, code, detail)."""
    code = Counter(code for _, code, _ in rows).most_common(1)[0][0]
    names, details = zip(
        *((name, detail) for name, one, detail in rows if one == code), strict=True
    )
    listed = ", ".join(names[:_MAX_NAMED])
    if len(names) > _MAX_NAMED:
        listed += f" and {len(names) - _MAX_NAMED} more"
    return Reason(Code(code), f"{listed} {'were' if names[1:] else 'was'} rejected ({details[0]})")
