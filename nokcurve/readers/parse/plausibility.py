"""Rates that were read as written, but can hardly be meant."""

import pandas as pd

from nokcurve.definitions.market import Market

# A slipped decimal point puts a rate of 1.2% or more this far from the rest of its day.
_FARTHEST_PCT = 10
_SHOWN = 5


def implausible_rates(quotes: pd.DataFrame, market: Market) -> list[str]:
    """A sentence for each rate outside the market's range, or far from the others of its day."""
    low, high = market.range_pct
    rates = quotes["rate_pct"]
    middle = rates.groupby(quotes["trade_date"], dropna=False).transform("median")
    outside = (rates < low) | (rates > high)
    absurd = quotes.assign(middle=middle, outside=outside)
    absurd = absurd[outside | ((rates - middle).abs() > _FARTHEST_PCT)]
    absurd = absurd.sort_values("outside", ascending=False, kind="stable")
    lines = []
    for quote in absurd.head(_SHOWN).to_dict("records"):
        cause = (
            f"outside the market's range of {low:g}% to {high:g}%"
            if quote["outside"]
            else f"far from that day's median of {quote['middle']:g}%"
        )
        lines.append(
            f"{quote['source']}, line {quote['line']}: {quote['name']} is {quote['rate_pct']:g}%, "
            f"which is {cause}. Check the cell."
        )
    if len(absurd) > _SHOWN:
        lines.append(f"{len(absurd) - _SHOWN:,} more rates are as unlikely.")
    return lines
