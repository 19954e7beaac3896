"""The tables of the path by quarter and of the parts of its change, and the notes under them."""

import numpy as np

from nokcurve.report import changes
from nokcurve.report.content import Content, StoredDay
from nokcurve.report.drawing import date_of
from nokcurve.report.figures import path_name
from nokcurve.report.formatting import Table, number, signed
from nokcurve.report.leading_path import LeadingPath
from nokcurve.report.range_record import range_sentence

_QUARTERS = 13
_MOVE_YEARS = (0, 0.5, 1, 2)


def quarters(content: Content) -> Table:
    """The path by quarter. Changes are for the same dates, so the passing of time is none."""
    day, rows = content.day, LeadingPath.of(content.day)
    rates = zip(rows.rates, rows.unknown, strict=True)
    columns = {
        "From": [date_of(value).strftime("%b %Y") for value in rows.days],
        "Rate, %": [f"({rate:z.2f})" if loose else f"{rate:z.2f}" for rate, loose in rates],
    }
    if content.record:
        ends = zip(day.outlook["low_pct"], day.outlook["high_pct"], strict=True)
        columns["80% range"] = [f"{low:z.1f} to {high:z.1f}" for low, high in ends]
        if _has_measured_premium(day):
            measured = (day.outlook["based_on"] == "overnight") & ~day.outlook["extrapolated"]
            premia = day.outlook["premium_bp"].where(measured)
            columns["Premium, bp"] = [number(premium, "{:.0f}") for premium in premia]
        columns[f"{path_name(day)}, %"] = [number(r, "{:.2f}") for r in day.path_at(rows.days)]
    for position, other in enumerate(changes.comparable_days(content).values()):
        heading = "Since" if position else "Change since"
        columns[f"{heading} {changes.since(other.date, day.date)}, bp"] = [
            signed(change) for change in rows.changes_bp(other)
        ]
    table = [list(row) for row in zip(*columns.values(), strict=True)]
    return list(columns), table[_shown(rows)]


def quarters_notes(content: Content) -> list[str]:
    """The sentences that a reader needs in order to read `quarters`."""
    day, rows, notes = content.day, LeadingPath.of(content.day), []
    if content.record:
        notes.append(range_sentence(content.record.ranges, content.record.key_rates, day.date))
    if rows.unknown[_shown(rows)].any():
        notes.append("A rate in brackets is extrapolated.")
    if _has_measured_premium(day):
        notes.append("The premium is measured: the curve's 3-month forward rate less the outlook.")
    nearest = next(iter(content.earlier), None)  # The headline speaks of that one.
    reasons = changes.no_change_sentences(content)
    return notes + [sentence for label, sentence in reasons.items() if label != nearest]


def move(content: Content) -> Table | None:
    """The changes in the forward rate and in the premium, and the outlook's that results."""
    day, other = content.day, changes.previous_day(content)
    parts = changes.change_parts(day, other) if other else None
    if other is None or parts is None:
        return None
    heading = f"Change since {changes.since(other.date, day.date)}, bp"
    columns = (parts.forward_bp, parts.premium_bp, parts.outlook_bp)
    return [heading, "Forward rate", "Premium", "Outlook"], [
        [f"From {date_of(day.outlook_days[row]):%b %Y}", *(_up_or_down(c[row]) for c in columns)]
        for row in np.flatnonzero(day.outlook["maturity_years"].isin(_MOVE_YEARS))
    ]


def _shown(rows: LeadingPath) -> slice:
    first = int(np.argmin(rows.unknown))  # The table never opens with an extrapolated rate.
    return slice(first, first + _QUARTERS)


def _has_measured_premium(day: StoredDay) -> bool:
    return day.from_overnight and not day.swaps.empty


def _up_or_down(change_bp: float) -> str:
    """A sign could be read as the premium's own change, or as its effect on the outlook."""
    if change_bp == 0:
        return "unchanged"
    return number(abs(change_bp), "up {:.0f}" if change_bp > 0 else "down {:.0f}")
