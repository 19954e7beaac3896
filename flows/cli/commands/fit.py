"""`nokcurve fit`: fit files, and store nothing."""

import logging
import sys
from pathlib import Path
from typing import Annotated

from flows.cli.support import values
from flows.cli.support.options import (
    DEFAULT_READING,
    NO_CHANGES,
    Files,
    Format,
    Home,
    MarketName,
    MethodChanges,
    MethodName,
    OnlyDate,
    Reading,
    flag,
    option,
)
from flows.runtime.imports import slow_imports
from nokcurve.errors import ConfigError

log = logging.getLogger("nokcurve")


def _chart_file(word: str) -> str:
    if Path(word).suffix.lower() not in (".png", ".svg"):
        raise ValueError(f"{word!r} must end in .png or .svg")
    return values.output_file(word)


def fit(
    files: Files,
    /,
    *,
    market: MarketName = None,
    method: MethodName = None,
    date: OnlyDate = None,
    format: Format = "table",
    plot: Annotated[str | None, option("a chart: .png or .svg", "FILE", _chart_file)] = None,
    common_tau: Annotated[bool, flag("Nelson-Siegel, with one tau estimated for all days")] = False,
    home: Home = None,
    changes: MethodChanges = NO_CHANGES,
    reading: Reading = DEFAULT_READING,
) -> int:
    """Fit files and print the result; stores nothing."""
    with slow_imports():
        import pandas as pd

        from flows.cli.support import file_input, fit_output
        from flows.cli.support.overwrite_guard import refuse_overwriting
        from flows.cli.support.printing import print_table
        from nokcurve.analysis import decay
        from nokcurve.config import Config
        from nokcurve.core.files import replace_file
        from nokcurve.fitting.batch import fit_days
        from nokcurve.fitting.results import SUMMARY
        from nokcurve.quotes.table import WITH_CURVE
        from nokcurve.report import exports
        from nokcurve.report.picture import fits_picture

    if common_tau and date:
        raise ConfigError("--common-tau is estimated on all days. Leave out --date.")
    if plot:
        refuse_overwriting(plot, files, home)
    inputs = file_input.quotes_to_fit(Config.load(home), files, market, reading, date)
    fits = inputs.fit(method, changes)
    if common_tau:
        tau = decay.common_tau(fits)
        log.info(f"The common tau is {tau:.4f} years, a decay of {1 / (12 * tau):.4f} a month.")
        fits = fit_days(
            inputs.quotes, inputs.market, decay.with_tau(fits.method, tau), filtered=True
        )
    fit_output.log_unused(fits)
    fit_output.log_remarks(fits)
    if format == "json":
        by_date = dict(list(fits.rates.groupby("trade_date", dropna=False)))
        days = exports.records(fits.days.drop(columns="longest_years"))
        for day, traded in zip(days, fits.days["trade_date"], strict=True):
            rates = fits.rates if pd.isna(traded) else by_date.get(traded, fits.rates[:0])
            day["rates"] = exports.records(rates)
        sys.stdout.write(exports.to_json(days))
    else:
        print_table(fits.days[SUMMARY], format)
    if format == "table" and len(fits) == 1 and len(fits.rates):
        fit_output.print_rates(fits)
    if plot and fits.days["status"].isin(WITH_CURVE).any():
        replace_file(Path(plot), fits_picture(fits, Path(plot).suffix.lower().removeprefix(".")))
        log.info(f"The chart is {plot}")
    elif plot:
        log.warning(f"No day has a curve, so {plot} was not drawn.")
    return 1 if (fits.days["status"] == "failed").any() else 0
