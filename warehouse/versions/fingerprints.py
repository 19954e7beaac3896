"""Hashes a day's quotes and settings, to find out whether it would be stored as it already is."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Bools, Dates
from nokcurve.definitions.market import Market
from nokcurve.definitions.method import Method
from nokcurve.outlook.premium_tables import KINDS, in_force, premia_of
from nokcurve.quotes import reasons
from nokcurve.quotes.columns import DATE_TERMS, FLAG_TERMS, NUMBER_TERMS, PRICES
from nokcurve.quotes.table import accepted, dates_of, numbers_of
from nokcurve.screening.coverage import NEAR_YEARS
from nokcurve.screening.sequence import Screened

# Labels, read options and the outlook's settings change no curve, so they make no new version.
_UNHASHED_MARKET_FIELDS: dict[str, Any] = {
    "name": True, "description": True, "method": True, "sources": True, "currency": True,
    "basis_bp": True, "key_rate_sources": True, "meetings": True,
    "instruments": {
        "__all__": {"names", "floating_months", "floating_months_by_tenor", "key_rate_gap_bp"}
    },
}  # fmt: skip
# The same holds for these. Where one changes a verdict on a quote, the hash of the quotes shows it.
_UNHASHED_METHOD_FIELDS: dict[str, Any] = {
    "name": True, "description": True, "use": {"__all__": {"optional"}},
    "screening": {"left_behind_bp"}, "limits": {"revision_bp"}, "outlook": True,
}  # fmt: skip


def settings_hashes(
    market: Market, method: Method, dates: Dates
) -> tuple[list[str], dict[str, str]]:
    """Return the settings hash of each date, and the settings behind each hash as JSON.

    A date's hash covers only the premia in force on that date.
    """
    premia = premia_of(market, method)
    choices = np.column_stack([in_force(premia, kind, dates) for kind in KINDS])
    distinct, index = np.unique(choices, axis=0, return_inverse=True)
    hashes, definitions = [], {}
    for choice in distinct:
        used = method.model_copy(update={"premia": tuple(premia[i] for i in choice if i >= 0)})
        # Defaults are left out, so that a release which adds a setting does not change the hash.
        hashed = [
            market.model_dump(mode="json", exclude_defaults=True, exclude=_UNHASHED_MARKET_FIELDS),
            used.model_dump(mode="json", exclude_defaults=True, exclude=_UNHASHED_METHOD_FIELDS),
        ]
        hashes.append(_digest(json.dumps(hashed, sort_keys=True)))
        definitions[hashes[-1]] = json.dumps(
            {
                "market": market.model_dump(mode="json", exclude={"sources", "key_rate_sources"}),
                "method": used.model_dump(mode="json"),
            }
        )
    return [hashes[position] for position in index], definitions


def same_settings(
    market: Market, method: Method, stored: "pd.Series[str]", instruments: Mapping[str, list[str]]
) -> Bools:
    """Return, for each stored day, whether it was made with the current settings.

    `stored` has the settings hash by trade date, and `instruments` the instruments that the market
    had under each hash. Instruments that were added since are ignored: they change a day only if it
    has a quote of one, and the hash of its quotes shows that.
    """
    same = np.zeros(len(stored), dtype=bool)
    for key in stored.dropna().unique():
        rows = (stored == key).to_numpy()
        known = {name: one for name, one in market.instruments.items() if name in instruments[key]}
        market_then = market.model_copy(update={"instruments": known})
        same[rows] = (
            np.array(settings_hashes(market_then, method, stored.index[rows].to_numpy())[0]) == key
        )
    return same


def quotes_hashes(screened: Screened, dates: pd.DatetimeIndex) -> list[str]:
    """Return a hash of each date's quotes and verdicts, whatever their files and row order."""
    quotes = screened.quotes
    quotes = quotes[~quotes["reason"].isin([reasons.DUPLICATE, reasons.OUTRANKED])]
    quotes = quotes.sort_values(["trade_date", "name", "reason", "rate_pct"])
    # Only an operator's note is part of a verdict. Other details name files and lines.
    note = quotes["detail"].where(quotes["reason"].isin(["", reasons.EXCLUDED]), "")
    issuer = quotes["issuer"].astype("str").fillna("") if "issuer" in quotes else ""
    lines = (quotes["name"] + "\0" + quotes["reason"] + "\0" + note + "\0" + issuer).tolist()
    columns = {c: numbers_of(quotes, c) for c in ("rate_pct", *PRICES, *NUMBER_TERMS, *FLAG_TERMS)}
    for name in DATE_TERMS:
        days = dates_of(quotes, name)
        columns[name] = np.where(np.isnat(days), np.nan, days.astype(np.int64))
    columns["simulated"] = np.where(quotes["simulated"], 1.0, np.nan)
    for name, values in columns.items():
        present = ~np.isnan(values)
        for row, value in zip(np.flatnonzero(present), values[present].tolist(), strict=True):
            lines[row] += f"\0{name}={value + 0.0!r}"
    starts = quotes["trade_date"].searchsorted(dates, "left")
    ends = quotes["trade_date"].searchsorted(dates, "right")
    codes = {date: reason.code for date, reason in screened.refusals.items()}
    findings = _day_findings(screened)
    return [
        _digest("\n".join([codes.get(date, ""), *lines[start:end], *findings.get(date, [])]))
        for date, start, end in zip(dates, starts, ends, strict=True)
    ]


def _day_findings(screened: Screened) -> dict[pd.Timestamp, list[str]]:
    """Return the findings on whole days that go into the hash.

    Most days have none, and so keep the hash that warehouse format 1 gave them.
    """
    found: dict[pd.Timestamp, list[str]] = defaultdict(list)
    for date, reason in screened.shortfalls.items():
        found[date].append(reason.code)
    for date, remark in screened.remarks.items():
        found[date].append(remark)
    if len(screened.quotes):
        fittable = screened.fittable
        first = fittable[accepted(fittable)].groupby("trade_date")["maturity_years"].min()
        for date in first.index[first > NEAR_YEARS]:
            found[date].append("late start")
    return found


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:24]
