"""Finds the key rates that are dated later than any decision so far can take effect."""

import datetime as dt

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Bools
from nokcurve.definitions.market import Market, instruments_of_kind
from nokcurve.quotes import reasons
from nokcurve.quotes.columns import ReadQuotes
from nokcurve.quotes.table import accepted

# A market with no calendar of meetings may not state its lag. The Riksbank's is up to a week.
_UNKNOWN_LAG = dt.timedelta(days=7)
_MAX_SHOWN = 5


def in_future(quotes: ReadQuotes, market: Market) -> Bools:
    """Mark the key rates dated after the day on which a decision made today would take effect.

    If the other quotes run past today, as a scenario's may, their last date stands for today.
    """
    dates, today = quotes["trade_date"], dt.date.today()
    policy = quotes["instrument"].isin(instruments_of_kind(market, "policy")).to_numpy()
    if not (dates[policy] > pd.Timestamp(today)).any():
        return np.zeros(len(quotes), dtype=bool)
    last_quoted = dates[~policy & accepted(quotes)].max()
    now = today if pd.isna(last_quoted) else max(today, last_quoted.date())
    return np.asarray(policy & (dates > pd.Timestamp(_latest_effective_date(now, market))))


def future_key_rate_warnings(quotes: ReadQuotes, market: Market) -> list[str]:
    """Name the future key rates by file and line.

    Of a rate that repeats, only the last row is named, so that the text stays the same from night
    to night. A row that also holds early quotes is reported with those, and not here.
    """
    future = in_future(quotes, market)
    if not future.any():
        return []
    early_dates = quotes["trade_date"][quotes["reason"] == reasons.EARLY]
    rows = quotes[future & ~quotes["trade_date"].isin(early_dates)].dropna(subset="rate_pct")
    rows = rows.sort_values("trade_date").drop_duplicates(["source", "rate_pct"], keep="last")
    return [
        f"{row['source']}, line {row['line']}: the key rate of {row['rate_pct']:g}% is dated "
        f"{row['trade_date'].date()}, which is in the future. It is not used. Correct the date."
        for row in rows.tail(_MAX_SHOWN).to_dict("records")
    ]


def _latest_effective_date(today: dt.date, market: Market) -> dt.date:
    meetings = market.meetings
    latest: dt.date = meetings.effective(np.array([today], "M8[D]"), market.calendar)[0].item()
    return latest if len(meetings.announced()) else max(latest, today + _UNKNOWN_LAG)
