"""The report's sentences and its main table, which the page, the UI and `show` share."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Bools, Floats
from nokcurve.definitions.market import instruments_of_kind
from nokcurve.definitions.meetings import calendar_warning
from nokcurve.outlook.combine import has_outlook
from nokcurve.quotes.reasons import Reason
from nokcurve.quotes.table import numbers_of, unusual_note
from nokcurve.report.content import Content, StoredDay
from nokcurve.report.drawing import date_of
from nokcurve.screening.coverage import Span

_QUARTERS = 13
_MOVE_YEARS = (0, 0.5, 1, 2)
_BASIS_SOURCES = {"basis_swaps": "from basis swaps", "fras": "from FRAs", "default": "assumed"}
# From the benchmark `outlook`.
_PAPERS_SPREAD_BP = 25
_PAPERS_BIAS = (
    "From 2006 to 2024 it was on average 32 bp too high for the first quarter, and 38 to 50 bp for "
    "the next year's."
)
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
    # The outlook allows for the FRAs and the spread, which are faults of the paper's path alone.
    return found if content.record else found + _premium_warnings(content)


def unquoted(span: Span) -> str:
    start, end = span
    if start < 0:
        return f"no quote is shorter than {_term(end)}, so the rates before that are not known"
    return (
        f"no quote lies between {_term(start)} and {_term(end)}, so the rates there are not known"
    )


def _term(years: float) -> str:
    if years < 0.99:
        return "1 month" if round(12 * years) == 1 else f"{12 * years:.0f} months"
    return "1 year" if round(years, 1) == 1 else f"{round(years, 1):g} years"


def is_old(content: Content) -> bool:
    return content.day.market.calendar.shift(content.day.date, _FRESH_DAYS) < content.today


def headline(content: Content) -> str:
    day, rows = content.day, _Path.of(content.day)
    known = ~rows.unknown
    years, path = rows.years[known], rows.rates[known]
    if not known.any():
        return f"No expected {day.rate_name} is known: every rate on this curve is extrapolated."
    horizons = [(0.0, "over the next three months"), (1.0, "in a year"), (2.0, "in two years")]
    if years[0] not in (0, 1, 2):
        horizons = [(years[0], f"in {_term(years[0])}"), *horizons]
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
        later = f" From {_term(estimated.min())} on, it is estimated." if len(estimated) else ""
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


def quarters(content: Content) -> tuple[list[str], list[list[str]]]:
    """The path by quarter. Changes are for the same dates, so the passing of time is none."""
    day, rows = content.day, _Path.of(content.day)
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
        columns[f"In a {label}, bp"] = [_signed(change) for change in rows.changes_bp(other)]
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
        [f"From {date_of(start):%b %Y}", _signed(whole), _signed(market), _signed(whole - market)]
        for start, whole, market in parts
    ]


@dataclass(frozen=True)
class _Path:
    """The path that a day leads with: its outlook, or else the paper's."""

    day: StoredDay
    years: Floats
    days: Floats
    rates: Floats
    unknown: Bools

    @classmethod
    def of(cls, day: StoredDay) -> "_Path":
        if day.outlook.empty:
            years, rates = (
                numbers_of(day.rates, c) for c in ("maturity_years", "expected_key_rate_pct")
            )
            return cls(day, years, day.path_days, rates, day.extrapolated)
        years, rates = (numbers_of(day.outlook, c) for c in ("maturity_years", "key_rate_pct"))
        return cls(day, years, day.outlook_days, rates, day.outlook["extrapolated"].to_numpy(bool))

    def changes_bp(self, other: StoredDay) -> Floats:
        before = other.path_at if self.day.outlook.empty else other.outlook_at
        return np.where(self.unknown, np.nan, 100 * (self.rates - before(self.days)))


def _signed(change_bp: float) -> str:
    rounded = np.round(change_bp) + 0.0
    return number(rounded, "{:+.0f}" if rounded else "0")


def fra_summary(day: StoredDay) -> str:
    short = day.fras[day.fras["months"] == 3]
    if short.empty:
        return ""
    gap, left = short["gap_bp"].mean(), short["unexplained_bp"].mean()
    sentence = (
        f"The curve's 3-month forwards are {abs(gap):.1f} bp {'above' if gap > 0 else 'below'} the "
        "FRAs on average."
    )
    if left != gap:
        return f"{sentence} After the basis premium, the gap is {left:+.1f} bp."
    return (
        f"{sentence} Swaps against a 6-month rate lie above 3-month FRAs; a basis premium table "
        "takes that off the path."
    )


def fra_warning(day: StoredDay) -> list[str]:
    gaps, limit = (
        day.fras["unexplained_bp"][day.fras["months"] == 3].abs(),
        day.method.limits.fra_gap_bp,
    )
    if not (gaps > limit).any():
        return []
    return [
        f"FRAs: the curve is up to {gaps.max():.0f} bp from the 3-month FRAs, and the limit is "
        f"{limit:g}."
    ]


def number(value: float | None, form: str) -> str:
    return "–" if value is None or pd.isna(value) else form.format(value)


def _premium_warnings(content: Content) -> list[str]:
    day, recent = content.day, content.recent_spread
    found = fra_warning(day)
    in_use = day.rates["key_rate_spread_bp"].iloc[0]
    if recent and day.rate_name == "key rate":
        gap = recent.mean_bp[0] - in_use
        if abs(gap) > day.method.limits.key_rate_spread_gap_bp:
            found.append(
                f"Key-rate spread: the path takes off {in_use:.0f} bp, but the 3-month rate has "
                "lately "
                f"been {recent.mean_bp[0]:.0f} bp above the key rate, so the path may be about "
                f"{abs(gap):.0f} bp too {'high' if gap > 0 else 'low'}."
            )
    return found


def _sentence(reason: str) -> str:
    return Reason.stored_as(reason).detail
