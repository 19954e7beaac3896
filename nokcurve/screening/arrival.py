"""Rejects quotes that arrived before their trade date, and so cannot be that day's."""

import datetime as dt
from collections.abc import Mapping

import pandas as pd

from nokcurve.definitions.market import Market, instruments_of_kind
from nokcurve.quotes import reasons
from nokcurve.quotes.columns import ReadQuotes
from nokcurve.quotes.table import reject, with_plain_text


def reject_early(quotes: ReadQuotes, arrived: Mapping[str, dt.date], market: Market) -> ReadQuotes:
    """Reject each quote whose trade date is later than the date on which its file `arrived`.

    Key rates are exempt, because they are announced before they take effect.
    """
    if quotes.empty:
        return quotes
    dates = {source: pd.Timestamp(date) for source, date in arrived.items()}
    early = (quotes["trade_date"] > quotes["source"].map(dates).astype("datetime64[s]")).to_numpy()
    early = early & ~quotes["instrument"].isin(instruments_of_kind(market, "policy")).to_numpy()
    if not early.any():
        return quotes
    details = [
        f"{source} was there on {arrived[source]}, before this date"
        for source in quotes["source"][early]
    ]
    return reject(with_plain_text(quotes), early, reasons.EARLY, details)
