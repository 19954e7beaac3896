"""`nokcurve score`: the outlook's track record."""

import datetime as dt
import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from flows.cli.support import values
from flows.cli.support.options import (
    DEFAULT_SOURCE,
    End,
    Format,
    OutlookSource,
    SomeFiles,
    Start,
    flag,
    option,
    repeated,
)
from flows.runtime.imports import slow_imports
from nokcurve.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from flows.cli.support.outlook_input import LoadedOutlooks

log = logging.getLogger("nokcurve")
Splits = tuple[dt.date, ...] | None
_MAX_JUMPS_SHOWN = 10
# A real gap is some basis points. One of whole points comes from a wrong unit or a wrong series.
_MAX_MEDIAN_GAP_BP = 100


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
    changes: Annotated[bool, flag("score only the changes from night to night")] = False,
    overnight: Annotated[
        str | None, option("the overnight market's first quarter by date, in percent", "FILE")
    ] = None,
    start: Start = None,
    end: End = None,
    format: Format = "table",
    source: OutlookSource = DEFAULT_SOURCE,
) -> None:
    """Score the outlook against what the key rate then did, and its changes against the news."""
    with slow_imports():
        from flows.cli.support import outlook_input
        from flows.cli.support.printing import print_line
        from nokcurve.analysis import scoring

    if overnight and format != "table" and not changes:
        raise InputError(f"--overnight scores the changes. Add --changes to get them as {format}.")
    outlooks, splits = outlook_input.load(files, source), split or None
    nights = _between(_nights(outlooks, overnight), start, end)
    if changes:
        _print_changes(nights, splits, format)
        return
    starts = years or scoring.YEARS
    rows = scoring.outcomes(
        outlooks.rows, outlooks.rates(), outlooks.key_rates, outlooks.last_quoted, starts
    )
    rows = _between(rows, start, end)
    if format == "table" and (len(nights) or overnight):
        if len(rows):
            _print_outcomes(rows, outlooks, splits, format)
        else:
            print_line(scoring.NO_OUTCOMES)
        print_line("\nChanges from night to night")
        _print_changes(nights, splits, format)
    else:
        if len(nights):
            log.info("The outlooks are daily. --changes scores their changes from night to night.")
        _print_outcomes(rows, outlooks, splits, format)


def _between(rows: "pd.DataFrame", start: dt.date | None, end: dt.date | None) -> "pd.DataFrame":
    dates: pd.Series[dt.date] = rows["trade_date"].dt.date
    return rows[dates.between(start or dt.date.min, end or dt.date.max)]


def _nights(outlooks: "LoadedOutlooks", overnight: str | None) -> "pd.DataFrame":
    """Return the nightly changes, beside the overnight market's if its file is named."""
    from nokcurve.analysis import nightly_changes

    market_pct = _read_overnight(overnight) if overnight else None
    nights = nightly_changes.changes(
        outlooks.rows, outlooks.quotes(), outlooks.key_rates, market_pct, outlooks.days
    )
    if overnight and len(nights) and nights["overnight_change_bp"].isna().all():
        first, last = nights["trade_date"].dt.date.iloc[[0, -1]]
        raise InputError(
            f"{overnight}: it has no rates for two successive outlooks. The nightly changes run "
            f"from {first} to {last}."
        )
    if (gap_bp := nights["overnight_gap_bp"].dropna().abs().median()) > _MAX_MEDIAN_GAP_BP:
        raise InputError(
            f"{overnight}: its rates lie a median of {gap_bp:.0f} bp from the outlook. Give the "
            "overnight market's rate for the next three months, in percent."
        )
    return nights


def _read_overnight(file: str) -> "pd.Series[float]":
    from nokcurve.readers.layouts.series import read_series

    rates_pct = read_series(Path(file))
    if len(twice := rates_pct.index[rates_pct.index.duplicated()]):
        raise InputError(f"{file}: {twice[0].date()} has two rates. Keep one row for each date.")
    return rates_pct


def _print_outcomes(
    rows: "pd.DataFrame", outlooks: "LoadedOutlooks", splits: Splits, format: Format
) -> None:
    from flows.cli.support.printing import print_table
    from nokcurve.analysis import scoring

    rows = scoring.with_term_premium(rows, outlooks.parameters())
    print_table(scoring.summarise(rows, splits), format)
    _remark(scoring.premium_verdict(rows), format)


def _print_changes(nights: "pd.DataFrame", splits: Splits, format: Format) -> None:
    from flows.cli.support.printing import print_table
    from nokcurve.analysis import nightly_changes

    print_table(nightly_changes.summarise(nights, splits), format)
    if len(jumps := nightly_changes.jumps(nights).tail(_MAX_JUMPS_SHOWN)):
        dates = ", ".join(jumps["trade_date"].dt.strftime("%Y-%m-%d"))
        _remark(f"The latest jumps without news: {dates}.", format)
    if nights["overnight_change_bp"].isna().all():
        _remark(
            "The error and the gap are not measured, as there are no overnight market rates for "
            "these nights. Give them with --overnight FILE.",
            format,
        )


def _remark(sentence: str, format: Format) -> None:
    """Print a sentence under a table, or log it so that CSV and JSON stay whole."""
    from flows.cli.support.printing import print_line

    if format == "table":
        print_line(f"\n{sentence}")
    else:
        log.info(sentence)
