"""Caches what the fast path needs of a market or a method. None of it depends on rates or dates."""

from collections.abc import Callable
from functools import cache, cached_property, lru_cache
from typing import TYPE_CHECKING

import pandas as pd

from nokcurve.definitions.catalogue import Catalogue
from nokcurve.definitions.market import Market
from nokcurve.definitions.method import Method
from nokcurve.instruments.build import yield_periods

if TYPE_CHECKING:
    from nokcurve.readers.detect.quote_names import QuoteName

NameReader = Callable[[str], "QuoteName | None"]
_NAMES_KEPT = 1024


class PreparedMarket:
    def __init__(self, market: Market) -> None:
        self.market = market
        self._readers: dict[str | None, NameReader] = {}

    @cached_property
    def periods(self) -> dict[str, float]:
        """How many times a year each instrument's yield is compounded."""
        names = list(self.market.instruments)
        periods = yield_periods(pd.DataFrame({"instrument": names}), self.market)
        return dict(zip(names, periods.tolist(), strict=True))

    def name_reader(self, quote_type: str | None) -> NameReader:
        """Return a cached function that parses a quote's name as the readers do."""
        if quote_type not in self._readers:
            from nokcurve.readers.detect.quote_names import Names

            names = Names(self.market, quote_type=quote_type)
            self._readers[quote_type] = lru_cache(_NAMES_KEPT)(names.quote)
        return self._readers[quote_type]


def prepare_market(market: str | Market) -> PreparedMarket:
    return PreparedMarket(market) if isinstance(market, Market) else _built_in_market(market)


@cache
def _built_in_market(name: str) -> PreparedMarket:
    return PreparedMarket(Catalogue().market(name))


@cache
def built_in_method(name: str) -> Method:
    return Catalogue().method(name)
