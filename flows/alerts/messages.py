"""The text of each alert, which gives the date, the cause and the next step."""

import datetime as dt
import hashlib
import shlex
from dataclasses import replace
from pathlib import Path

import pandas as pd

from flows.runtime.outcome import Outcome
from nokcurve.core.wording import counted
from tasks.alert_content import Alert
from warehouse.durability.incidents import Incident
from warehouse.versions.revision_diff import Correction, Revision

_MAX_DAYS = 10
_STALE_FEED_STEP = (
    "Check that the feed updates. Send the real quotes and run `{run}`; if these are real, force "
    "each with `nokcurve override`."
)
_NEXT_STEPS = {
    "no_quotes": "Find out why the quotes did not arrive, then run `{run}`.",
    "conflict": "Settle the conflict, then run `{run}`.",
    "decimals": "Send the quotes in percent, or set the source's unit. Then run `{run}`.",
    "repeated_day": "Check that the feed updates. Send the real quotes and run `{run}`; if these "
    "are real, force one of them with `nokcurve override`. If it is the day they repeat that got "
    "them by mistake, undo that with `nokcurve revert`.",
    "frozen": _STALE_FEED_STEP,
    "copied": _STALE_FEED_STEP,
    "stale": _STALE_FEED_STEP,
    "early": "Send that day's real quotes and run `{run}`. If these are real, force one of them "
    "with `nokcurve override`.",
    "no_deposits": "Send the deposit rates and run `{run}`. If this curve never has any, set "
    "use.deposit.optional = true in its settings.",
    "level_jump": "Check the quotes' unit and market. If they are real, force one of them with "
    "`nokcurve override`.",
}
_DEFAULT_NEXT_STEP = (
    "See each quote's fate with `{explain}`. Add the missing or corrected quotes to the curve's "
    "source and run `{run}`; files named with --quotes must hold the whole day. Or exclude or "
    "force a quote with `nokcurve override`."
)


def command(home: Path, arguments: str, curve: str | None = None) -> str:
    """Return a command line for this home that the reader can paste."""
    named = f" --curve {curve}" if curve else ""
    return f"nokcurve {arguments}{named} --home {shlex.quote(str(home))}"


def day_lines(days: pd.DataFrame) -> list[str]:
    """Return a line for each of the latest days, with the failed ones first."""
    shown = days.sort_index(ascending=False).sort_values("status", ascending=False, kind="stable")
    lines = [
        f"{date:%Y-%m-%d} {day['status']}: {day['reason']}."
        + ("" if day["takes_effect"] else " The earlier curve stands.")
        for date, day in shown.head(_MAX_DAYS).iterrows()
    ]
    if len(days) > _MAX_DAYS:
        lines.append(f"And {counted(len(days) - _MAX_DAYS, 'more day')}.")
    return lines


def bad_days(home: Path, curve: str, days: pd.DataFrame, details: list[str]) -> Alert:
    """Describe a nightly run's failed and degraded days. The title names the latest worst one."""
    failed = days[days["status"] == "failed"]
    worst = failed if len(failed) else days
    date, status = worst.index.max().date(), worst["status"].iloc[0]
    more = f" and {len(days) - 1} more" if len(days) > 1 else ""
    lines = [*day_lines(days), *details, _next_step(home, curve, date, worst["code"].iloc[-1])]
    return Alert(status, f"nokcurve: {curve} {date}{more} {status}", lines, curve, date)


def incomplete(home: Path, curve: str, missing: dict[dt.date, list[str]]) -> Alert:
    date = min(missing)
    rerun = command(home, f"run --date {date}", curve)
    advice = f"Next: when they arrive or are corrected, run `{rerun}`."
    days = [f"{day} lacks usual quotes. {' '.join(what)}" for day, what in missing.items()]
    lines = [*_latest(days), advice]
    return Alert(
        "incomplete", f"nokcurve: {curve} {date} published with quotes missing", lines, curve, date
    )


def unusual(home: Path, curve: str, remarks: dict[dt.date, str]) -> Alert:
    date = max(remarks)
    advice = (
        "Next: check these quotes against another source. If they are right, do nothing. If not, "
        f"send corrections and run `{command(home, f'run --date {date}', curve)}`."
    )
    title = f"nokcurve: {curve} {date} published after an unusual move"
    return Alert("unusual", title, [*remark_lines(remarks), advice], curve, date)


def remark_lines(remarks: dict[dt.date, str]) -> list[str]:
    return _latest([f"{date}: {remark}" for date, remark in remarks.items()])


def revision_lines(home: Path, curve: str, revisions: list[Revision]) -> list[str]:
    lines = []
    for revision in revisions:
        date = revision.correction.date
        undo = command(home, f"revert {date} --version {revision.earlier_version}", curve)
        lines.append(
            f"{date} was revised, and its path moved by up to {revision.change_bp:+.0f} bp. "
            f"{revision.correction}. To undo it, run `{undo}`."
        )
    return _latest(lines)


def revised(
    home: Path, curve: str, revisions: list[Revision], date_without_quotes: dt.date | None
) -> Alert:
    """Describe revisions. The quotes of `date_without_quotes` may have come under another date."""
    date = revisions[-1].correction.date
    advice = "Next: if the new quotes are right, do nothing."
    if date_without_quotes:
        advice = (
            f"Next: {date_without_quotes} has no quotes, so these may be its quotes under the "
            "wrong date. If so, undo the revision, correct the date in the file and run "
            f"`{command(home, f'run --date {date_without_quotes}', curve)}`."
        )
    lines = [*revision_lines(home, curve, revisions), advice]
    return Alert("revised", f"nokcurve: {curve} {date} was revised", lines, curve, date)


def old_corrections(home: Path, curve: str, corrections: list[Correction]) -> Alert:
    first, last = corrections[0].date, corrections[-1].date
    lines = [f"{correction.date}, in {correction}." for correction in corrections]
    take = command(home, f"backfill --start {first} --end {last}", curve)
    advice = f"Next: the nightly run does not look back so far. To apply the change, run `{take}`."
    title = f"nokcurve: {curve} has a correction of {last} that was not applied"
    return Alert("correction", title, [*_latest(lines), advice], curve, last, _key(curve, *lines))


def future(curve: str, date: dt.date, files: dict[str, dt.date]) -> Alert:
    """Name the files with future dates. It is sent once a month for the same files."""
    lines = [f"{file} has quotes for {day}, which is in the future." for file, day in files.items()]
    advice = "Next: correct the date. Quotes that arrive before their date are never fitted."
    title = f"nokcurve: {curve} has quotes dated in the future"
    key = _key(curve, f"future {date:%Y-%m}", *files)
    return Alert("input", title, [*_latest(lines), advice], curve, date, key)


def key_rate(curve: str, date: dt.date, warnings: list[str], subject: list[str]) -> Alert:
    """Pass on warnings about the key rate. It is sent once for the same `subject`."""
    advice = "Next: check the key rate in the curve's input. The next run applies a correction."
    title = f"nokcurve: the key rate of {curve} needs a look"
    return Alert(
        "key_rate", title, [*_latest(warnings), advice], curve, date, _key(curve, *subject)
    )


def digest(home: Path, outcome: Outcome, problems: list[str], revisions: list[Revision]) -> Alert:
    """Summarise all that needs attention after a backfill."""
    days = outcome.with_status("failed", "degraded")
    lines = [
        *day_lines(days),
        *remark_lines(outcome.remarks),
        *revision_lines(home, outcome.curve, revisions),
        *problems[:_MAX_DAYS],
        f"{outcome.counts()}.",
    ]
    date = (days if len(days) else outcome.days).index.max().date()
    if len(days):
        lines.append(_next_step(home, outcome.curve, date, days["code"].iloc[-1]))
    elif problems:
        lines.append("Next: correct or remove what could not be read, and run the backfill again.")
    else:
        lines.append("Next: check these days against another source. If right, do nothing.")
    span = f"{outcome.days.index.min():%Y-%m-%d} to {outcome.days.index.max():%Y-%m-%d}"
    return Alert(
        "digest",
        f"nokcurve: backfill of {outcome.curve} {span} needs a look",
        lines,
        outcome.curve,
        date,
    )


def unreadable(home: Path, curve: str, date: dt.date, problems: list[str]) -> Alert:
    """List unreadable input. It is sent once a month, so one bad file is no nightly alarm."""
    key = _key(curve, f"{date:%Y-%m}", *problems)
    advice = "Next: correct or remove it. `nokcurve check FILE` shows how a file is read."
    lines = [*problems[:_MAX_DAYS], f"On {date}, the other sources were used.", advice]
    return Alert(
        "input", f"nokcurve: {curve} has input that cannot be read", lines, curve, date, key
    )


def error(home: Path, curve: str | None, date: dt.date | None, cause: str) -> Alert:
    advice = (
        "Next: fix the cause and run the same command again. The flow run's log has the "
        f"details, and `{command(home, 'status')}` shows what is missing."
    )
    what = " ".join(str(part) for part in (curve, date) if part) or "a run"
    return Alert("error", f"nokcurve: {what} stopped on an error", [cause, advice], curve, date)


def unusable(home: Path, arguments: str, cause: str, today: dt.date) -> Alert:
    """Report a command that cannot start. It is sent once a day, as a service may keep retrying."""
    advice = f"Next: fix the cause, and run `{command(home, arguments)}` again."
    title = f"nokcurve: {arguments} has stopped on an error"
    return Alert("error", title, [cause, advice], None, today, _key(arguments, cause, str(today)))


def damage(home: Path, incident: Incident) -> Alert:
    advice = (
        f"Next: check the disk, because it may be failing. `{command(home, 'status')}` shows "
        "any day that must be run again."
    )
    title = "nokcurve: the warehouse was damaged, and has been recovered"
    return Alert("damage", title, [incident.text, advice], once_key=f"damage {incident.key}")


def hung(home: Path, flow_run_id: str, title: str, step: str, seconds: float) -> Alert:
    lines = [
        f"Its step {step} had not ended after {seconds / 60:g} minutes, so the run was stopped.",
        "Next: the run's output shows where it hung. Check that disk or source, and run it "
        f"again. `{command(home, 'status')}` shows what is missing.",
    ]
    return replace(
        crashed(home, flow_run_id, title), title=f"nokcurve: the run {title} hung", lines=lines
    )


def warehouse_locked(home: Path, date: dt.date) -> Alert:
    lines = [
        f"A run has not released its lock on the warehouse, so the night of {date} may be missing.",
        f"Next: stop the run that hangs, and then run `{command(home, 'run')}`.",
    ]
    return Alert("missed", "nokcurve: a run hangs", lines, None, date, f"held {date}")


def crashed(home: Path, flow_run_id: str, title: str) -> Alert:
    lines = [
        f"The run {title} was stopped, killed or lost its machine. The days it stored are intact.",
        "Next: check the machine's memory and logs, and run it again; it resumes where it "
        f"stopped. `{command(home, 'status')}` shows what is missing.",
    ]
    return Alert(
        "crashed", f"nokcurve: the run {title} crashed", lines,
        once_key=f"crashed {flow_run_id}", flow_run_id=flow_run_id,
    )  # fmt: skip


def missed(home: Path, curve: str, dates: list[dt.date]) -> Alert:
    arguments = f"backfill --start {dates[0]} --end {dates[-1]}"
    span = str(dates[0])
    if len(dates) > 1:
        span = f"{len(dates):,} trade dates from {dates[0]} to {dates[-1]}"
    lines = [
        f"No run has dealt with {span}.",
        "Next: check that `nokcurve serve` or the worker is up and that the nightly schedule is "
        f"not paused. Then run `{command(home, arguments, curve)}`.",
    ]
    title = f"nokcurve: {curve} had no run for {span}"
    return Alert("missed", title, lines, curve, dates[-1], f"missed {curve} {dates[-1]}")


def _key(*parts: str) -> str:
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


def _latest(lines: list[str]) -> list[str]:
    """Keep the last lines, and say how many were left out."""
    more = len(lines) - _MAX_DAYS
    return [*lines[-_MAX_DAYS:], f"And {more:,} more before these."] if more > 0 else lines


def _next_step(home: Path, curve: str, date: dt.date, code: str) -> str:
    return "Next: " + _NEXT_STEPS.get(code, _DEFAULT_NEXT_STEP).format(
        run=command(home, f"run --date {date}", curve),
        explain=command(home, f"explain {date}", curve),
    )
