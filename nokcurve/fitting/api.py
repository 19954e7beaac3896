"""Defines `fit`, `fit_many` and `meetings` of the Python API."""

import datetime as dt
import warnings
from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, TypeGuard, Unpack, cast

import pandas as pd
from numpy.typing import ArrayLike

from nokcurve.definitions.catalogue import DEFAULT_MARKET, Catalogue
from nokcurve.definitions.market import Market
from nokcurve.definitions.method import Method
from nokcurve.definitions.source_settings import ReadOptions, Unit
from nokcurve.errors import ConfigError, InputError, InputWarning, NokcurveError
from nokcurve.fitting.batch import fit_days
from nokcurve.fitting.fast_path import fit_day
from nokcurve.fitting.fast_path.plain_day import PlainDay
from nokcurve.fitting.fast_path.prepared import built_in_method, prepare_market
from nokcurve.fitting.inputs import InputRates
from nokcurve.fitting.method_choice import choose_method, default_method
from nokcurve.fitting.results import Fit, Fits
from nokcurve.fitting.settings import Settings
from nokcurve.fitting.trade_dates import as_date, dated, one_day, without_bare_key_rates
from nokcurve.outlook.combine import meetings_on
from nokcurve.quotes.columns import ReadQuotes

if TYPE_CHECKING:  # The readers are loaded only if there is something to read.
    from nokcurve.readers.api import Inputs


def fit(
    quotes: "Inputs | Mapping[Any, float] | pd.Series[Any] | ArrayLike",
    yields: ArrayLike | None = None,
    *,
    date: dt.date | str | None = None,
    market: str | Market | None = None,
    method: str | Method | None = None,
    screen: bool = False,
    quote_type: Literal["zero", "par"] | None = None,
    unit: Unit | None = None,
    **settings: Unpack[Settings],
) -> Fit:
    """Fit one day's curve.

    Args:
        quotes: What `read_quotes` returns, or anything that it takes; a dict or a Series of rates
            by years, by tenor ("5Y") or by name ("nibor_3m"); or the maturities of `yields`.
        yields: A rate for each maturity in `quotes`.
        date: The trade date. It is needed if the quotes hold several days, and for names.
        market: A market's name. By default, the one that the quotes were read in.
        method: A method's name. By default, the market's.
        screen: Apply the pipeline's filters, with the earlier days in `quotes` as history.
        quote_type: What rates by years or by tenor are. In a dict, a Series or `yields` they are
            by default zero rates, but with `market` a tenor means what it does in its files.
        unit: The unit of the rates. By default percent; rates that look otherwise are refused.
        **settings: Changes to the method, as in `stabilised=True`.

    Raises:
        FitError: If no curve passes the method's checks.

    Example:
        >>> fit = nokcurve.fit("rates.xlsx", date="2024-03-15")
        >>> rates = fit.curve.spot_pct([1, 5, 10])
        >>> fit = nokcurve.fit([0.25, 1, 2, 5, 10], [4.6, 4.3, 4.0, 3.7, 3.6])
    """
    _refuse_read_options(settings)
    inputs: InputRates | Inputs
    if yields is not None or isinstance(quotes, Mapping | pd.Series):
        inputs = InputRates.of(quotes, yields, quote_type, unit)
        if date is None and isinstance(quotes, pd.Series) and isinstance(quotes.name, dt.date):
            date = quotes.name
        if market is None and inputs.has_treasury_tenors:
            market, inputs = "us-treasury", replace(inputs, quote_type="par")
    elif quote_type or unit:
        inputs = _read_with(cast("Inputs", quotes), market, quote_type, unit)
    else:
        # A copy, as the fit's tables may be made after the caller has changed the original.
        is_table = isinstance(quotes, pd.DataFrame)
        inputs = cast(pd.DataFrame, quotes).copy(deep=False) if is_table else cast("Inputs", quotes)
    in_full = partial(_fit_in_full, inputs, date, market, method, screen, deepcopy(settings))
    if not screen:
        with suppress(NokcurveError):  # The full path raises it again, with a fuller message.
            found = _fit_by_fast_path(inputs, date, market, method, settings)
            if found:
                return Fit(*found, in_full)
    return in_full()


def _fit_by_fast_path(
    inputs: "InputRates | Inputs",
    date: dt.date | str | None,
    market: str | Market | None,
    method: str | Method | None,
    settings: Settings,
) -> fit_day.FitSummary | None:
    """Fit an ordinary day without pandas. Return None if the day needs the full path."""
    trade_date = None if date is None else as_date(date)
    if isinstance(inputs, InputRates):
        prepared = prepare_market(market or DEFAULT_MARKET)
        day = inputs.plain_day(trade_date, prepared, market_is_named=market is not None)
    elif isinstance(inputs, pd.DataFrame):
        prepared = prepare_market(market or inputs.attrs.get("market", DEFAULT_MARKET))
        day = PlainDay.from_table(inputs, trade_date)
    else:
        return None
    if day is None:
        return None
    if not isinstance(method, Method):
        method = built_in_method(method or default_method(day.instruments, prepared.market))
    return fit_day.fit_day(day, prepared, method.replace(**settings) if settings else method)


def _fit_in_full(
    inputs: "InputRates | Inputs",
    date: dt.date | str | None,
    market: str | Market | None,
    method: str | Method | None,
    screen: bool,
    settings: Settings,
) -> Fit:
    """Fit one day through `fit_days`, which handles every case and makes the tables."""
    quotes = inputs.read(market) if isinstance(inputs, InputRates) else inputs
    quotes, market = _as_quotes(quotes, market)
    quotes = without_bare_key_rates(quotes, market)
    day = one_day(quotes, date)
    method = _method(day, market, method, settings)
    if screen and date is not None:
        fits = fit_days(quotes, market, method, filtered=True, date=date, threads=1)
    else:
        fits = fit_days(day, market, method, filtered=screen, threads=1)
    return fits.on(fits.full_days["trade_date"].iloc[0])


def fit_many(
    quotes: "Inputs",
    *,
    market: str | Market | None = None,
    method: str | Method | None = None,
    threads: int | None = None,
    screen: bool = False,
    quote_type: Literal["zero", "par"] | None = None,
    unit: Unit | None = None,
    **settings: Unpack[Settings],
) -> Fits:
    """Fit every day in `quotes`. A day that fails has its reason in the result's `days`.

    Args:
        quotes: What `read_quotes` returns, or anything that it takes.
        market: A market's name. By default, the one that the quotes were read in.
        method: A method's name. By default, the market's.
        threads: By default, one for each core.
        screen: Apply the pipeline's filters, which gives what a backfill would store.
        quote_type: What rates by years or by tenor are, as for `read_quotes`.
        unit: The unit of the rates, as for `read_quotes`.
        **settings: Changes to the method, as in `stabilised=True`.

    Example:
        >>> fits = nokcurve.fit_many("rates.xlsx", screen=True)
        >>> table = fits.days[["trade_date", "status", "rmse_bp"]]
    """
    _refuse_read_options(settings)
    if quote_type or unit:
        quotes = _read_with(quotes, market, quote_type, unit)
    quotes, market = _as_quotes(quotes, market)
    method = _method(quotes, market, method, settings)
    return fit_days(quotes, market, method, filtered=screen, threads=threads)


def meetings(
    quotes: "Inputs",
    *,
    date: dt.date | str | None = None,
    market: str | Market | None = None,
    method: str | Method | None = None,
) -> pd.DataFrame:
    """Return what is priced for each coming policy meeting, as in the `meetings` view.

    Each warning about the day's quotes, the key rate or the calendar is issued as an InputWarning.

    Args:
        quotes: What `read_quotes` returns, or anything that it takes.
        date: The trade date. By default the last.
        market: A market's name. By default, the one that the quotes were read in.
        method: A method's name. By default, the market's.

    Raises:
        FitError: If the day has no outlook, or the calendar no meeting after it.

    Example:
        >>> table = nokcurve.meetings("rates.xlsx")[["meeting_date", "change_bp"]]
    """
    quotes, market = _as_quotes(quotes, market)
    day = one_day(quotes, date)["trade_date"].iloc[0] if date else None
    if day is not None:
        quotes = dated(quotes, day.date())
        quotes = quotes[quotes["trade_date"] <= day]
    fits = fit_many(quotes, market=market, method=method, screen=True)
    day = fits.full_days["trade_date"].max() if day is None else day
    fits.on(day)
    rows, days = meetings_on(fits.outlooks, day, market), fits.outlooks.days
    notes = [*market.meetings.faults(market.name), *days["notes"][days["trade_date"] == day]]
    for note in filter(None, notes):
        warnings.warn(note, InputWarning, stacklevel=2)
    return rows


def _method(
    quotes: ReadQuotes, market: Market, method: str | Method | None, settings: Settings
) -> Method:
    method = choose_method(quotes, market, method, Catalogue())
    return method.replace(**settings) if settings else method


def _refuse_read_options(settings: Settings) -> None:
    for name in settings:
        if name in ReadOptions.model_fields:
            raise ConfigError(
                f"{name} is an option of read_quotes. Fit what that returns, as in "
                f'fit(read_quotes(pd.DataFrame({{"maturity": ..., "yield": ...}}), {name}=...)).'
            )


def _read_with(
    quotes: "Inputs",
    market: str | Market | None,
    quote_type: Literal["zero", "par"] | None,
    unit: Unit | None,
) -> ReadQuotes:
    from nokcurve.readers.api import read_quotes

    if _is_read(quotes):
        raise ConfigError("These quotes are read already. Give quote_type and unit to read_quotes.")
    return read_quotes(quotes, market=market, quote_type=quote_type, unit=unit)


def _is_read(quotes: "Inputs") -> TypeGuard[ReadQuotes]:
    """Return whether this is a table that `read_quotes` returned."""
    return isinstance(quotes, pd.DataFrame) and {"name", "reason", "source"} <= set(quotes)


def _as_quotes(quotes: "Inputs", market: str | Market | None) -> tuple[ReadQuotes, Market]:
    if not _is_read(quotes):
        from nokcurve.readers.api import read_quotes

        quotes = read_quotes(quotes, market=market)
    if quotes.empty:
        raise InputError("There are no quotes to fit.")
    chosen = market or quotes.attrs.get("market", DEFAULT_MARKET)
    return quotes, prepare_market(chosen).market
