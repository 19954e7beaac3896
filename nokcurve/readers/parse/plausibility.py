"""Find rates that were read as written, but are probably typing errors."""

import pandas as pd

from nokcurve.definitions.market import Market

# A slipped decimal point puts a rate of 1.2% or more this far from the rest of its day.
_MAX_FROM_MEDIAN_PCT = 10
_MAX_SHOWN = 5


def implausible_rates(quotes: pd.DataFrame, market: Market) -> list[str]:
    """Return a warning for each rate outside the market's range, or far from its day's median."""
    low, high = market.range_pct
    rates = quotes["rate_pct"]
    median = rates.groupby(quotes["trade_date"], dropna=False).transform("median")
    outside = (rates < low) | (rates > high)
    implausible = quotes.assign(median=median, outside=outside)
    implausible = implausible[outside | ((rates - median).abs() > _MAX_FROM_MEDIAN_PCT)]
    implausible = implausible.sort_values("outside", ascending=False, kind="stable")
    lines = []
    for quote in implausible.head(_MAX_SHOWN).to_dict("records"):
        cause = (
            f"outside the market's range of {low:g}% to {high:g}%"
            if quote["outside"]
            else f"far from that day's median of {quote['median']:g}%"
        )
        lines.append(
            f"{quote['source']}, line {quote['line']}: {quote['name']} is {quote['rate_pct']:g}%, "
            f"which is {cause}. Check the cell."
        )
    if len(implausible) > _MAX_SHOWN:
        lines.append(f"{len(implausible) - _MAX_SHOWN:,} more rates are as unlikely.")
    return lines
