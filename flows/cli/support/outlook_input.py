"""Loads the outlooks for `outlook`, `meetings` and `score`, from files or from the warehouse."""

import datetime as dt
import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from flows.cli.support import day_notes, file_input, fit_output
from flows.cli.support.calendar_faults import configured_market, log_calendar_faults
from flows.cli.support.options import DEFAULT_READING, OutlookSource
from flows.cli.support.stored import stored_curve
from nokcurve.config import Config
from nokcurve.definitions.market import Market
from nokcurve.definitions.meetings import calendar_warning
from nokcurve.errors import FitError, WarehouseError
from nokcurve.fitting.trade_dates import dated
from nokcurve.outlook import meetings
from nokcurve.outlook.combine import COLUMNS, Outlooks, meetings_on
from nokcurve.outlook.key_rates import KeyRates
from warehouse.ingest.key_rates import stored_key_rates

log = logging.getLogger("nokcurve")


@dataclass(frozen=True)
class LoadedOutlooks:
    """The outlooks of all days, in one form whether they were fitted now or stored."""

    days: pd.DataFrame
    rows: pd.DataFrame
    meetings: pd.DataFrame
    market: Market
    # Only `score` needs the curves, their parameters and the quotes, so they are loaded on demand.
    rates: Callable[[], pd.DataFrame]
    parameters: Callable[[], pd.DataFrame]
    quotes: Callable[[], pd.DataFrame]  # As in `Fits.quotes` and the `quotes` view.
    key_rates: KeyRates
    last_quoted: dt.date

    def log_warnings(self, date: dt.date | None) -> pd.Timestamp:
        """Log the warnings of `date`, by default the last one, and return that date."""
        day = pd.Timestamp(date or self.last_quoted)
        for note in self.days["notes"][self.days["trade_date"] == day].dropna():
            if note:
                log.warning(f"{day.date()}: {note}")
        return day

    def with_notes(self, rows: pd.DataFrame, date: dt.date | None) -> pd.DataFrame:
        """Add each day's warnings to the rows of `date`, or of all days, and log their count."""
        days = self.days[self.days["trade_date"] == pd.Timestamp(date)] if date else self.days
        day_notes.log_count(rows, days)
        return day_notes.with_notes(rows, days)

    def meetings_on(self, date: dt.date | None, *, last_only: bool) -> pd.DataFrame:
        day = self.log_warnings(date)
        if not (date or last_only) and len(self.meetings):
            return self.meetings
        rows = meetings_on(Outlooks(self.days, self.rows, self.meetings), day, self.market)
        ends = self.market.meetings.ends(day.date())
        if warning := calendar_warning(ends, day.date(), self.market.name):
            log.warning(warning)
        return rows

    def on(self, date: dt.date | None, *, last_only: bool) -> pd.DataFrame:
        """Return the rows of `date`. Without one, return the last day's or all of them."""
        day = self.log_warnings(date)
        rows = self.rows[self.rows["trade_date"] == day] if date or last_only else self.rows
        if rows.empty:
            first, last = self.rows["trade_date"].min(), self.rows["trade_date"].max()
            span = (
                f" There are outlooks from {first.date()} to {last.date()}."
                if len(self.rows)
                else ""
            )
            raise FitError(
                f"{day.date()} has no outlook. It needs overnight swaps or futures, or else a "
                f"curve on swaps and a key rate from that date or before.{span}"
            )
        return rows


def load(
    files: Sequence[str],
    source: OutlookSource,
    date: dt.date | None = None,
    as_of: dt.datetime | None = None,
) -> LoadedOutlooks:
    """Fit the files or, if there are none, read the stored curve."""
    config = Config.load(source.home)
    if files:
        stored_only = {"--curve": source.curve, "--as-of": as_of}
        _warn_of_ignored(stored_only, "The files are fitted, and no stored curve is read")
        return _from_files(config, files, source, date)
    files_only = {
        "--market": source.market,
        "--method": source.method,
        "--stabilised": source.changes.stabilised,
        "--set": source.changes.settings,
        "the options for reading files": source.reading != DEFAULT_READING,
    }
    _warn_of_ignored(files_only, "No file is named, so this is the outlook as it was stored")
    return _from_warehouse(config, source.curve, as_of)


def _warn_of_ignored(options: Mapping[str, object], reason: str) -> None:
    if ignored := [name for name, value in options.items() if value]:
        log.warning(f"{reason}. Ignored: {', '.join(ignored)}.")


def _from_files(
    config: Config, files: Sequence[str], source: OutlookSource, date: dt.date | None
) -> LoadedOutlooks:
    inputs = file_input.quotes_to_fit(config, files, source.market, source.reading, date)
    quotes = inputs.quotes
    if date:
        quotes = dated(quotes, date)
        quotes = quotes[quotes["trade_date"] <= pd.Timestamp(date)]
    fits = replace(inputs, quotes=quotes, date=None).fit(source.method, source.changes)
    # Earlier fixings are history for the outlook, so their dates are not reported as failed days.
    fixings = fits.full_quotes["kind"].isin(["deposit", "overnight", "policy"])
    traded = fits.full_quotes["trade_date"][~fixings]
    days = fits.full_days[fits.full_days["trade_date"].isin(traded)]
    if days.empty:
        raise FitError("An outlook needs swaps or futures, and these files have only fixings.")
    fit_output.log_remarks(replace(fits, full_days=days))
    outlooks, last = fits.outlooks, days["trade_date"][days["status"] != "skipped"].max()
    return LoadedOutlooks(
        outlooks.days, outlooks.rows, outlooks.meetings, fits.market,
        lambda: fits.rates, lambda: fits.days, lambda: fits.quotes, fits.key_rates, last.date(),
    )  # fmt: skip


def _from_warehouse(config: Config, name: str | None, as_of: dt.datetime | None) -> LoadedOutlooks:
    with stored_curve(config, name, as_of) as curve:
        latest, days, rows = curve.day(None), curve.rows("outlook_days"), curve.rows("outlook")
        coming = curve.rows("meetings")[meetings.COLUMNS]
        key_rates = stored_key_rates(curve.connection, curve.name, latest.market, as_of)
    if days.empty:
        raise WarehouseError(
            f"{curve.name} has no outlook. Add a key_rate column or a file of the key rate's "
            "changes to its input, and run `nokcurve backfill`."
        )
    if latest.simulated:
        log.info(f"{curve.name} is fitted to simulated quotes.")
    market = configured_market(config, curve.name) or latest.market
    log_calendar_faults(market)

    def rows_of(view: str) -> pd.DataFrame:
        with stored_curve(config, name, as_of) as curve:
            return curve.rows(view)

    return LoadedOutlooks(
        days, rows[COLUMNS], coming, market, lambda: rows_of("curves"),
        lambda: rows_of("parameters"), lambda: rows_of("quotes"), KeyRates.of(key_rates),
        latest.date,
    )  # fmt: skip
