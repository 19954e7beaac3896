"""Runs the pipeline's steps on a warehouse in memory, without Prefect or Great Expectations."""

from contextlib import nullcontext
from dataclasses import replace

import pandas as pd

from nokcurve.config import Config
from nokcurve.definitions.source_settings import Source
from nokcurve.estimation.attempts import Attempts
from nokcurve.fitting.batch import combine_days
from nokcurve.fitting.curves_table import rate_table
from nokcurve.screening.checks import PlainValidator
from nokcurve.screening.sequence import Screened, screen
from tests.support import LAST
from warehouse.ingest.intake import receive
from warehouse.store import Store
from warehouse.versions.planning import assemble, find_changes, plan_chunks, usable_dates
from warehouse.versions.writes import NewDays, write_days


def index_of(dates):
    return pd.DatetimeIndex(list(dates)).as_unit("s")


class Runs:
    def __init__(self, home, connection):
        class StoreInMemory(Store):
            def reading(self):
                return nullcontext(connection)

            writing = reading

        self.home, self.connection, self.store = home, connection, StoreInMemory(home.path)
        self.drop = home.drop
        self.configure("")

    def configure(self, text):
        self.home.configure(text)
        self.config = Config.load(self.home.path)
        self.curve = self.config.curve("nok")

    def receive(self, *files):
        """Read the configured sources, or these files as if they were named with --quotes."""
        sources = tuple(Source(path=str(file)) for file in files) or self.curve.sources
        return receive(
            self.store, replace(self.curve, sources=sources), None, LAST, named=bool(files),
            schedule=self.config.settings.schedule, warn=lambda message: None,
        )  # fmt: skip

    def named(self, table, name="named.csv"):
        """Read a file that is outside the inbox."""
        return self.receive(self.drop(table, f"../{name}"))

    def chunks(self, received, dates, max_days=2500, force=False):
        return plan_chunks(
            self.connection, self.curve, received, index_of(dates), max_days=max_days, force=force
        )

    def run(self, received=None, dates=None, force=False):
        """Store the input's days, or these dates. Return the days that got a new version."""
        received = received or self.receive()
        dates = usable_dates(self.curve, received) if dates is None else dates
        (chunk,) = self.chunks(received, dates, force=force)
        self.changes = self._changes(assemble(self.store, self.curve, received, chunk))
        return self._write(self.changes) if len(self.changes.days) else pd.DataFrame()

    def rows(self, query, *parameters):
        return self.connection.execute(query, list(parameters)).fetchall()

    def versions(self):
        return [version for (version,) in self.rows("SELECT version FROM days ORDER BY trade_date")]

    def rates(self, name="swap_5y"):
        """Return a quote's accepted values in the current versions, in date order."""
        query = "SELECT rate_pct FROM quotes WHERE name = ? AND accepted ORDER BY trade_date"
        return [rate for (rate,) in self.rows(query, name)]

    def _changes(self, assembled):
        screened = Screened(assembled.quotes)
        if len(assembled.quotes):
            screened = screen(
                assembled.quotes, self.curve.market, self.curve.method, PlainValidator(),
                overrides=assembled.overrides,
            )  # fmt: skip
        return find_changes(self.curve, assembled, screened)

    def _write(self, changes):
        market, method, fits = self.curve.market, self.curve.method, []
        rates = pd.DataFrame()
        if len(changes.screened.fittable):
            attempts = Attempts(changes.screened.fittable, market, method, 1)
            while not attempts.finished:
                attempts.run_next(PlainValidator())
            fits = [attempts.result()]
            rates = rate_table(fits[0][0], market, method)
        days, quotes = combine_days(changes.screened, fits)
        days = days.join(changes.days, on="trade_date")
        new = NewDays("nok", days, quotes, rates, [], [], changes.settings, None)
        return write_days(self.connection, new)
