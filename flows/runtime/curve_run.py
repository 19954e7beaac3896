"""One curve's part of a nightly run: it waits for the quotes, stores the days and alerts."""

import datetime as dt
from dataclasses import KW_ONLY, dataclass, field
from functools import partial

import pandas as pd
from prefect.runtime import flow_run

from flows.alerts import messages, rules
from flows.runtime.context import Run
from flows.runtime.outcome import Outcome
from flows.runtime.pipeline import update, write_reports
from nokcurve.config import CurveSpec
from nokcurve.screening.checks import PlainValidator
from nokcurve.screening.readiness import lacking
from nokcurve.screening.sequence import Screened, screen
from tasks.base import log
from tasks.ingest import ingest
from tasks.report import list_rejections
from warehouse.ingest.key_rates import unusable_key_rates
from warehouse.operations import run_markers
from warehouse.operations.pending_alerts import tracking
from warehouse.queries import run_state
from warehouse.queries.health import look_back
from warehouse.versions import revision_diff
from warehouse.versions.planning import Chunk, assemble, usable_dates
from warehouse.versions.revisions import Received, reverted, revised_dates


@dataclass(frozen=True)
class CurveRun:
    run: Run
    curve: CurveSpec
    date: dt.date  # The trade date.
    tonight: dt.date  # The local date that the run was scheduled for.
    _: KW_ONLY
    scheduled: bool  # No date was named, so the run also fills the gaps in the look-back.
    named_files: bool
    version: int | None  # A stored version of the day to revert to.
    # The verdicts on the days that this run has changed, so that its alerts need not screen again.
    _verdicts: list[Screened] = field(default_factory=list, init=False)

    @property
    def window(self) -> list[dt.date]:
        """The dates that this run may store: its own and, if it is scheduled, the look-back."""
        days = self.run.config.settings.schedule.look_back_days if self.scheduled else 0
        return sorted({*look_back(self.curve, self.date, days), self.date})

    def attempt(self, *, last_chance: bool) -> bool:
        """Run the curve and return True, or return False if its quotes are worth waiting for."""
        store, curve, received = self.run.store, self.curve, self._receive()
        if not last_chance:
            missing = self._missing_quotes(received, self.date)
            if missing:
                log().info(f"{curve.name} {self.date}: waiting. {missing[0]}")
                return False
        for fault in curve.market.meetings.faults(curve.market.name):
            log().warning(fault)
        if self.scheduled:
            run_markers.note_night(store, curve.name)
        with store.reading() as connection:
            stored_dates = run_state.stored_dates(connection, curve.name)
        dates = self._dates(received, stored_dates)
        compute, own = self.run.config.settings.compute, dates[dates == pd.Timestamp(self.date)]
        flow = "operator" if self._is_by_operator(received) else "nightly"
        with tracking(store, flow, curve.name, str(flow_run.id)) as unalerted:
            outcome = update(
                store, curve, received, dates, compute,
                required_dates=own, on_screened=self._verdicts.append,
            )  # fmt: skip
            outcome = outcome.with_unalerted(unalerted)
            self._print_days(outcome)
            self._send_alerts(outcome, received)
        if self.scheduled:
            outage = rules.long_outage(store.home, curve, stored_dates, self.window[0])
            self.run.send_alerts(*outage)
        first, last = outcome.days.index.min().date(), outcome.days.index.max().date()
        if len(outcome.with_status("skipped")) < len(outcome.days):
            list_rejections(store, curve, first, last)
        write_reports(store, curve, outcome, self.date, self.tonight)
        return True

    def _is_by_operator(self, received: Received) -> bool:
        """Whether this is an override or a revert, whose operator is already looking at the day."""
        return received.origin == "none" or self.version is not None

    def _receive(self) -> Received:
        store, schedule = self.run.store, self.run.config.settings.schedule
        if self.version is not None:
            with store.reading() as connection:
                return reverted(connection, self.curve.name, self.date, self.version)
        start, named = self.window[0], self.named_files
        return ingest(store, self.curve, start, self.date, named=named, schedule=schedule)

    def _missing_quotes(self, received: Received, date: dt.date) -> list[str]:
        """Return sentences that name the usual quotes which this date lacks."""
        store, curve = self.run.store, self.curve
        if not curve.market.calendar.is_open(date):
            return []
        with store.reading() as connection:
            usual = run_state.usual_quotes(connection, curve.name, date)
        return lacking(self._screened_day(received, date), usual)

    def _screened_day(self, received: Received, date: dt.date) -> Screened:
        curve, day = self.curve, pd.DatetimeIndex([date]).as_unit("s")
        for verdicts in self._verdicts:
            if (verdicts.quotes["trade_date"] == day[0]).any():
                return verdicts.on(day)
        found = assemble(self.run.store, curve, received, Chunk(day, day[:0], force=False))
        if found.quotes.empty:
            return Screened(found.quotes)
        return screen(
            found.quotes, curve.market, curve.method, PlainValidator(), overrides=found.overrides
        ).on(day)

    def _dates(self, received: Received, stored_dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
        """Return the run's own date, and the look-back's gaps, failed days and revised days."""
        window = pd.DatetimeIndex(self.window).as_unit("s")
        if len(window) == 1:
            return window
        offered = window.isin(usable_dates(self.curve, received))
        # The days before a curve's first stored day are not gaps.
        begun = window > stored_dates.min() if len(stored_dates) else False
        wanted = ~window.isin(stored_dates) & (offered | begun)
        with self.run.store.reading() as connection:
            wanted |= window.isin(revised_dates(connection, self.curve.name, received, window))
            stored = run_state.latest_versions(connection, self.curve.name, window[0].date())
        wanted |= window.isin(stored.index[(stored["status"] == "failed") & stored["takes_effect"]])
        return window[wanted | (window == pd.Timestamp(self.date))]

    def _print_days(self, outcome: Outcome) -> None:
        for date, day in outcome.written_or_on(self.date).iterrows():
            how = "" if day["written"] else ", unchanged"
            why = f" ({day['reason']})" if day["reason"] else ""
            stands = "" if day["takes_effect"] else " The earlier curve stands."
            line = f"{self.curve.name} {date:%Y-%m-%d}: {day['status']}{how}{why}.{stands}"
            exit_status = 1 if day["status"] == "failed" else 0
            self.run.print_line(f"{line} {day['remark']}".strip(), exit_status)

    def _send_alerts(self, outcome: Outcome, received: Received) -> None:
        run, curve, home = self.run, self.curve, self.run.config.home
        missing, problems = partial(self._missing_quotes, received), received.problems
        run.send_alerts(*rules.bad_days_or_input(home, outcome, self.date, problems, missing))
        if self._is_by_operator(received):
            return
        run.send_alerts(*rules.incomplete_days(home, outcome, missing))
        run.send_alerts(*rules.unusual_moves(home, outcome))
        self._send_revision_alerts(outcome, received)
        future = revision_diff.future_quotes(received, run.config.settings.schedule.today())
        run.send_alerts(*rules.future_quotes(curve.name, self.date, future))
        unusable = unusable_key_rates(received, curve.market)
        for problem in unusable:
            log().warning(f"{curve.name}: left out a key rate. {problem}")
        run.send_alerts(*rules.key_rate(outcome, self.date, unusable))

    def _send_revision_alerts(self, outcome: Outcome, received: Received) -> None:
        """Alert for the revisions that were made, and for corrections too old to be applied."""
        run, curve, home = self.run, self.curve, self.run.config.home
        look_back_days = run.config.settings.schedule.look_back_days
        start = min(look_back(curve, self.date, look_back_days), default=self.date)
        with run.store.reading() as connection:
            revisions = revision_diff.revisions(connection, curve, outcome.new_curves)
            too_old = []
            if received.origin == "configured":
                too_old = revision_diff.unapplied_corrections(connection, curve, received, start)
        notable = rules.notable_revisions(curve, revisions, rules.last_date_without_quotes(outcome))
        for line in messages.revision_lines(home, curve.name, notable):
            run.print_line(line)
        run.send_alerts(*rules.revised_days(home, outcome, notable))
        run.send_alerts(*rules.old_corrections(home, curve.name, too_old))
