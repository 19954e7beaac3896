"""Chooses the method for quotes whose caller has named none."""

import math
from collections.abc import Collection

from nokcurve.definitions.catalogue import Catalogue
from nokcurve.definitions.market import ON_OVERNIGHT, PLAIN_YIELDS, Market
from nokcurve.definitions.method import Method
from nokcurve.instruments.build import instrument_named
from nokcurve.quotes.columns import ReadQuotes

ALL_YIELDS, _OVERNIGHT = "all-yields", "overnight"
_MIN_HORIZON_YEARS = 2
_AGEING_YEARS = 0.5  # A list's longest bond may be long enough on its first dates only.


def choose_method(
    quotes: ReadQuotes, market: Market, method: str | Method | None, catalogue: Catalogue
) -> Method:
    """Return the method that is named, or else the default for these quotes.

    If the quotes are securities that all mature sooner than the default method requires, the user
    wants the short end. The requirement is then dropped, and the horizon is shortened to match.
    """
    if isinstance(method, Method):
        return method
    if method:
        return catalogue.method(method)
    usual = catalogue.method(default_method(list(quotes["instrument"].unique()), market))
    if years := short_reach_years(quotes, usual):
        horizon = max(math.ceil(years), _MIN_HORIZON_YEARS)
        return usual.replace(coverage={"longest_years": 0}, horizon_years=horizon)
    return usual


def short_reach_years(quotes: ReadQuotes, method: Method) -> float:
    """Return the longest maturity if the securities are too short for the method, or 0."""
    if "maturity" not in quotes or quotes["maturity"].hasnans:
        return 0
    days = (quotes["maturity"] - quotes["trade_date"]).dt.days
    by_date, need = days.groupby(quotes["trade_date"]).max() / 365, method.coverage.longest_years
    short = 0 < by_date.min() < need and by_date.max() < need + _AGEING_YEARS
    return float(by_date.max()) if short else 0


def default_method(instruments: Collection[str], market: Market) -> str:
    """Name the method that suits these instruments.

    Plain zero or par yields are all fitted. Overnight swaps and futures are fitted alone if there
    are no other swaps and no bonds. Anything else gets the market's method.
    """
    if set(instruments) <= PLAIN_YIELDS:
        return ALL_YIELDS
    kinds = {instrument_named(name, market).kind for name in instruments}
    if kinds & set(ON_OVERNIGHT) and not kinds & {"swap", "bond"}:
        return _OVERNIGHT
    return market.method
