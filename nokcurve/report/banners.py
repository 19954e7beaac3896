"""The warnings at the top of the report."""

import pandas as pd

from nokcurve.definitions.meetings import calendar_warning
from nokcurve.quotes.reasons import Reason
from nokcurve.quotes.table import unusual_note
from nokcurve.report.content import Content
from nokcurve.report.formatting import above_or_below, term
from nokcurve.report.fras import fra_warning
from nokcurve.screening.coverage import Span

# A curve may be this many business days behind: it is made in the night, and a source may be late.
_FRESH_DAYS = 2


def banners(content: Content) -> list[str]:
    """What a reader must know before trusting the curve."""
    day, found = content.day, []
    if day.simulated:
        found.append("Simulated: this curve is fitted to simulated quotes, not to market data.")
    if day.record["status"] == "degraded":
        found.append(f"Degraded: {_sentence(day.record['reason'])}.")
    remark = unusual_note(str(day.record["notes"]))
    if remark:
        found.append(remark)
    if pd.notna(day.outlook_record.get("notes")):
        found.append(f"Outlook: {day.outlook_record['notes']}")
    ends = day.outlook_record.get("calendar_ends", pd.NaT)
    if pd.notna(ends) and (warning := calendar_warning(ends.date(), day.date, day.market.name)):
        found.append(warning)
    found += day.market.meetings.faults(day.market.name)
    found += [f"Extrapolated: {unquoted(span)}." for span in day.unquoted]
    if is_old(content):
        newer = f" The newest is from {content.newest}." if content.newest > day.date else ""
        found.append(f"Old: this curve is from {day.date}, and today is {content.today}.{newer}")
    for date, reason in list(content.failures.items())[-3:]:
        which = "A later run for this day" if date == day.date else f"The run for {date}"
        found.append(f"{which} failed: {_sentence(reason)}.")
    found += [
        f"Since then: {title.removeprefix('nokcurve: ')}." for title in content.stoppages[-1:]
    ]
    # The outlook allows for the FRAs and the spread, which mislead only the 2005 method.
    return found if content.record else found + _premium_warnings(content)


def unquoted(span: Span) -> str:
    start, end = span
    if start < 0:
        return f"no quote is shorter than {term(end)}, so the rates before that are not known"
    return f"no quote lies between {term(start)} and {term(end)}, so the rates there are not known"


def is_old(content: Content) -> bool:
    return content.day.market.calendar.shift(content.day.date, _FRESH_DAYS) < content.today


def _premium_warnings(content: Content) -> list[str]:
    day, recent = content.day, content.recent_spread
    found = fra_warning(day)
    in_use = day.rates["key_rate_spread_bp"].iloc[0]
    if recent and day.rate_name == "key rate":
        gap = recent.mean_bp[0] - in_use
        if abs(gap) > day.method.limits.key_rate_spread_gap_bp:
            found.append(
                f"Key-rate spread: the path takes off {in_use:.0f} bp, but {day.three_month_name} "
                f"has lately been {above_or_below(recent.mean_bp[0])} the key rate, so the path "
                f"may be about {abs(gap):.0f} bp too {'high' if gap > 0 else 'low'}."
            )
    return found


def _sentence(reason: str) -> str:
    return Reason.stored_as(reason).detail
