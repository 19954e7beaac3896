"""Picks the trade dates to fit from a table of quotes."""

import datetime as dt

import pandas as pd

from nokcurve.definitions.market import PLAIN_YIELDS, Market, instruments_of_kind
from nokcurve.errors import ConfigError, InputError
from nokcurve.quotes.columns import ReadQuotes
from nokcurve.quotes.table import UNDATED


def without_bare_key_rates(quotes: ReadQuotes, market: Market) -> ReadQuotes:
    """Drop the dates that have only a key rate, unless that would leave no quotes."""
    policy = quotes["instrument"].isin(instruments_of_kind(market, "policy"))
    if policy.all() or not policy.any():
        return quotes
    return quotes[quotes["trade_date"].isin(quotes["trade_date"][~policy])]


def as_date(date: dt.date | str) -> dt.date:
    try:
        return dt.date.fromisoformat(date) if isinstance(date, str) else pd.Timestamp(date).date()
    except ValueError:
        raise ConfigError(f"{date!r} is not a date. Write it like 2024-01-31.") from None


def dated(quotes: ReadQuotes, date: dt.date) -> ReadQuotes:
    """Give undated rows this date. Only yields by maturity can do without a real one."""
    undated = quotes["trade_date"].isna()
    if date == UNDATED.date() and not quotes["instrument"][undated].isin(PLAIN_YIELDS).all():
        raise InputError(
            f"{quotes['source'][undated].iloc[0]} has no dates. Add a date column, put the date "
            "in the file's name (quotes-2024-01-31.csv) or pass --date."
        )
    return quotes.assign(trade_date=quotes["trade_date"].fillna(pd.Timestamp(date)))


def one_day(quotes: ReadQuotes, date: dt.date | str | None) -> ReadQuotes:
    """Return the quotes of `date`. Without a date, the quotes must all be of one day."""
    dates = quotes["trade_date"].dropna()
    span = f"{dates.min().date()} to {dates.max().date()}" if len(dates) else ""
    if date is None:
        if dates.nunique() > 1:
            raise ConfigError(f"The quotes run from {span}. Name one date.")
        return quotes
    day = as_date(date)
    quotes = dated(quotes, day)
    quotes = quotes[quotes["trade_date"] == pd.Timestamp(day)]
    if quotes.empty:
        raise InputError(f"There are no quotes for {day}. The quotes run from {span}.")
    return quotes
