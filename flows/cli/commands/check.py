"""The command that shows how files are understood."""

from flows.cli.support.options import DEFAULT_READING, Files, Home, MarketName, Reading
from flows.runtime.imports import slow_imports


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
        frames = [with_plain_text(frame) for frame in file.frames if len(frame)]
        quotes = pd.concat(frames)
        dates = quotes["trade_date"].dropna()
        span = (
            f"{dates.nunique():,} dates, {dates.min().date()} to {dates.max().date()}"
            if len(dates)
            else "no dates"
        )
        print_line(
            f"  {len(quotes):,} {'quotes' if 'rate_pct' in quotes else 'securities, terms only,'} "
            f"on {span}"
        )
        ranges = (
            quotes.reindex(columns=["name", "rate_pct"])
            .groupby("name")["rate_pct"]
            .agg(["count", "min", "max"])
        )
        for report in file.reports:
            print_line(f"  {report.label}: layout {report.layout}, unit {report.unit}")
            rows = []
            for column, meaning in report.understood.items():
                name = meaning.split()[0]
                found = ranges.loc[name] if name in ranges.index else None
                figures = (
                    ["", "", ""]
                    if found is None
                    else [f"{found.iloc[0]:,.0f}", *(f"{v:g}" for v in found[1:])]
                )
                rows.append([f"    {column}", meaning, *figures])
            print_rows(
                ["    Column or name", "Read as", "Quotes", "Lowest, %", "Highest, %"], rows, (0, 1)
            )
    for warning in [*batch.warnings, *implausible_rates(batch.quotes, batch.market)]:
        print_line(f"Note: {warning}")
    refuse_conflicts(batch.quotes)
