"""The report's first paragraph, and the note on what it rests on."""

import numpy as np
import pandas as pd

from nokcurve.outlook.combine import has_outlook
from nokcurve.report.content import Content
from nokcurve.report.formatting import term
from nokcurve.report.leading_path import LeadingPath

_BASIS_SOURCES = {"basis_swaps": "from basis swaps", "fras": "from FRAs", "default": "assumed"}
# From the benchmark `outlook`.
_PAPERS_SPREAD_BP = 25
_PAPERS_BIAS = (
    "From 2006 to 2024 it was on average 32 bp too high for the first quarter, and 38 to 50 bp for "
    "the next year's."
)


def headline(content: Content) -> str:
    day, rows = content.day, LeadingPath.of(content.day)
    known = ~rows.unknown
    years, path = rows.years[known], rows.rates[known]
    if not known.any():
        return f"No expected {day.rate_name} is known: every rate on this curve is extrapolated."
    horizons = [(0.0, "over the next three months"), (1.0, "in a year"), (2.0, "in two years")]
    if years[0] not in (0, 1, 2):
        horizons = [(years[0], f"in {term(years[0])}"), *horizons]
    parts = [f"{path[years == at][0]:.2f}% {when}" for at, when in horizons if at in years]
    listed = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
    sentence = f"Market rates imply a {day.rate_name} of {listed}."
    if content.record:
        today = day.outlook_record["current_key_rate_pct"]
        sentence = f"The key rate is {today:.2f}%, and market rates imply a mean of {listed}."
    if content.earlier and 1 in years:
        other = next(iter(content.earlier.values()))
        change = rows.changes_bp(other)[rows.years == 1][0]
        if np.isfinite(change):
            direction = "higher" if change > 0 else "lower"
            moved = f"{abs(change):.0f} bp {direction} than" if abs(change) >= 0.5 else "as"
            sentence += f" The rate in a year is {moved} on {other.date}."
    return sentence


def basis(content: Content) -> str:
    """What the headline rests on."""
    day, record = content.day, content.day.outlook_record
    if content.record and pd.notna(record["overnight_gap_bp"]):
        gap = record["overnight_gap_bp"]
        estimated = day.outlook["maturity_years"][day.outlook["based_on"] == "interbank"]
        later = f" From {term(estimated.min())} on, it is estimated." if len(estimated) else ""
        return (
            "This is read from swaps or futures on the overnight rate, which is taken to lie "
            f"{abs(gap):.0f} bp {'below' if round(gap) < 0 else 'above'} the key rate.{later}"
        )
    if content.record:
        long_run = f"{record['premium_long_run_bp']:.0f} bp"
        premium = f"the 3-month rate's premium over the key rate, taken as {long_run}"
        if pd.notna(record["premium_today_bp"]):
            premium = (
                "the 3-month rate's premium over the key rate, estimated at "
                f"{record['premium_today_bp']:.0f} bp today and {long_run} in the long run"
            )
        source = _BASIS_SOURCES[record["basis_from"]]
        return (
            f"This takes off {premium}; and from rates on 6 months, a basis of "
            f"{record['basis_bp']:.0f} bp ({source})."
        )
    if not has_outlook(day.market):
        return ""
    advice = (
        "For an outlook that estimates the premium each day, add a key_rate column or a file of "
        "the key rate's changes to the input, and run `nokcurve backfill`."
    )
    advice = "" if pd.notna(record.get("notes")) else advice
    if day.rate_name != "key rate":
        return f"No premium is taken off this rate. {advice}".strip()
    spread = day.rates["key_rate_spread_bp"].iloc[0]
    text = (
        f"This is the 2005 paper's path, which takes the 3-month rate to be {spread:.0f} bp above "
        "the key rate."
    )
    if spread == _PAPERS_SPREAD_BP:
        text += f" {_PAPERS_BIAS}"
    return f"{text} {advice}".strip()
