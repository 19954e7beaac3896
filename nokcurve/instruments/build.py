"""Converts a table of quotes of any instruments to cash flows."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from nokcurve.conventions.dates import days_between
from nokcurve.conventions.tenors import parse_tenor
from nokcurve.core.arrays import Dates, Floats, Ints
from nokcurve.definitions.market import Instrument, Market
from nokcurve.errors import InputError
from nokcurve.instruments import rates
from nokcurve.instruments.bonds import Bonds, bills
from nokcurve.instruments.cashflows import CashFlows
from nokcurve.quotes.table import dates_of, numbers_of

_CONTINUOUSLY = 1e18


def settlement_dates(quotes: pd.DataFrame, market: Market) -> Dates:
    return market.settlement(dates_of(quotes, "trade_date"))


def nominal_years(quotes: pd.DataFrame, market: Market) -> Floats:
    """Return the maturity that cut-offs use: the tenor, or a security's time to maturity.

    It is zero or less for what has matured, or started, by the settlement date.
    """
    settlement = settlement_dates(quotes, market)
    years = np.empty(len(quotes))
    for rows, instrument, tenor in _groups(quotes, market):
        if not tenor:
            years[rows] = days_between(settlement[rows], dates_of(quotes, "maturity")[rows]) / 365
        elif parse_tenor(tenor).is_dated:
            start, end = rates.period(settlement[rows], parse_tenor(tenor), instrument, market)
            ahead = start > settlement[rows]
            years[rows] = np.where(ahead, days_between(settlement[rows], end) / 365, 0)
        else:
            years[rows] = parse_tenor(tenor).years
    return years


def cash_flows(quotes: pd.DataFrame, market: Market, bill_tax: float = 0.0) -> CashFlows:
    """Return every row's cash flows, in order. Time is days from settlement, divided by 365."""
    all_settlement = settlement_dates(quotes, market)
    all_rates = numbers_of(quotes, "rate_pct")
    parts, positions = [], []
    for rows, instrument, text in _groups(quotes, market):
        settlement, rate = all_settlement[rows], all_rates[rows]
        if not text and instrument.kind == "bill":
            part = bills(quotes.iloc[rows], settlement, instrument, market, bill_tax)
        elif not text:
            part = Bonds(quotes.iloc[rows], settlement, instrument, market).cash_flows()
        elif instrument.kind == "swap" or (
            instrument.kind == "ois" and parse_tenor(text).years > 1
        ):
            part = rates.swaps(settlement, rate, parse_tenor(text), instrument, market)
        elif instrument.kind in ("zero", "strip"):
            part = rates.zero_yields(np.full(len(rows), parse_tenor(text).years), rate, instrument)
        elif instrument.kind in ("par", "bond"):
            years = np.full(len(rows), parse_tenor(text).years)
            part = rates.par_yields(years, rate, market.frequency(instrument))
        else:
            part = rates.deposits(settlement, rate, parse_tenor(text), instrument, market)
        parts.append(part)
        positions.append(rows)
    return CashFlows.join(parts).take(np.argsort(np.concatenate(positions)))


def yield_periods(quotes: pd.DataFrame, market: Market) -> Floats:
    """Return how many times a year each quote's yield is compounded in its error.

    Once a year, as in the Staff Memo, except that zero and par yields stay as they are quoted.
    """
    periods = np.ones(len(quotes))
    codes, names = quotes["instrument"].factorize()
    for code, name in enumerate(names):
        instrument = market.instruments[name]
        if instrument.kind == "par":
            periods[codes == code] = market.frequency(instrument)
        elif instrument.kind == "zero" and instrument.compounding == "continuous":
            periods[codes == code] = _CONTINUOUSLY
    return periods


def instrument_named(name: str, market: Market) -> Instrument:
    if name not in market.instruments:
        raise InputError(
            f"The market {market.name} has no instrument {name!r}. It has "
            f"{', '.join(market.instruments)}. Name the market that the quotes belong to."
        )
    return market.instruments[name]


def _groups(quotes: pd.DataFrame, market: Market) -> Iterator[tuple[Ints, Instrument, str]]:
    """Yield the row positions, the instrument and the tenor of each group that shares those two."""
    instrument_codes, instruments = quotes["instrument"].factorize()
    tenor_codes, tenors = quotes["tenor"].factorize()
    codes = instrument_codes * len(tenors) + tenor_codes
    for code in np.unique(codes):
        name, tenor = instruments[code // len(tenors)], tenors[code % len(tenors)]
        yield np.flatnonzero(codes == code), instrument_named(name, market), tenor
