"""`nokcurve score`: the outlook's track record."""

import datetime as dt
import logging
from typing import Annotated

from flows.cli.support import values
from flows.cli.support.options import (
    DEFAULT_SOURCE,
    End,
    Format,
    OutlookSource,
    SomeFiles,
    Start,
    option,
    repeated,
)
from flows.runtime.imports import slow_imports


def score(
    files: SomeFiles = (),
    /,
    *,
    years: Annotated[
        list[float] | None, option("when the quarters start", "0,0.25,0.5,1,2", values.maturities)
    ] = None,
    split: Annotated[
        tuple[dt.date, ...],
        repeated("a period starts here; default: every fifth year", "DATE", values.date),
    ] = (),
    start: Start = None,
    end: End = None,
    format: Format = "table",
    source: OutlookSource = DEFAULT_SOURCE,
) -> None:
    """Score the outlook, the paper's path and no change against what the key rate then did."""
    with slow_imports():
        from flows.cli.support import outlook_input
        from flows.cli.support.printing import print_line, print_table
        from nokcurve.analysis import scoring

    outlooks, starts = outlook_input.load(files, source), years or scoring.YEARS
    rows = scoring.outcomes(
        outlooks.rows, outlooks.rates(), outlooks.key_rates, outlooks.last_quoted, starts
    )
    dates = rows["trade_date"].dt.date
    rows = rows[(dates >= (start or dt.date.min)) & (dates <= (end or dt.date.max))]
    rows = scoring.with_term_premium(rows, outlooks.parameters())
    print_table(scoring.summarise(rows, split or None), format)
    if format == "table":
        print_line(f"\n{scoring.premium_verdict(rows)}")
    else:
        logging.getLogger("nokcurve").info(scoring.premium_verdict(rows))
