"""The commands that fit files and store nothing: fit, compare, tune and methods."""

import datetime as dt
import logging
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from flows.cli.support import values
from flows.cli.support.options import (
    DEFAULT_READING,
    NO_CHANGES,
    Format,
    Home,
    MethodChanges,
    Reading,
    TableOrJson,
    date_option,
    flag,
    option,
    repeated,
)
from flows.runtime.imports import slow_imports
from nokcurve.errors import ConfigError, FitError

log = logging.getLogger("nokcurve")
_PENALTIES_SHOWN = 10

Files = Annotated[tuple[str, ...], repeated("quote files or folders", "FILE", str)]
MarketName = Annotated[
    str | None, option("default: nok, unless the names are plainly another's", "NAME")
]
MethodName = Annotated[str | None, option("see `nokcurve methods`; default: the market's", "NAME")]
OnlyDate = Annotated[dt.date | None, date_option("only this trade date")]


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

        from flows.cli.support import file_input
        from flows.cli.support.overwrite_guard import refuse_overwriting
        from flows.cli.support.printing import say_table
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
    given = file_input.quotes_to_fit(Config.load(home), files, market, reading, date)
    fits = given.fit(method, changes)
    if common_tau:
        tau = decay.common_tau(fits)
        log.info(f"The common tau is {tau:.4f} years, a decay of {1 / (12 * tau):.4f} a month.")
        fits = fit_days(given.quotes, given.market, decay.with_tau(fits.method, tau), filtered=True)
    file_input.log_unused(fits)
    file_input.log_remarks(fits)
    if format == "json":
        by_date = dict(list(fits.rates.groupby("trade_date", dropna=False)))
        days = exports.records(fits.days.drop(columns="longest_years"))
        for day, traded in zip(days, fits.days["trade_date"], strict=True):
            rates = fits.rates if pd.isna(traded) else by_date.get(traded, fits.rates[:0])
            day["rates"] = exports.records(rates)
        sys.stdout.write(exports.to_json(days))
    else:
        say_table(fits.days[SUMMARY], format)
    if format == "table" and len(fits) == 1 and len(fits.rates):
        file_input.say_rates(fits)
    if plot and fits.days["status"].isin(WITH_CURVE).any():
        replace_file(Path(plot), fits_picture(fits, Path(plot).suffix.lower().removeprefix(".")))
        log.info(f"The chart is {plot}")
    elif plot:
        log.warning(f"No day has a curve, so {plot} was not drawn.")
    return 1 if (fits.days["status"] == "failed").any() else 0


def compare(
    files: Files,
    /,
    *,
    market: MarketName = None,
    method: Annotated[
        tuple[str, ...],
        repeated("repeat it, or use commas; default: all that suit", "NAME", alias="--methods"),
    ] = (),
    output: Annotated[str, option("the chart", "FILE", values.output_file)] = "comparison.png",
    date: OnlyDate = None,
    format: Format = "table",
    home: Home = None,
    changes: MethodChanges = NO_CHANGES,
    reading: Reading = DEFAULT_READING,
) -> None:
    """Fit several methods to one day's quotes."""
    with slow_imports():
        import pandas as pd

        from flows.cli.support import file_input
        from flows.cli.support.overwrite_guard import refuse_overwriting
        from flows.cli.support.printing import say_table
        from nokcurve.analysis.comparison import score
        from nokcurve.config import Config
        from nokcurve.core.files import replace_file
        from nokcurve.quotes.table import UNDATED, WITH_CURVE
        from nokcurve.report.figures import comparison
        from nokcurve.report.picture import png

    if not output:
        raise ConfigError("--output is empty. Name a file for the chart.")
    refuse_overwriting(output, files, home)
    config = Config.load(home)
    given = file_input.quotes_to_fit(config, files, market, reading, date)
    last = pd.Timestamp(date) if date else given.quotes["trade_date"].max()
    given = given if pd.isna(last) else replace(given, date=last.date())
    named = [name.strip() for names in method for name in names.split(",")]
    rows, fitted = [], {}
    for name in named or [n for n in config.catalogue.method_names() if n != "all-yields"]:
        fits = given.fit(name, changes)
        day = fits.days.iloc[0]
        row = {"method": name, **day[["status", "model", "n_quotes", "rmse_bp"]]}
        if day["status"] in WITH_CURVE:
            fitted[name] = fits.on(UNDATED if pd.isna(last) else last)
            row |= score(fitted[name])
        if named or name in fitted:
            rows.append(row)
            remarks = [day["reason"], day["notes"]] if named else [day["reason"]]
            for remark in filter(None, remarks):
                log.warning(f"{name}: {remark}")
    if not fitted:
        raise FitError("None of these methods gives a curve on these quotes.")
    say_table(pd.DataFrame(rows).astype({"n_quotes": "Int64"}), format)
    title = f"Methods compared, {given.market.name}" + ("" if pd.isna(last) else f", {last.date()}")
    replace_file(Path(output), png(comparison(fitted), title))
    log.info(f"Each method is scored on the quotes that it takes. The chart is {output}")


def tune(
    files: Files,
    /,
    *,
    market: MarketName = None,
    method: MethodName = None,
    date: OnlyDate = None,
    format: Format = "table",
    home: Home = None,
    changes: MethodChanges = NO_CHANGES,
    reading: Reading = DEFAULT_READING,
) -> None:
    """Choose a spline's roughness penalty by out-of-sample fit."""
    with slow_imports():
        from flows.cli.support import file_input
        from flows.cli.support.printing import say, say_table
        from nokcurve.analysis.comparison import tune_penalty
        from nokcurve.config import Config

    given = file_input.quotes_to_fit(Config.load(home), files, market, reading, date)
    fits = given.fit(method, changes)
    table = tune_penalty(fits)
    say_table(table.head(_PENALTIES_SHOWN), format)
    if format == "table":
        best = table.iloc[0]
        say(f'\n[methods.{fits.method.name}.spline]\npenalty = "continuous"')
        say("\n".join(f"{name} = {best[name]:g}" for name in ("long", "short", "decay_years")))


def methods(*, format: TableOrJson = "table", home: Home = None) -> None:
    """List the methods and the markets."""
    with slow_imports():
        import pandas as pd

        from flows.cli.support.printing import say, say_rows, say_table
        from nokcurve.config import Config

    catalogue = Config.load(home).catalogue
    listed = [catalogue.method(name) for name in catalogue.method_names()]
    table = pd.DataFrame(
        [(m.name, m.model, m.description) for m in listed],
        columns=["method", "model", "description"],
    )
    say_table(table, format)
    if format == "table":
        markets = [catalogue.market(name) for name in catalogue.market_names()]
        say()
        say_rows(
            ["market", "its method", "description"],
            [[m.name, m.method, m.description] for m in markets],
            (0, 1, 2),
        )
