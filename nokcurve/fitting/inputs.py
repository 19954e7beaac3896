"""Accepts rates as a dict, a Series or two arrays, with the meaning that they have in a file."""

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from nokcurve.conventions.tenors import restart_as_years
from nokcurve.core.arrays import Floats
from nokcurve.definitions.market import Market
from nokcurve.definitions.source_settings import Unit
from nokcurve.errors import InputError
from nokcurve.fitting.fast_path.plain_day import PlainDay
from nokcurve.fitting.fast_path.prepared import PreparedMarket
from nokcurve.quotes.columns import ReadQuotes
from nokcurve.readers.parse.maturities import look_like_months

if TYPE_CHECKING:  # The readers are loaded only if there is something to read.
    from nokcurve.readers.detect.quote_names import QuoteName

QuoteType = Literal["zero", "par"]
# Outside these limits the reader may warn or refuse, so the fast path is not used.
_PLAIN_YEARS = (0.001, 100)
_LARGEST_PLAIN_PCT = 40
_YEAR = dt.timedelta(days=365)
# The reader suspects decimals if under 15% of the rates are too large to be decimals.
_LARGE_SHARE = 0.2


@dataclass(frozen=True)
class InputRates:
    """One day's rates, each with a maturity in years, a tenor or a name."""

    keys: list[float] | list[str]  # Years, or else tenors and names.
    rates: Floats
    quote_type: QuoteType | None
    unit: Unit | None

    @classmethod
    def of(
        cls, quotes: Any, yields: Any, quote_type: QuoteType | None, unit: Unit | None
    ) -> "InputRates":
        """Check the arguments of `fit`, and bring their several forms to one."""
        if yields is None and isinstance(quotes, Mapping):
            quotes, yields = list(quotes), list(quotes.values())
        elif isinstance(quotes, pd.Series) and isinstance(yields, pd.Series):
            if not quotes.index.equals(yields.index):
                raise InputError("The maturities and the yields have different indexes.")
        elif yields is None:
            if isinstance(quotes.index, pd.RangeIndex) and quotes.index.start == 0:
                raise InputError("The Series has no maturities. Make them its index.")
            quotes, yields = quotes.index.tolist(), quotes.to_numpy(na_value=np.nan)
        try:
            rates = np.array(yields, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f"The yields must be numbers: {error}.") from None
        labels = np.asarray(quotes, dtype=object)
        if getattr(getattr(quotes, "dtype", None), "kind", "") == "m":  # Else they are nanoseconds.
            labels = np.asarray(quotes).astype("timedelta64[s]").astype(object)
        if rates.ndim != 1 or labels.shape != rates.shape:
            raise InputError(
                f"The maturities have the shape {labels.shape} and the yields {rates.shape}. "
                "Give one yield for each maturity."
            )
        if not len(rates):
            raise InputError("There are no quotes to fit.")
        keys = [key / _YEAR if isinstance(key, dt.timedelta) else key for key in labels.tolist()]
        if any(isinstance(key, dt.date) for key in keys):
            raise InputError(
                "The rates are indexed by dates. Index one day's rates by years or by tenors. For "
                "many days, give fit_many a table with a row per date."
            )
        kinds = set(map(type, keys))
        if all(issubclass(kind, Real) for kind in kinds):
            if look_like_months(keys):
                raise InputError("These maturities look like months. Give them in years.")
            if restart_as_years(keys):
                raise InputError(
                    "These maturities look like months and then years. Give all in years."
                )
            return cls([float(key) for key in keys], rates, quote_type, unit)
        prefix = quote_type or "zero"
        names = [
            f"{prefix} {float(key):.10f}Y" if isinstance(key, Real) else str(key) for key in keys
        ]
        return cls(names, rates, quote_type, unit)

    @property
    def by_years(self) -> bool:
        return isinstance(self.keys[0], float)

    @property
    def has_treasury_tenors(self) -> bool:
        """Whether the tenors are spelled as in the US Treasury's par yields: `3 Mo`, `10 Yr`."""
        own = (re.fullmatch(r"[\d.]+ (Mo|Month|Yr)", str(key)) for key in self.keys)
        return self.quote_type is None and all(own) and str(self.keys[-1]).endswith(("Yr", "Mo"))

    def read(self, market: str | Market | None) -> ReadQuotes:
        """Convert to a table of quotes through the readers."""
        from nokcurve.readers.api import read_quotes

        column = "maturity_years" if self.by_years else "name"
        table = pd.DataFrame({column: self.keys, "rate": self.rates})
        quote_type = self._quote_type(market_is_named=market is not None)
        return read_quotes(table, market=market, quote_type=quote_type, unit=self.unit)

    def plain_day(
        self, date: dt.date | None, prepared: PreparedMarket, *, market_is_named: bool
    ) -> PlainDay | None:
        """Return the same quotes as `read`, or None if a reader might convert, warn or refuse."""
        quotes = self._quote_names(prepared, self._quote_type(market_is_named=market_is_named))
        if quotes is None or self.unit not in (None, "percent"):
            return None
        present = ~np.isnan(self.rates)
        quotes = [quote for quote, kept in zip(quotes, present.tolist(), strict=True) if kept]
        day = PlainDay(
            date,
            [quote.name for quote in quotes],
            [quote.instrument for quote in quotes],
            [quote.tenor for quote in quotes],
            self.rates[present],
        )
        kinds = [prepared.market.instruments[name].kind for name in day.instruments]
        # A lone swap may be a deposit that is named by its tenor.
        if not quotes or len(set(day.names)) < len(quotes) or kinds.count("swap") == 1:
            return None
        return day if self._is_clearly_percent(day) else None

    def _quote_type(self, *, market_is_named: bool) -> QuoteType | None:
        if self.quote_type is None and (self.by_years or not market_is_named):
            return "zero"
        return self.quote_type

    def _quote_names(
        self, prepared: PreparedMarket, quote_type: QuoteType | None
    ) -> "list[QuoteName] | None":
        from nokcurve.readers.detect.quote_names import QuoteName
        from nokcurve.readers.parse.tenors import years_tenor

        if quote_type not in (None, "zero", "par"):
            return None
        if self.by_years:
            years = [float(key) for key in self.keys]
            if not all(_PLAIN_YEARS[0] <= one <= _PLAIN_YEARS[1] for one in years):
                return None
            return [QuoteName(str(quote_type), years_tenor(one)) for one in years]
        found = map(prepared.name_reader(quote_type), map(str, self.keys))
        mids = [q for q in found if q and q == QuoteName(q.instrument, q.tenor)]
        return mids if len(mids) == len(self.keys) else None

    def _is_clearly_percent(self, day: PlainDay) -> bool:
        """Check that no instrument looks like decimals, and no rate like a price."""
        from nokcurve.readers.parse.units import MAX_DECIMAL, look_like_discount_factors

        sizes = np.abs(day.rate_pct).tolist()
        large: dict[str, list[bool]] = {}
        for instrument, size in zip(day.instruments, sizes, strict=True):
            large.setdefault(instrument, []).append(size >= MAX_DECIMAL)
        large_enough = self.unit == "percent" or all(
            sum(flags) >= _LARGE_SHARE * len(flags) for flags in large.values()
        )
        if look_like_discount_factors(day.tenors, day.rate_pct):
            return False
        return large_enough and max(sizes) <= _LARGEST_PLAIN_PCT
