"""The backfill flow, which publishes a range of trade dates in large chunks."""

import datetime as dt
from typing import Any

import pandas as pd
from prefect import flow
from prefect.artifacts import create_progress_artifact, update_progress_artifact
from prefect.client.schemas.objects import State
from prefect.runtime import flow_run

from flows.alerts import messages, rules
from flows.runtime.context import MAX_RUN_SECONDS, Run, curve_names, execute
from flows.runtime.crashes import on_crashed
from flows.runtime.outcome import Outcome
from flows.runtime.pipeline import store_key_rates, update, write_reports
from nokcurve.config import CurveSpec
from nokcurve.core.wording import counted
from nokcurve.definitions.schedule import refuse_reversed_range
from nokcurve.definitions.source_settings import ReadOptions
from nokcurve.errors import InputError
from nokcurve.outlook.key_rates import key_rate_rows
from tasks.base import ignoring_ui_errors, log
from tasks.ingest import ingest
from tasks.report import list_rejections
from warehouse.ingest.key_rates import unusable_key_rates
from warehouse.operations.pending_alerts import tracking
from warehouse.queries import run_state
from warehouse.versions import revision_diff
from warehouse.versions.planning import usable_dates
from warehouse.versions.revisions import Received


def _run_name() -> str:
    parameters = flow_run.parameters
    start, end = parameters.get("start"), parameters.get("end")
    span = f"{start or 'first'} to {end or 'last'}" if start or end else "all dates"
    return f"{curve_names(parameters)} {span}"


@flow(
    name="backfill", flow_run_name=_run_name, on_crashed=[on_crashed], persist_result=False,
    timeout_seconds=MAX_RUN_SECONDS,
)  # fmt: skip
def backfill(
    start: dt.date | None = None,
    end: dt.date | None = None,
    curve: str | None = None,
    quotes: list[str] | None = None,
    force: bool = False,
    home: str | None = None,
    read_options: ReadOptions | None = None,
) -> State[Any]:
    """Publish a range of trade dates. Days that are already up to date are left alone.

    Args:
        start: The first trade date. If empty, the first in the input.
        end: The last trade date. If empty, the last in the input.
        curve: One curve. If empty, all of them.
        quotes: Files or folders to read instead of the curve's sources.
        force: Fit again and store a new version even if nothing has changed.
        home: The home folder.
        read_options: How to read the files, where that cannot be detected.
    """

    def body(run: Run) -> None:
        refuse_reversed_range(start, end)
        with run.publishing_afterwards():
            for spec in run.curves(curve, quotes, read_options):
                with run.guard(spec.name):
                    _backfill(run, spec, start, end, named=bool(quotes), force=force)

    return execute(home, body)


def _backfill(
    run: Run,
    curve: CurveSpec,
    start: dt.date | None,
    end: dt.date | None,
    *,
    named: bool,
    force: bool,
) -> None:
    store, settings = run.store, run.config.settings
    today = settings.schedule.today()
    last = min(end or today, today)
    received = ingest(store, curve, start, last, named=named, schedule=settings.schedule)
    for fault in curve.market.meetings.faults(curve.market.name):
        log().warning(fault)
    unusable = unusable_key_rates(received, curve.market)
    for problem in unusable:
        run.print_line(f"{curve.name}: left out a key rate. {problem}")
    run.send_alerts(*rules.unusable_key_rates(curve.name, last, unusable))
    if (
        named
        and usable_dates(curve, received).empty
        and len(key_rate_rows(received.quotes, curve.market))
    ):
        count = store_key_rates(store, curve, received, today)
        run.print_line(
            f"{curve.name}: took the key rates, which changed the outlook of "
            f"{counted(count, 'day')}."
        )
        return
    dates = _dates(run, curve, received, start, last, named=named)
    bar = None
    with ignoring_ui_errors():
        bar = create_progress_artifact(0, description=f"Backfill of {curve.name}")

    def progress(done: pd.Index, total: int) -> None:
        share = len(done) / total
        text = f"{counted(total, 'day')} to do."
        if len(done):
            with ignoring_ui_errors():
                if bar:
                    update_progress_artifact(bar, 100 * share)  # type: ignore[arg-type]
            text = f"{share:.0%} done, up to {done[-1]:%Y-%m-%d}."
        log().info(f"{curve.name}: {text}", extra={"progress": (curve.name, len(done), total)})

    first, final = dates[0].date(), dates[-1].date()
    with tracking(store, "backfill", curve.name, str(flow_run.id)) as unalerted:
        outcome = update(
            store, curve, received, dates, settings.compute,
            required_dates=dates, force=force, progress=progress,
        )  # fmt: skip
        run.print_line(
            f"{curve.name} {first} to {final}: {outcome.counts()}.",
            1 if len(outcome.with_status("failed")) else 0,
        )
        outcome = outcome.with_unalerted(unalerted)
        _print_and_alert(run, curve, outcome, received, named=named)
    asked_for = curve.market.calendar.between(start or first, last if end else final)
    empty = sorted(set(asked_for) - set(dates.date))
    if (start or end) and empty:
        run.print_line(
            f"  Not tried: {counted(len(empty), 'business day')} with no quotes, the last on "
            f"{empty[-1]}."
        )
    ahead = int((usable_dates(curve, received) > pd.Timestamp(today)).sum())
    if ahead:
        run.print_line(f"  Not tried: {counted(ahead, 'future date')} in the input.")
    list_rejections(store, curve, first, final)
    write_reports(store, curve, outcome, last, today)


def _print_and_alert(
    run: Run, curve: CurveSpec, outcome: Outcome, received: Received, *, named: bool
) -> None:
    for line in messages.day_lines(outcome.with_status("failed", "degraded")):
        run.print_line(f"  {line}")
    with run.store.reading() as connection:
        revised = revision_diff.revisions(connection, curve, outcome.new_curves)
    revised = rules.notable_revisions(curve, revised)
    if len(outcome.outlooks):
        run.print_line(f"  {counted(len(outcome.outlooks), 'day')} got a new outlook.")
        withheld = outcome.outlooks_with("withheld")
        if len(withheld):
            run.print_line(f"  On {len(withheld):,} it was withheld. {withheld['notes'].iloc[-1]}")
    if outcome.remarks:
        count, (date, remark) = len(outcome.remarks), max(outcome.remarks.items())
        run.print_line(f"  Unusual days: {count:,} (see days.notes). The last, {date}: {remark}")
    for line in messages.revision_lines(run.config.home, curve.name, revised):
        run.print_line(f"  {line}")
    for problem in received.problems:
        run.print_line(f"  Not read: {problem}", 2 if named else 0)
    run.send_alerts(*rules.backfill_digest(run.config.home, outcome, received.problems, revised))


def _dates(
    run: Run,
    curve: CurveSpec,
    received: Received,
    start: dt.date | None,
    end: dt.date,
    *,
    named: bool,
) -> pd.DatetimeIndex:
    """Return the input's dates in the range and, unless files were `named`, the stored ones too."""
    dates = usable_dates(curve, received)
    if not named:
        with run.store.reading() as connection:
            stored = run_state.latest_versions(connection, curve.name)
        dates = pd.DatetimeIndex(stored.index[stored["n_quotes"] > 0].union(dates))
    inside = dates[(dates >= pd.Timestamp(start or dt.date.min)) & (dates <= pd.Timestamp(end))]
    if inside.empty:
        labels = ", ".join(source.label for source in curve.sources)
        if received.quotes.empty and not len(dates):
            problems = " ".join(received.problems[:3])
            raise InputError(f"No quotes were found in {labels}. {problems}".strip())
        span = f" They run from {dates[0].date()} to {dates[-1].date()}." if len(dates) else ""
        raise InputError(
            f"There are no quotes for the method {curve.method.name} from {start or 'the start'} "
            f"to {end} in {labels}.{span} {' '.join(received.problems[:3])}".strip()
        )
    return inside
