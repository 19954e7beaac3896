"""The rules that decide which alerts a run raises.

Each rule is a plain function from what the run found to a list of alerts, which is empty if all is
well. The rules read nothing and send nothing. `messages` has the text of each alert.
"""

import datetime as dt
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from flows.alerts import messages
from flows.runtime.outcome import Outcome
from nokcurve.config import CurveSpec
from nokcurve.quotes import reasons
from tasks.alert_content import Alert
from warehouse.versions.revision_diff import Correction, Revision

# Returns a sentence for each kind of quote that a day usually has and now lacks.
MissingQuotes = Callable[[dt.date], list[str]]

_MAX_PROBLEMS = 5
# A revision that replaces more than this share of a day's quotes may be another day's file.
_WHOLE_DAY_SHARE = 0.5


def bad_days_or_input(
    home: Path, outcome: Outcome, date: dt.date, problems: list[str], missing: MissingQuotes
) -> list[Alert]:
    """Alert if a day has newly failed or been degraded, or if the run's own `date` is still failed.

    That alert also lists the input that could not be read (`problems`). If no day is bad, the
    unreadable input gets an alert of its own.
    """
    days = outcome.written_or_on(date)
    bad = days[(days["status"] == "failed") | ((days["status"] == "degraded") & days["written"])]
    if len(bad):
        details = missing(bad.index.max().date()) + problems[:_MAX_PROBLEMS]
        return [messages.bad_days(home, outcome.curve, bad, details)]
    return [messages.unreadable(home, outcome.curve, date, problems)] if problems else []


def incomplete_days(home: Path, outcome: Outcome, missing: MissingQuotes) -> list[Alert]:
    """Alert if a day was newly published without some of its usual quotes."""
    days = outcome.with_status("published")
    by_date = {stamp.date(): missing(stamp.date()) for stamp in days.index[days["written"]]}
    incomplete = {date: sentences for date, sentences in by_date.items() if sentences}
    return [messages.incomplete(home, outcome.curve, incomplete)] if incomplete else []


def unusual_moves(home: Path, outcome: Outcome) -> list[Alert]:
    """Alert if a day was newly published after an unusually large move in its quotes."""
    return [messages.unusual(home, outcome.curve, outcome.remarks)] if outcome.remarks else []


def notable_revisions(
    curve: CurveSpec, revisions: list[Revision], date_without_quotes: dt.date | None = None
) -> list[Revision]:
    """Return the revisions that moved the path by more than the method's `limits.revision_bp`.

    If some day got no quotes, a revision that replaces most of a day's quotes is notable however
    small it is, because it may be that day's file under the wrong date.
    """
    return [
        revision
        for revision in revisions
        if revision.needs_alert(curve)
        or (date_without_quotes and revision.correction.share > _WHOLE_DAY_SHARE)
    ]


def last_date_without_quotes(outcome: Outcome) -> dt.date | None:
    dates = outcome.days.index[outcome.days["code"] == reasons.NO_QUOTES]
    return dates.max().date() if len(dates) else None


def revised_days(home: Path, outcome: Outcome, notable: list[Revision]) -> list[Alert]:
    """Alert if the run made notable revisions of days that were already published."""
    if not notable:
        return []
    return [messages.revised(home, outcome.curve, notable, last_date_without_quotes(outcome))]


def old_corrections(home: Path, curve: str, corrections: list[Correction]) -> list[Alert]:
    """Alert if new files correct days that lie before the look-back, and so were not applied."""
    return [messages.old_corrections(home, curve, corrections)] if corrections else []


def future_quotes(curve: str, date: dt.date, first_dates: dict[str, dt.date]) -> list[Alert]:
    """Alert if files hold quotes for dates in the future. `first_dates` is by file."""
    return [messages.future(curve, date, first_dates)] if first_dates else []


def unusable_key_rates(curve: str, date: dt.date, unusable: list[str]) -> list[Alert]:
    """Alert for the key rates in the input that are left out, once for the same rows."""
    return [messages.key_rate(curve, date, unusable, unusable)] if unusable else []


def key_rate(outcome: Outcome, date: dt.date, unusable: list[str]) -> list[Alert]:
    """Alert for unusable key rates in the input, and if the outlook of `date` questions its own.

    The second alert is sent once for each key rate, and once more if the outlook is then withheld.
    """
    alerts = unusable_key_rates(outcome.curve, date, unusable)
    flagged = outcome.outlooks_with("withheld", "outdated")
    if pd.Timestamp(date) in flagged.index:
        day = flagged[flagged.index == pd.Timestamp(date)].iloc[0]
        subject = [str(day["key_rate_date"]), str(day["withheld"])]
        alerts.append(messages.key_rate(outcome.curve, date, [day["notes"]], subject))
    return alerts


def long_outage(
    home: Path, curve: CurveSpec, stored_dates: pd.Index, look_back_start: dt.date
) -> list[Alert]:
    """Alert for the days between the last stored one and the look-back: no night will fill them."""
    if stored_dates.empty:
        return []
    one_day = dt.timedelta(1)
    first, last = stored_dates.max().date() + one_day, look_back_start - one_day
    missed = curve.market.calendar.between(first, last)
    return [messages.missed(home, curve.name, missed)] if missed else []


def backfill_digest(
    home: Path, outcome: Outcome, problems: list[str], notable: list[Revision]
) -> list[Alert]:
    """Raise one alert for all of a backfill's new bad days, unusual moves, revisions and input."""
    has_new_bad_days = outcome.with_status("failed", "degraded")["written"].any()
    if has_new_bad_days or problems or outcome.remarks or notable:
        return [messages.digest(home, outcome, problems, notable)]
    return []
