"""The tables of the path by quarter, and of the parts of its change."""

import numpy as np

from nokcurve.definitions.market import instruments_of_kind
from nokcurve.report.content import Content
from nokcurve.report.drawing import date_of
from nokcurve.report.formatting import number, signed
from nokcurve.report.leading_path import LeadingPath

_QUARTERS = 13
_MOVE_YEARS = (0, 0.5, 1, 2)


def quarters(content: Content) -> tuple[list[str], list[list[str]]]:
    """The path by quarter. Changes are for the same dates, so the passing of time is none."""
    day, rows = content.day, LeadingPath.of(content.day)
    rates = zip(rows.rates, rows.unknown, strict=True)
    columns = {
        "From": [date_of(value).strftime("%b %Y") for value in rows.days],
        "Rate, %": [f"({rate:.2f})" if loose else f"{rate:.2f}" for rate, loose in rates],
    }
    if content.record:
        ends = zip(day.outlook["low_pct"], day.outlook["high_pct"], strict=True)
        columns["80% range"] = [f"{low:.1f} to {high:.1f}" for low, high in ends]
        measured = day.outlook["based_on"] == "overnight"
        swaps = day.quotes["instrument"].isin(instruments_of_kind(day.market, "swap"))
        if measured.any() and (swaps & day.quotes["accepted"]).any():
            premia = day.outlook["premium_bp"].where(measured & ~day.outlook["extrapolated"])
            columns["Premium, bp"] = [number(premium, "{:.0f}") for premium in premia]
        paper = "Paper, %" if day.method.premia else "Forward, %"
        columns[paper] = [number(rate, "{:.2f}") for rate in day.path_at(rows.days)]
    for label, other in content.earlier.items():
        columns[f"In a {label}, bp"] = [signed(change) for change in rows.changes_bp(other)]
    first = int(np.argmin(rows.unknown))  # It never opens with an extrapolated rate.
    table = [list(row) for row in zip(*columns.values(), strict=True)]
    return list(columns), table[first : first + _QUARTERS]


def move(content: Content) -> tuple[list[str], list[list[str]]] | None:
    """The outlook's change since the last day, as the market's forward rate and the premium."""
    day, other = content.day, next(iter(content.earlier.values()), None)
    if not content.record or other is None or other.outlook.empty:
        return None
    days = day.outlook_days[day.outlook["maturity_years"].isin(_MOVE_YEARS)]
    total = 100 * (day.outlook_at(days) - other.outlook_at(days))
    premium = other.outlook_at(days, "premium_bp") - day.outlook_at(days, "premium_bp")
    # Rounded so that the parts add up.
    parts = zip(days, total.round(), (total - premium).round(), strict=True)
    return [f"Since {other.date}, bp", "Outlook", "Market", "Premium"], [
        [f"From {date_of(start):%b %Y}", signed(whole), signed(market), signed(whole - market)]
        for start, whole, market in parts
    ]
