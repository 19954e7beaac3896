"""What the commands that fit files share: reading, choosing a method, and remarks."""

import datetime as dt
import logging
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from flows.cli.support.options import MethodChanges, Reading
from flows.cli.support.printing import print_line, print_table
from nokcurve.config import Config
from nokcurve.core.definition import merged
from nokcurve.definitions.catalogue import DEFAULT_MARKET
from nokcurve.definitions.market import Market
from nokcurve.definitions.method import Method
from nokcurve.errors import ConfigError, InputError
from nokcurve.fitting.batch import choose_method, fit_days, one_day, short_reach_years
from nokcurve.fitting.results import Fits
from nokcurve.quotes import reasons
from nokcurve.quotes.table import UNDATED, remark_in
from nokcurve.readers.api import Batch, read_all, refuse_conflicts
from nokcurve.readers.messages import column_option, listed

log = logging.getLogger("nokcurve")
_MAX_LOGGED = 10
_MAX_NAMED = 5
_BESIDE_THE_CURVE = ("policy", "overnight", "basis", "fra")
_SHOWN_YEARS = [0, 0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 7, 10, 15, 20, 25, 30]
_SHOWN_RATES = ["maturity_years", "spot_pct", "forward_pct", "par_pct", "forward_3m_pct"]


def read(config: Config, files: Sequence[str], market: str | None, reading: Reading) -> Batch:
    options = config.settings.read.replace(**reading.given())
    batch = read_all(list(files), market, options, config.catalogue)
    if not market and batch.market.name == DEFAULT_MARKET:
        log.info(f"The market {DEFAULT_MARKET} is assumed. Pass --market for another.")
    elif not market:
        log.info(f"The names are those of the market {batch.market.name}.")
    return batch


@dataclass(frozen=True)
class Input:
    """The files' quotes, of which those of `date` are to be fitted; or all, with no date."""

    config: Config
    quotes: pd.DataFrame
    market: Market
    date: dt.date | None

    def fit(self, method: str | None, asked: MethodChanges) -> Fits:
        wanted = one_day(self.quotes, self.date) if self.date else self.quotes
        chosen = choose_method(wanted, self.market, method, self.config.catalogue)
        usual = self.config.catalogue.method(self.market.method)
        if method is None and (years := short_reach_years(wanted, usual)):
            log.info(f"No security runs past {years:.1f} years, so only the short end is fitted.")
        changed = _changed(chosen, asked)
        return fit_days(self.quotes, self.market, changed, filtered=True, date=self.date)


def quotes_to_fit(
    config: Config, files: Sequence[str], market: str | None, reading: Reading, date: dt.date | None
) -> Input:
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
    return Input(config, batch.quotes, batch.market, date)


def _changed(method: Method, asked: MethodChanges) -> Method:
    changes: dict[str, Any] = {"stabilised": True} if asked.stabilised else {}
    for setting in asked.settings:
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


def log_remarks(fits: Fits) -> None:
    def on(date: Any) -> str:
        return "" if pd.isna(date) else f"{date.date()} "

    quotes, days = fits.quotes, fits.days
    suspect = quotes[
        ~quotes["accepted"] & ~quotes["reason"].isin([*reasons.ROUTINE, reasons.UNREADABLE])
    ]
    groups = [
        [
            f"{on(q['trade_date'])}{q['name']} rejected, {q['reason']}: {q['detail']}."
            for q in suspect.to_dict("records")
        ],
        [
            f"{on(d['trade_date'])}{d['status']}, {d['reason']}."
            for d in days[days["reason"] != ""].to_dict("records")
        ],
        [
            f"{on(d['trade_date']) if remark_in(d['notes']) else ''}{d['notes']}"
            for d in days[days["notes"] != ""].drop_duplicates("notes").to_dict("records")
        ],
    ]
    for lines in groups:
        for line in lines[:_MAX_LOGGED]:
            log.warning(line)
        if len(lines) > _MAX_LOGGED:
            log.warning(f"And {len(lines) - _MAX_LOGGED:,} more like these.")


def log_unused(fits: Fits) -> None:
    """The quotes that the method's own rules leave out, of the kinds that a curve is fitted to."""
    quotes = fits.full_quotes
    by_rule = quotes["reason"].isin(set(reasons.ROUTINE) - {reasons.HOLIDAY, reasons.DUPLICATE})
    unused = quotes[by_rule & ~quotes["kind"].isin(_BESIDE_THE_CURVE)]
    for detail, names in list(unused.groupby("detail", observed=True)["name"])[:_MAX_LOGGED]:
        distinct = names.unique().tolist()
        more = len(distinct) - _MAX_NAMED
        shown = ", ".join(distinct[:_MAX_NAMED]) + (f" and {more} more" if more > 0 else "")
        log.info(f"Not fitted, as {detail}: {shown}.")


def print_rates(fits: Fits) -> None:
    from nokcurve.analysis.premia import fra_check

    rates = fits.rates[np.isin(fits.rates["maturity_years"], _SHOWN_YEARS)]
    expected = ["expected_money_market_pct", "expected_key_rate_pct"]
    has_premia = rates[["credit_premium_bp", "basis_premium_bp", "key_rate_spread_bp"]].any(
        axis=None
    )
    columns = [*_SHOWN_RATES, *expected] if has_premia else [*_SHOWN_RATES]
    print_line()
    print_table(rates[columns][~rates["extrapolated"]])
    if rates["extrapolated"].any():
        print_line("\nExtrapolated: no quote holds these rates")
        print_table(rates[columns][rates["extrapolated"]])
    fit = fits.on(fits.days["trade_date"].fillna(UNDATED).iloc[0])
    fras = fra_check(fits.quotes, fit.curve, fits.market, fits.method)
    if len(fras):
        print_line("\nThe check against FRAs")
        print_table(fras.drop(columns=["years", "unexplained_bp"]))
