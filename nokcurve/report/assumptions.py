"""The note under the headline, on what was taken off market rates to give the path."""

import pandas as pd

from nokcurve.outlook.combine import has_outlook
from nokcurve.report.content import Content, StoredDay
from nokcurve.report.formatting import above_or_below, term

_BASIS_SOURCES = {"basis_swaps": "from basis swaps", "fras": "from FRAs", "default": "assumed"}
# The benchmark `outlook` measures this for the paper's two tables, which apply to Norway alone.
_PAPERS_TABLES = {"Staff Memo 2005/11", "Staff Memo 2005/11, Table 1"}
_PAPERS_BIAS = (
    "On Norwegian month-ends from 2006 to 2024 it was on average 32 bp too high for the first "
    "quarter, and 38 to 50 bp for the next year's."
)
_ADVICE = (
    "For an outlook that estimates the premium, add a key_rate column or a file of the key rate's "
    "changes to the input, and run `nokcurve backfill`."
)


def assumptions(content: Content) -> str:
    day = content.day
    if content.record:
        return _overnight(day) if day.from_overnight else _interbank(day)
    if not has_outlook(day.market):
        return ""
    lacks_only_key_rate = len(day.swaps) and pd.isna(day.outlook_record.get("notes"))
    return f"{_fixed_premia(day)} {_ADVICE}" if lacks_only_key_rate else _fixed_premia(day)


def _overnight(day: StoredDay) -> str:
    estimated = day.outlook["maturity_years"][day.outlook["based_on"] == "interbank"]
    later = f" From {term(estimated.min())} on, it is estimated." if len(estimated) else ""
    return (
        "The outlook is read from swaps or futures on the overnight rate, which is taken to lie "
        f"{above_or_below(day.outlook_record['overnight_gap_bp'])} the key rate.{later}"
    )


def _interbank(day: StoredDay) -> str:
    record = day.outlook_record
    size = f"taken as {record['premium_long_run_bp']:.0f} bp"
    if pd.notna(record["premium_today_bp"]):
        size = (
            f"estimated at {record['premium_today_bp']:z.0f} bp today and "
            f"{record['premium_long_run_bp']:z.0f} bp in the long run"
        )
    premium = f"the premium of {day.three_month_name} over the key rate"
    text = f"The outlook takes off {premium}, {size}."
    if not day.has_six_month_swaps or not abs(record["basis_bp"]) >= 0.5:
        return text
    return (
        f"{text} It also takes a basis of {record['basis_bp']:.0f} bp "
        f"({_BASIS_SOURCES[record['basis_from']]}) off the swaps against the 6-month rate."
    )


def _fixed_premia(day: StoredDay) -> str:
    if not day.method.premia:
        return "No premium is taken off this rate."
    if day.rate_name != "key rate":
        return "Fixed premia are taken off this rate, but no spread over the key rate."
    spread = above_or_below(day.rates["key_rate_spread_bp"].iloc[0])
    text = (
        f"This is the 2005 method's path, which takes {day.three_month_name} to be {spread} the "
        "key rate."
    )
    as_measured = {table.name for table in day.method.premia} == _PAPERS_TABLES
    return f"{text} {_PAPERS_BIAS}" if as_measured and day.market.name == "nok" else text
