"""`nokcurve compare`: several methods on the same quotes."""

import logging
from dataclasses import replace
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
    OnlyDate,
    Reading,
    option,
    repeated,
)
from flows.runtime.imports import slow_imports
from nokcurve.errors import ConfigError, FitError

log = logging.getLogger("nokcurve")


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
        from flows.cli.support.printing import print_table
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
    inputs = file_input.quotes_to_fit(config, files, market, reading, date)
    last = pd.Timestamp(date) if date else inputs.quotes["trade_date"].max()
    inputs = inputs if pd.isna(last) else replace(inputs, date=last.date())
    named = [name.strip() for names in method for name in names.split(",")]
    rows, fitted = [], {}
    for name in named or [n for n in config.catalogue.method_names() if n != "all-yields"]:
        fits = inputs.fit(name, changes)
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
    print_table(pd.DataFrame(rows).astype({"n_quotes": "Int64"}), format)
    title = f"Methods compared, {inputs.market.name}" + (
        "" if pd.isna(last) else f", {last.date()}"
    )
    replace_file(Path(output), png(comparison(fitted), title))
    log.info(f"Each method is scored on the quotes that it takes. The chart is {output}")
