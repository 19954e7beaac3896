"""Fits an ordinary day without pandas, with the same estimator and checks as `fit_days`.

It never rejects a quote or fails a day. If a quote is suspect, a check fails or the method needs a
rule that is not here, it returns None, and the caller uses `fit_days`.
"""

from typing import NamedTuple

import numpy as np

from nokcurve.conventions.tenors import parse_tenor
from nokcurve.core.arrays import Floats
from nokcurve.definitions.market import PLAIN_YIELDS, Market
from nokcurve.definitions.method import Method
from nokcurve.estimation.attempts import few_quotes, too_few_for_svensson
from nokcurve.estimation.estimator import estimate_briefly
from nokcurve.estimation.problem import Problem, apply_named_weights
from nokcurve.fitting.fast_path.day_flows import KINDS, day_flows
from nokcurve.fitting.fast_path.plain_day import PlainDay
from nokcurve.fitting.fast_path.prepared import PreparedMarket
from nokcurve.models.svensson import PARAMETERS, Svensson
from nokcurve.quotes.table import UNDATED
from nokcurve.screening import coverage, selection
from nokcurve.screening.checks import curve_checks, range_check


class FitSummary(NamedTuple):
    """The fields of a `Fit` other than its tables."""

    curve: Svensson
    status: str
    reason: str
    model: str
    rmse_bp: float


def fit_day(day: PlainDay, prepared: PreparedMarket, method: Method) -> FitSummary | None:
    problem = _problem(day, prepared, method)
    if problem is None:
        return None
    too_few = too_few_for_svensson(problem, method)
    found = estimate_briefly(problem, method, too_few | (method.model == "nelson-siegel"))
    if not all(check.holds(found.check_values[check.column])[0] for check in curve_checks(method)):
        return None
    return FitSummary(
        Svensson(**dict(zip(PARAMETERS, found.parameters[0].tolist(), strict=True))),
        "degraded" if too_few[0] else "published",
        str(few_quotes(problem.counts[0], method)) if too_few[0] else "",
        "nelson-siegel" if found.nelson_siegel[0] else method.model,
        float(found.check_values["rmse_bp"][0]),
    )


def _problem(day: PlainDay, prepared: PreparedMarket, method: Method) -> Problem | None:
    """Select the quotes and build their problem, or return None if the day is not ordinary."""
    market = prepared.market
    if not method.parametric or method.anchor in selection.ANCHORS:
        return None
    if not _is_open(day, market) or not set(day.instruments) <= set(market.instruments):
        return None
    tenors = [parse_tenor(text) for text in day.tenors]
    years = np.array([tenor.years for tenor in tenors])
    rows = _selected_rows(day, years, market, method)
    if not rows or not range_check(market).holds(day.rate_pct[rows]).all():
        return None
    rows = _without_stand_ins(rows, day, years, market, method)
    instruments, rate_pct = [day.instruments[row] for row in rows], day.rate_pct[rows]
    if not rows or not _is_covered(instruments, years[rows], market, method):
        return None
    date = day.date or UNDATED.date()
    flows = day_flows(date, instruments, [tenors[row] for row in rows], rate_pct, market)
    weight = np.ones(len(rows))
    apply_named_weights(weight, [day.names[row] for row in rows], instruments, method)
    periods = np.array([prepared.periods[name] for name in instruments])
    return Problem.of_flows(np.array([0, len(rows)]), flows, periods, weight, method)


def _is_open(day: PlainDay, market: Market) -> bool:
    """Check that the date is a business day, or that the quotes need no date."""
    if day.date is None:
        return set(day.instruments) <= PLAIN_YIELDS
    return day.date != UNDATED.date() and bool(market.calendar.is_open(day.date))


def _selected_rows(
    day: PlainDay, years: Floats, market: Market, method: Method
) -> list[int] | None:
    """Return the rows that `selection.select` accepts, in its order, or None if unsure."""
    rows: list[int] = []
    swap_kinds = 0
    for name in set(day.instruments):
        rule, kind = selection.rule_for(name, market, method), market.instruments[name].kind
        if rule is None:
            continue
        own = [row for row, other in enumerate(day.instruments) if other == name]
        swap_kinds += kind == "swap"
        if kind not in KINDS or swap_kinds > 1 or not (years[own] > 0).all():
            return None
        outside = selection.outside_cutoffs(years, rule).tolist()
        rows += [
            row
            for row in own
            if not outside[row] and (rule.tenors is None or day.tenors[row] in rule.tenors)
        ]
    maturities = years.tolist()
    return sorted(rows, key=lambda row: (maturities[row], day.names[row], row))


def _without_stand_ins(
    rows: list[int], day: PlainDay, years: Floats, market: Market, method: Method
) -> list[int]:
    """Return the rows that `selection.reject_superseded` keeps.

    Like that function, it visits the instruments in the order of their shortest quotes.
    """
    maturities, days = years.tolist(), selection.maturity_days(years).tolist()
    taken = {day.instruments[row] for row in rows}
    known = [row for row, name in enumerate(day.instruments) if name in taken]
    known.sort(key=lambda row: (maturities[row], day.names[row]))
    for name in dict.fromkeys(day.instruments[row] for row in known):
        rule = selection.rule_for(name, market, method)
        if rule is None:
            continue
        for better, places in ((rule.unless, [0] * len(days)), (rule.unless_same_tenor, days)):
            if better:
                rivals = selection.rivals_named(better, market)
                held = {places[row] for row in rows if day.instruments[row] in rivals}
                rows = [r for r in rows if day.instruments[r] != name or places[r] not in held]
    return rows


def _is_covered(instruments: list[str], years: Floats, market: Market, method: Method) -> bool:
    """Check that the quotes are enough, and span enough, for a curve that is not degraded."""
    figures = {"n_quotes": len(years), "shortest_years": years[0], "longest_years": years[-1]}
    if not all(check.holds(figures[check.column]) for check in coverage.coverage_checks(method)):
        return False
    return (
        any(market.instruments[name].kind in coverage.STARTING_KINDS for name in instruments)
        or years[0] <= coverage.NEAR_YEARS
        or not coverage.needs_deposits(market, method)
    )
