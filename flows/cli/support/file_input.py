"""Reads and fits the quote files that are named on a command line."""

import datetime as dt
import logging
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from flows.cli.support.calendar_faults import log_calendar_faults
from flows.cli.support.options import MethodChanges, Reading
from nokcurve.config import Config
from nokcurve.core.definition import merged
from nokcurve.definitions.catalogue import DEFAULT_MARKET
from nokcurve.definitions.market import Market
from nokcurve.definitions.method import Method
from nokcurve.errors import ConfigError, InputError
from nokcurve.fitting.batch import fit_days
from nokcurve.fitting.method_choice import choose_method, short_reach_years
from nokcurve.fitting.results import Fits
from nokcurve.fitting.trade_dates import one_day
from nokcurve.readers.api import Batch, read_all, refuse_conflicts
from nokcurve.readers.messages import column_option, listed

log = logging.getLogger("nokcurve")


def read(config: Config, files: Sequence[str], market: str | None, reading: Reading) -> Batch:
    """Read the files, and log the market if none was named, and any faults of its calendar."""
    options = config.settings.read.replace(**reading.as_read_options())
    batch = read_all(list(files), market, options, config.catalogue)
    if not market and batch.market.name == DEFAULT_MARKET:
        log.info(f"The market {DEFAULT_MARKET} is assumed. Pass --market for another.")
    elif not market:
        log.info(f"The names are those of the market {batch.market.name}.")
    log_calendar_faults(batch.market)
    return batch


@dataclass(frozen=True)
class FileQuotes:
    """The quotes read from files. If `date` is set, only that day is fitted."""

    config: Config
    quotes: pd.DataFrame
    market: Market
    date: dt.date | None

    def fit(self, method: str | None, requested: MethodChanges) -> Fits:
        wanted = one_day(self.quotes, self.date) if self.date else self.quotes
        chosen = choose_method(wanted, self.market, method, self.config.catalogue)
        usual = self.config.catalogue.method(self.market.method)
        if method is None and (years := short_reach_years(wanted, usual)):
            log.info(f"No security runs past {years:.1f} years, so only the short end is fitted.")
        changed = _with_changes(chosen, requested)
        return fit_days(self.quotes, self.market, changed, filtered=True, date=self.date)


def quotes_to_fit(
    config: Config, files: Sequence[str], market: str | None, reading: Reading, date: dt.date | None
) -> FileQuotes:
    """Read the files, refuse conflicting quotes, and log the readers' warnings."""
    batch = read(config, files, market, reading)
    if batch.quotes.empty:
        unread = [name for each in batch.readings for name in each.unknown]
        advice = (
            f" Not understood: {listed(unread)}. Say which holds the prices, as in "
            f"{column_option(unread[-1], 'price')}. Dates as headings need their year."
            if unread
            else ""
        )
        raise InputError(
            f"{', '.join(files)}: there are securities' terms here, but no prices.{advice}"
        )
    refuse_conflicts(one_day(batch.quotes, date) if date else batch.quotes)
    for warning in batch.warnings:
        log.warning(warning)
    if any(reading.simulated for reading in batch.readings):
        log.info("These quotes are simulated.")
    compounding = reading.compounding or config.settings.read.compounding
    if compounding is None and (batch.quotes["instrument"] == "zero").any():
        log.info(
            "Zero rates are taken as continuously compounded, unless the file says otherwise. "
            "Pass --compounding for others."
        )
    return FileQuotes(config, batch.quotes, batch.market, date)


def _with_changes(method: Method, requested: MethodChanges) -> Method:
    """Apply --stabilised and each --set. A value is read as TOML, or else as text."""
    changes: dict[str, Any] = {"stabilised": True} if requested.stabilised else {}
    for setting in requested.settings:
        try:
            value: Any = tomllib.loads(f"value = {setting.value}")["value"]
        except tomllib.TOMLDecodeError:
            value = setting.value
        for part in reversed(setting.name.split(".")):
            value = {part: value}
        changes = merged(changes, value)
    try:
        return method.replace(**changes)
    except ConfigError as error:
        raise ConfigError(f"The method {method.name}, {error}") from None
