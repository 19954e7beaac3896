"""Selects the quotes that a method uses, by instrument, maturity and a security's terms.

These rules look at one day alone. A quote that they leave out is not faulty.
"""

from itertools import combinations

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Bools, Floats, Ints
from nokcurve.definitions.market import Market, instruments_of_kind
from nokcurve.definitions.method import Method
from nokcurve.definitions.quote_selection import Use
from nokcurve.instruments.build import cash_flows, instrument_named, nominal_years
from nokcurve.instruments.cashflows import annual_pct
from nokcurve.quotes import reasons
from nokcurve.quotes.columns import SELECTED, ReadQuotes, SelectedQuotes, conforming
from nokcurve.quotes.table import (
    accepted,
    dates_of,
    day_bounds,
    numbers_of,
    reject,
    with_plain_text,
)

TOLERANCE_YEARS = 1e-6
ANCHORS = ("overnight", "policy")


def rule_for(name: str, market: Market, method: Method) -> Use | None:
    """Return the method's rule for an instrument, by its name or else its kind. None if unused."""
    instrument = instrument_named(name, market)
    plain = name in ("zero", "par")
    if instrument.kind == "other" or (instrument.real != market.real and not plain):
        return None
    rule = method.use.get(name) or method.use.get(instrument.kind)
    if rule is None and instrument.kind in ("zero", "par") and method.use:
        # Zero or par yields can replace any method's swaps or bonds, over the same maturities.
        rules = [rule for rule in method.use.values() if rule.enabled]
        shortest = min((rule.min_years for rule in rules), default=0)
        longest = max((rule.max_years for rule in rules), default=0)
        own = tuple(kind for kind in ("swap", "bond") if kind in method.use)
        return Use(min_years=shortest, max_years=longest, unless=own)
    return rule if rule and rule.enabled else None


def outside_cutoffs(years: Floats, rule: Use) -> Bools:
    return (years < rule.min_years - TOLERANCE_YEARS) | (years > rule.max_years + TOLERANCE_YEARS)


def rivals_named(better: tuple[str, ...], market: Market) -> list[str]:
    """Return the instruments that a rule's `unless` refers to, by name or by kind."""
    return [n for n, i in market.instruments.items() if n in better or i.kind in better]


def maturity_days(years: Floats) -> Floats:
    """Round maturities to whole days. Quotes that then agree have the same tenor."""
    return np.round(years * 365)


def select(quotes: ReadQuotes, market: Market, method: Method) -> SelectedQuotes:
    """Sort the quotes by date and maturity, and reject those that the method does not use."""
    quotes = with_plain_text(quotes)
    quotes = quotes.assign(maturity_years=nominal_years(quotes, market))
    rank = quotes["name"].factorize(sort=True)[0]
    order = np.lexsort((rank, numbers_of(quotes, "maturity_years"), quotes["trade_date"]))
    quotes = quotes.take(order).reset_index(drop=True)
    codes, names = quotes["instrument"].factorize()
    quotes["kind"] = pd.array([market.instruments[name].kind for name in names], "str").take(codes)
    years = numbers_of(quotes, "maturity_years")
    quotes = reject(quotes, years <= 0, reasons.MATURED, "it ends or starts by the settlement date")
    for code, name in enumerate(names):
        rows, rule = codes == code, rule_for(name, market, method)
        if market.instruments[name].kind == method.anchor:
            continue
        if rule is None:
            quotes = reject(quotes, rows, reasons.NOT_USED, f"the method does not use {name}")
            continue
        outside = outside_cutoffs(years, rule)
        span = f"{rule.min_years:.3g} to {rule.max_years:.4g} years"
        quotes = reject(
            quotes, rows & outside, reasons.MATURITY_CUTOFF, f"the method takes {name} of {span}"
        )
        if rule.tenors is not None:
            other = rows & ~quotes["tenor"].isin([*rule.tenors, ""]).to_numpy()
            quotes = reject(
                quotes, other, reasons.NOT_USED, f"the method takes {name} {', '.join(rule.tenors)}"
            )
    quotes["level_pct"] = _levels(quotes, market, method)
    quotes = reject(
        quotes,
        np.isnan(numbers_of(quotes, "level_pct")),
        reasons.NO_YIELD,
        "no yield gives its price",
    )
    if (quotes["tenor"] == "").any():
        quotes = _filter_terms(quotes, method)
    return conforming(quotes, SELECTED)


def _levels(quotes: pd.DataFrame, market: Market, method: Method) -> Floats:
    """Return what the filters compare: the quoted rate, or an accepted security's yield."""
    level = numbers_of(quotes, "rate_pct").copy()
    rows = accepted(quotes) & (quotes["tenor"] == "").to_numpy()
    if rows.any():
        with np.errstate(all="ignore"):
            flows = cash_flows(quotes[rows], market, method.bill_withholding_tax)
            level[rows] = annual_pct(flows.yield_pct)
    return level


def reject_superseded(quotes: SelectedQuotes, market: Market, method: Method) -> SelectedQuotes:
    """Reject the substitutes for which a preferred quote was accepted. Run it after the filters."""
    for name in quotes["instrument"].unique():
        rule = rule_for(name, market, method) or Use()
        for better, same_tenor in ((rule.unless, False), (rule.unless_same_tenor, True)):
            if not better:
                continue
            slot = _slots(quotes, same_tenor)
            rival = quotes["instrument"].isin(rivals_named(better, market))
            taken = np.isin(slot, slot[rival.to_numpy() & accepted(quotes)])
            rows = (quotes["instrument"] == name).to_numpy() & taken
            quotes = reject(
                quotes, rows, reasons.SUPERSEDED, f"the method prefers the {' or '.join(better)}"
            )
    return _reject_second_swaps(quotes, market)


def _reject_second_swaps(quotes: SelectedQuotes, market: Market) -> SelectedQuotes:
    """Of swaps with one tenor against different fixings, keep the market's first instrument."""
    present = set(quotes["instrument"].unique())
    names = [name for name in instruments_of_kind(market, "swap") if name in present]
    for better, name in combinations(names, 2):
        slot, instruments = _slots(quotes, by_maturity=True), quotes["instrument"].to_numpy()
        taken = np.isin(slot, slot[(instruments == better) & accepted(quotes)])
        detail = f"the method prefers the {better}"
        quotes = reject(quotes, (instruments == name) & taken, reasons.SUPERSEDED, detail)
    return quotes


def _slots(quotes: SelectedQuotes, by_maturity: bool) -> Ints:
    """Return a number that rows share if they have the same date and, optionally, maturity."""
    day = dates_of(quotes, "trade_date").astype(np.int64)
    if not by_maturity:
        return day
    maturity, distinct = pd.factorize(maturity_days(numbers_of(quotes, "maturity_years")))
    return np.asarray(day * len(distinct) + maturity)


def fitted_rows(quotes: pd.DataFrame, method: Method) -> Bools:
    """Mark the quotes whose errors are minimised: all accepted ones but an anchor rate."""
    if method.anchor in ANCHORS:
        return np.asarray(accepted(quotes) & (quotes["kind"] != method.anchor))
    return accepted(quotes)


def missing_columns(quotes: pd.DataFrame, method: Method) -> list[str]:
    """Return a note for each day on the method's rules that lack their column of terms."""
    filters = method.filters
    needs = [
        (filters.min_amount_outstanding is not None, "amount_outstanding", "the filter on size"),
        (filters.exclude_special, "special", "the filter on callable and special terms"),
        (filters.exclude_latest_issues > 0, "issue_date", "the filter on the latest issues"),
        (filters.issuers is not None, "issuer", "the filter on issuers"),
        (filters.keep_benchmarks, "benchmark", "the rule that keeps benchmarks"),
        (method.strippable_spread, "strippable", "the spread of strippable bonds"),
        (method.bill_withholding_tax > 0, "issue_price", "the tax adjustment of bills"),
    ]
    starts = day_bounds(quotes)[1][:-1]
    notes = np.full(len(starts), "", dtype=object)
    for column, rule in ((column, rule) for wanted, column, rule in needs if wanted):
        securities = np.logical_or.reduceat((quotes["tenor"] == "").to_numpy(), starts)
        given = quotes.reindex(columns=[column])[column].notna().to_numpy()
        absent = securities & ~np.logical_or.reduceat(given, starts)
        notes[absent] += f"No {column} column: {rule} was not applied. "
    return list(notes)


def _filter_terms(quotes: SelectedQuotes, method: Method) -> SelectedQuotes:
    """Reject securities by the method's rules on terms, issuer, size, age and distance from par."""
    filters = method.filters
    bonds = (quotes["kind"] == "bond").to_numpy() & (quotes["tenor"] == "").to_numpy()
    if filters.keep_benchmarks:
        bonds &= numbers_of(quotes, "benchmark") != 1
    if filters.exclude_special:
        special = bonds & (numbers_of(quotes, "special") == 1)
        quotes = reject(
            quotes, special, reasons.SPECIAL_TERMS, "it is callable or has other special terms"
        )
    if filters.issuers is not None and "issuer" in quotes:
        known = quotes["issuer"].notna().groupby(quotes["trade_date"]).transform("any")
        wanted = quotes["issuer"].astype("str").str.upper().isin(map(str.upper, filters.issuers))
        other = (known & ~wanted & (quotes["tenor"] == "")).to_numpy()
        quotes = reject(
            quotes, other, reasons.ISSUER, f"the method takes {', '.join(filters.issuers)}"
        )
    min_amount = filters.min_amount_outstanding
    if min_amount is not None:
        small = bonds & (numbers_of(quotes, "amount_outstanding") < min_amount)
        quotes = reject(
            quotes, small, reasons.SMALL_ISSUE, f"less than {min_amount:g} is outstanding"
        )
    if filters.exclude_latest_issues and "issue_date" in quotes:
        issues = quotes.loc[bonds, ["trade_date", "instrument", "issue_date", "maturity"]]
        term = ((issues["maturity"] - issues["issue_date"]).dt.days / 365.25).round()
        groups = issues.groupby(["trade_date", "instrument", term])
        age = groups["issue_date"].rank(ascending=False, method="first").reindex(quotes.index)
        latest = (age <= filters.exclude_latest_issues).to_numpy()
        quotes = reject(
            quotes, latest, reasons.LATEST_ISSUE, "it is among the latest issues of its term"
        )
    limit = filters.max_distance_from_par_bp
    if limit is not None:
        gap_bp = 100 * np.abs(numbers_of(quotes, "level_pct") - numbers_of(quotes, "coupon_pct"))
        detail = f"its yield is over {limit:g} bp from its coupon"
        quotes = reject(quotes, bonds & (gap_bp > limit), reasons.FAR_FROM_PAR, detail)
    return quotes
