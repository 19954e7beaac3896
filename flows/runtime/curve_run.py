"""One curve's share of a nightly run: whether to wait, which days to do, and what to tell."""

import datetime as dt
from dataclasses import KW_ONLY, dataclass

import pandas as pd
from prefect.runtime import flow_run

from flows.alerts import messages
from flows.runtime.context import Run
from flows.runtime.outcome import Outcome
from flows.runtime.pipeline import update, write_reports
from nokcurve.config import CurveSpec
from nokcurve.quotes import reasons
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
from warehouse.versions.planning import Chunk, assemble, offered_dates
from warehouse.versions.revisions import Received, reverted, revised_dates

_MAX_PROBLEMS = 5
# With this share of a day's quotes replaced, it is less a correction than another day's file.
_WHOLE_DAY_SHARE = 0.5


@dataclass(frozen=True)
class Night:
    run: Run
    curve: CurveSpec
    date: dt.date
    tonight: dt.date
    _: KW_ONLY
    scheduled: bool
    named_files: bool
    version: int | None  # Of the day, to go back to.

    @property
    def window(self) -> list[dt.date]:
        days = self.run.config.settings.schedule.look_back_days if self.scheduled else 0
        return sorted({*look_back(self.curve, self.date, days), self.date})

    def attempt(self, *, last_chance: bool) -> bool:
        """Returns False if the day's quotes are still worth waiting for."""
        store, curve, received = self.run.store, self.curve, self._receive()
        if not last_chance:
            missing = self._missing(received, self.date)
            if missing:
                log().info(f"{curve.name} {self.date}: waiting. {missing[0]}")
                return False
        if self.scheduled:
            run_markers.note_night(store, curve.name)
        with store.reading() as connection:
            stored = run_state.latest_versions(connection, curve.name)
        dates = self._dates(received, stored)
        compute, own = self.run.config.settings.compute, dates[dates == pd.Timestamp(self.date)]
        flow = "operator" if self._is_by_operator(received) else "nightly"
        with tracking(store, flow, curve.name, str(flow_run.id)) as untold:
            outcome = update(store, curve, received, dates, compute, answers_for=own)
            outcome = outcome.with_untold(untold)
            self._tell(outcome, received)
        self._tell_of_long_outage(stored)
        first, last = outcome.days.index.min().date(), outcome.days.index.max().date()
        if len(outcome.with_status("skipped")) < len(outcome.days):
            list_rejections(store, curve, first, last)
        write_reports(store, curve, outcome, self.date, self.tonight)
        return True

    def _is_by_operator(self, received: Received) -> bool:
        """One who overrides or reverts is looking at the day already."""
        return received.origin == "none" or self.version is not None

    def _receive(self) -> Received:
        store, schedule = self.run.store, self.run.config.settings.schedule
        if self.version is not None:
            with store.reading() as connection:
                return reverted(connection, self.curve.name, self.date, self.version)
        start, named = self.window[0], self.named_files
        return ingest(store, self.curve, start, self.date, named=named, schedule=schedule)

    def _missing(self, received: Received, date: dt.date) -> list[str]:
        store, curve = self.run.store, self.curve
        if not curve.market.calendar.is_open(date):
            return []
        with store.reading() as connection:
            usual = run_state.usual_quotes(connection, curve.name, date)
        day = pd.DatetimeIndex([date]).as_unit("s")
        found = assemble(store, curve, received, Chunk(day, day[:0], force=False))
        screened = Screened(found.quotes)
        if len(found.quotes):
            screened = screen(
                found.quotes,
                curve.market,
                curve.method,
                PlainValidator(),
                overrides=found.overrides,
            )
        return lacking(screened.on(day), usual)

    def _dates(self, received: Received, stored: pd.DataFrame) -> pd.DatetimeIndex:
        """The day itself; and in the look-back, gaps, failed days and days with new quotes."""
        window = pd.DatetimeIndex(self.window).as_unit("s")
        offered = window.isin(offered_dates(self.curve, received))
        # Days before a curve's first are no gaps.
        begun = window > stored.index.min() if len(stored) else False
        wanted = ~window.isin(stored.index) & (offered | begun)
        with self.run.store.reading() as connection:
            wanted |= window.isin(revised_dates(connection, self.curve.name, received, window))
        wanted |= window.isin(stored.index[(stored["status"] == "failed") & stored["takes_effect"]])
        return window[wanted | (window == pd.Timestamp(self.date))]

    def _tell(self, outcome: Outcome, received: Received) -> None:
        run, name, home = self.run, self.curve.name, self.run.config.home
        days = outcome.days
        told = days[days["written"] | (days.index == pd.Timestamp(self.date))]
        for date, day in told.iterrows():
            how = "" if day["written"] else ", unchanged"
            why = f" ({day['reason']})" if day["reason"] else ""
            stands = "" if day["takes_effect"] else " The earlier curve stands."
            line = f"{name} {date:%Y-%m-%d}: {day['status']}{how}{why}.{stands} {day['remark']}"
            run.print_line(line.strip(), 1 if day["status"] == "failed" else 0)
        failed, degraded = (told["status"] == status for status in ("failed", "degraded"))
        bad = told[failed | (degraded & told["written"])]
        if len(bad):
            missing = self._missing(received, bad.index.max().date())
            problems = received.problems[:_MAX_PROBLEMS]
            run.alert(messages.bad_days(home, name, bad, missing + problems))
        elif received.problems:
            run.alert(messages.unreadable(home, name, self.date, received.problems))
        if self._is_by_operator(received):
            return
        published = days.index[days["written"] & (days["status"] == "published")]
        gaps = {stamp.date(): self._missing(received, stamp.date()) for stamp in published}
        gaps = {date: missing for date, missing in gaps.items() if missing}
        if gaps:
            run.alert(messages.incomplete(home, name, gaps))
        if outcome.remarks:
            run.alert(messages.unusual(home, name, outcome.remarks))
        self._tell_of_other_days(outcome, received)
        self._tell_of_key_rate(outcome, received)

    def _tell_of_key_rate(self, outcome: Outcome, received: Received) -> None:
        unusable = unusable_key_rates(received, self.curve.market)
        if unusable:
            self.run.alert(messages.key_rate(self.curve.name, self.date, unusable, unusable))
        doubted = outcome.outlooks_with("withheld", "outdated")
        if pd.Timestamp(self.date) in doubted.index:
            day = doubted[doubted.index == pd.Timestamp(self.date)].iloc[0]
            about = [str(day["key_rate_date"]), str(day["withheld"])]
            self.run.alert(messages.key_rate(self.curve.name, self.date, [day["notes"]], about))

    def _tell_of_other_days(self, outcome: Outcome, received: Received) -> None:
        """Revisions that were made, corrections too old to be made, and dates yet to come."""
        run, curve, home = self.run, self.curve, self.run.config.home
        schedule = run.config.settings.schedule
        with run.store.reading() as connection:
            revisions = revision_diff.revisions(connection, curve, outcome.new_curves)
            start = min(look_back(curve, self.date, schedule.look_back_days), default=self.date)
            untaken = []
            if received.origin == "configured":
                untaken = revision_diff.untaken_corrections(connection, curve, received, start)
        empty = outcome.days.index[outcome.days["code"] == reasons.NO_QUOTES]
        unquoted = empty.max().date() if len(empty) else None
        revisions = [
            revision
            for revision in revisions
            if revision.is_news(curve)
            or (unquoted and revision.correction.share > _WHOLE_DAY_SHARE)
        ]
        if revisions:
            for line in messages.revision_lines(home, curve.name, revisions):
                run.print_line(line)
            run.alert(messages.revised(home, curve.name, revisions, unquoted))
        if untaken:
            run.alert(messages.old_corrections(home, curve.name, untaken))
        ahead = revision_diff.future_quotes(received, schedule.today())
        if ahead:
            run.alert(messages.future(curve.name, self.date, ahead))

    def _tell_of_long_outage(self, stored: pd.DataFrame) -> None:
        """Days that lie between the last stored one and the look-back are filled by no night."""
        if self.scheduled and len(stored):
            day = dt.timedelta(1)
            lost = self.curve.market.calendar.between(
                stored.index.max().date() + day, self.window[0] - day
            )
            if lost:
                self.run.alert(messages.missed(self.run.config.home, self.curve.name, lost))
