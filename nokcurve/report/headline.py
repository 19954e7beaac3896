"""The report's first paragraph: the key rate, the expected path, and how far that has moved."""

import datetime as dt

import numpy as np
import pandas as pd

from nokcurve.outlook.day_warnings import INFERRED_DECISION, OLD_KEY_RATE
from nokcurve.outlook.key_rates import KeyRates
from nokcurve.quotes.table import dates_of
from nokcurve.report import changes
from nokcurve.report.content import Content, StoredDay
from nokcurve.report.formatting import listed, term
from nokcurve.report.leading_path import HORIZONS, LeadingPath

# For so many days, a change of the key rate is news.
_RECENT_DAYS = 7
# A smaller move may be all rounding, so no cause is given for it.
_MIN_EXPLAINED_BP = 2


def headline(content: Content) -> str:
    path = LeadingPath.of(content.day)
    if path.unknown.all():
        name = content.day.rate_name
        return f"No expected {name} is known: every rate on this curve is extrapolated."
    sentences = [_key_rate(content), _levels(content, path), *_changes(content, path)]
    return " ".join(filter(None, sentences))


def _key_rate(content: Content) -> str:
    if not content.record:
        return ""
    day, record = content.day, content.day.outlook_record
    rate = f"{record['current_key_rate_pct']:.2f}%"
    if pd.isna(record["key_rate_date"]):
        return f"No key rate was given, so it is taken to be {rate}."
    inferred = INFERRED_DECISION in str(record["notes"])
    if meeting := _meeting_not_in_effect(content, content.record.key_rates):
        announced, effective = meeting
        decision = "today's decision" if announced == day.date else f"the decision of {announced}"
        included = " The outlook includes the change that the quotes show." if inferred else ""
        return (
            f"The key rate is {rate}, not counting {decision}, which takes effect on {effective}."
            f"{included}"
        )
    if inferred:
        return (
            f"The key rate was last given as {rate}, but the quotes show a later decision, which "
            "the outlook includes."
        )
    if OLD_KEY_RATE in str(record["notes"]):
        given = record["key_rate_date"].date()
        return f"The key rate was last given as {rate}, for {given}, and needs checking."
    if change := _change_pct(content.record.key_rates, day.date, _RECENT_DAYS):
        before = record["current_key_rate_pct"] - change
        verb = "raised" if change > 0 else "cut"
        return f"The key rate is {rate}, just {verb} from {before:z.2f}%."
    return f"The key rate is {rate}."


def _meeting_not_in_effect(content: Content, key_rates: KeyRates) -> tuple[dt.date, dt.date] | None:
    """Return the announcement and effective dates of a decision that the key rate cannot show."""
    today = content.day.date
    for other in content.earlier.values():  # A day's own rows have only the meetings after it.
        if other.meetings.empty:
            continue
        dates = (dates_of(other.meetings, c).tolist() for c in ("meeting_date", "effective_date"))
        for announced, effective in zip(*dates, strict=True):
            # Some sources date a new key rate from its announcement.
            if announced <= today < effective and not _change_pct(
                key_rates, today, (today - announced).days + 1
            ):
                return announced, effective
    return None


def _change_pct(key_rates: KeyRates, date: dt.date, days: int) -> float:
    dates = np.array([date], "datetime64[D]")
    return float(key_rates.recent_change(dates, days)[0]) if len(key_rates) else 0.0


def _levels(content: Content, path: LeadingPath) -> str:
    years, rates = path.years[~path.unknown], path.rates[~path.unknown]
    horizons = {0.0: "over the next three months", 1.0: "in a year", 2.0: "in two years"}
    if years[0] not in horizons:
        horizons = {years[0]: f"in {term(years[0])}"} | horizons
    parts = [
        f"{rates[years == at][0]:z.2f}% {when}" for at, when in horizons.items() if at in years
    ]
    subject = "mean" if content.record else content.day.rate_name
    return f"Market rates imply a {subject} of {listed(parts)}."


def _changes(content: Content, path: LeadingPath) -> list[str]:
    other = changes.previous_day(content)
    if other is None:
        return list(changes.no_change_sentences(content).values())[:1]
    change_bp = path.changes_bp(other).round()
    rows = {
        name: int(row)
        for years, name in HORIZONS.items()
        for row in np.flatnonzero((path.years == years) & np.isfinite(change_bp))
    }
    if not rows:
        return []
    moves = [f"{_moved(change_bp[row])} for {name}" for name, row in rows.items()]
    return [
        f"Since {other.date}, the expected rate is {listed(moves)}.",
        _premiums_share(content.day, other, rows),
    ]


def _moved(change_bp: float) -> str:
    if not change_bp:
        return "unchanged"
    return f"{abs(change_bp):.0f} bp {'higher' if change_bp > 0 else 'lower'}"


def _premiums_share(day: StoredDay, other: StoredDay, rows: dict[str, int]) -> str:
    """Say which moves owe more than half to the estimated premium."""
    parts = changes.change_parts(day, other)
    if parts is None:
        return ""
    total, from_premium = parts.outlook_bp, -parts.premium_bp
    mostly = (np.abs(total) >= _MIN_EXPLAINED_BP) & (from_premium * total > total**2 / 2)
    names = [name for name, row in rows.items() if mostly[row]]
    if not names:
        return ""
    which = "That move" if len(names) == len(rows) else f"The move for {listed(names)}"
    return f"{which} comes mostly from the estimated premium, not from forward rates."
