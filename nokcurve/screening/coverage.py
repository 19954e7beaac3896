"""Whether a day's accepted quotes are enough for a curve, and where they leave it unknown."""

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
# Three months, in the longest that the calendar makes them. A quote this near pins the start.
NEAR_YEARS = 94 / 365
# Deposits, and the yields by maturity that stand in for any method's instruments.
STARTING_KINDS = ("deposit", "zero", "par")
# Two quotes are too far apart to pin the curve between them if the longer maturity, plus three
# months, is over this many times the shorter: 1 month to a year is, and 10 to 30 years is not.
_WIDEST_RATIO = 3.1
_MAX_NAMED = 4
Span = tuple[float, float]


def check_coverage(
    quotes: SelectedQuotes, method: Method, validator: Validator
) -> dict[pd.Timestamp, Reason]:
    """The days whose accepted quotes cannot give a curve."""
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
    """Where a day lacks coverage only because quotes were rejected, that is its reason."""
    if not refusals:
        return refusals
    quotes = quotes[quotes["trade_date"].isin(refusals)]
    suspect = _suspect(quotes)
    if not suspect.any():
        return refusals
    restored = quotes.assign(reason=quotes["reason"].mask(suspect, ""))
    hopeless = check_coverage(restored, method, PlainValidator())
    causes = {}
    for date, rows in _by_date(quotes[suspect]).items():
        cause = _cause(rows)
        if date in hopeless:
            causes[date] = Reason(refusals[date].code, f"{refusals[date].detail}; {cause}")
        else:
            causes[date] = Reason(cause.code, f"{cause.detail}, which leaves {refusals[date]}")
    return refusals | causes


def needs_deposits(market: Market, method: Method) -> bool:
    rules = [rule_for(name, market, method) for name in instruments_of_kind(market, "deposit")]
    return any(rule and not rule.optional for rule in rules)


def lacking_deposits(
    quotes: SelectedQuotes, market: Market, method: Method
) -> dict[pd.Timestamp, Reason]:
    """The days that lack the method's deposits, with nothing within three months in their place."""
    if not needs_deposits(market, method):
        return {}
    deposit = (quotes["kind"] == "deposit").to_numpy()
    starts = quotes["kind"].isin(STARTING_KINDS).to_numpy()
    starts = starts | (numbers_of(quotes, "maturity_years") <= NEAR_YEARS)
    dates, bounds = day_bounds(quotes)
    served = np.logical_or.reduceat(accepted(quotes) & starts, bounds[:-1])
    if served.all():
        return {}
    rejected, found = _by_date(quotes[deposit & _suspect(quotes)]), {}
    for date in pd.DatetimeIndex(dates[~served]):
        why = "no deposit rate has arrived"
        if date in rejected:
            why = f"no deposit rate was accepted ({_cause(rejected[date])})"
        found[date] = Reason(NO_DEPOSITS, f"{why}, so the start of the curve is extrapolated")
    return found


def unquoted_spans(years: Floats, bounds: Ints, anchored: Bools) -> list[tuple[Span, ...]]:
    """For each day, the open spans before its first quote and between distant ones.

    `years` has each day's maturities in order, and an anchor counts as a quote at 0.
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
    """Which periods of this length, starting at these maturities, reach into a span."""
    found = np.zeros(len(years), dtype=bool)
    for start, end in spans:
        found |= (years + length > start + TOLERANCE_YEARS) & (years < end - TOLERANCE_YEARS)
    return found


def extrapolated_rows(days: pd.DataFrame, grid: Floats) -> Bools:
    """For each fitted day (down) and maturity (across), whether no quote holds its rates."""
    extrapolated = grid > numbers_of(days, "longest_years")[:, None] + 1e-9
    for row, spans in enumerate(days["unquoted"]):
        if spans:  # A row's 3-month forward counts too.
            extrapolated[row] |= within(spans, grid, 0.25)
    return extrapolated


def _is_wide(shorter: Floats, longer: Floats) -> Bools:
    return longer + 0.25 > _WIDEST_RATIO * (shorter + 0.25)


def _suspect(quotes: SelectedQuotes) -> Bools:
    return ~quotes["reason"].isin(["", *reasons.ROUTINE]).to_numpy()


def _by_date(quotes: SelectedQuotes) -> dict[pd.Timestamp, list[tuple[str, str, str]]]:
    found: dict[pd.Timestamp, list[tuple[str, str, str]]] = {}
    for date, *row in quotes[["trade_date", "name", "reason", "detail"]].itertuples(index=False):
        found.setdefault(date, []).append((row[0], row[1], row[2]))
    return found


def _cause(rows: list[tuple[str, str, str]]) -> Reason:
    """The commonest reason among rejected quotes, each given as its name, code and detail."""
    code = Counter(code for _, code, _ in rows).most_common(1)[0][0]
    names, details = zip(
        *((name, detail) for name, one, detail in rows if one == code), strict=True
    )
    listed = ", ".join(names[:_MAX_NAMED])
    if len(names) > _MAX_NAMED:
        listed += f" and {len(names) - _MAX_NAMED} more"
    return Reason(Code(code), f"{listed} {'were' if names[1:] else 'was'} rejected ({details[0]})")
