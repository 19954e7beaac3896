"""The `check` command shows how files are understood."""

from typing import TYPE_CHECKING

from flows.cli.support.options import DEFAULT_READING, Files, Home, MarketName, Reading
from flows.runtime.imports import slow_imports

if TYPE_CHECKING:
    import pandas as pd

_HEADINGS = ["    Column or name", "Read as", "Quotes", "Lowest, %", "Highest, %"]


def check(
    files: Files,
    /,
    *,
    market: MarketName = None,
    home: Home = None,
    reading: Reading = DEFAULT_READING,
) -> None:
    """Show how files are understood; stores nothing."""
    with slow_imports():
        import pandas as pd

        from flows.cli.support import file_input
        from flows.cli.support.printing import print_line, print_rows
        from nokcurve.config import Config
        from nokcurve.quotes.table import with_plain_text
        from nokcurve.readers.api import refuse_conflicts
        from nokcurve.readers.parse.plausibility import implausible_rates

    batch = file_input.read(Config.load(home), files, market, reading)
    for file in batch.readings:
        simulated = ", simulated" if file.simulated else ""
        print_line(f"{file.label}: {file.format}, market {batch.market.name}{simulated}")
        quotes = pd.concat([with_plain_text(frame) for frame in file.frames if len(frame)])
        print_line(f"  {_summary(quotes)}")
        for report in file.reports:
            print_line(f"  {report.label}: layout {report.layout}, unit {report.unit}")
            print_rows(_HEADINGS, _column_rows(report.understood, quotes), (0, 1))
    for warning in [*batch.warnings, *implausible_rates(batch.quotes, batch.market)]:
        print_line(f"Note: {warning}")
    refuse_conflicts(batch.quotes)


def _summary(quotes: "pd.DataFrame") -> str:
    """Count a file's quotes and dates, as in `26 quotes on 2 dates, 2024-01-30 to 2024-01-31`."""
    dates = quotes["trade_date"].dropna()
    span = (
        f"{dates.nunique():,} dates, {dates.min().date()} to {dates.max().date()}"
        if len(dates)
        else "no dates"
    )
    what = "quotes" if "rate_pct" in quotes else "securities, terms only,"
    return f"{len(quotes):,} {what} on {span}"


def _column_rows(understood: dict[str, str], quotes: "pd.DataFrame") -> list[list[str]]:
    """List each column with its meaning, and for a quote the count and range of its rates."""
    rates = quotes.reindex(columns=["name", "rate_pct"]).groupby("name")["rate_pct"]
    figures = {
        name: [f"{count:,.0f}", f"{lowest:g}", f"{highest:g}"]
        for name, count, lowest, highest in rates.agg(["count", "min", "max"]).itertuples()
    }
    return [
        [f"    {column}", meaning, *figures.get(meaning.split()[0], ["", "", ""])]
        for column, meaning in understood.items()
    ]
