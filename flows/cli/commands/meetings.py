"""`nokcurve meetings`: what is priced for each coming policy meeting."""

from flows.cli.support.options import (
    DEFAULT_SOURCE,
    AsOf,
    DateOrAll,
    Format,
    OutlookSource,
    SomeFiles,
)
from flows.runtime.imports import slow_imports


def meetings(
    files: SomeFiles = (),
    /,
    *,
    date: DateOrAll = None,
    format: Format = "table",
    as_of: AsOf = None,
    source: OutlookSource = DEFAULT_SOURCE,
) -> None:
    """Print what is priced for each coming policy meeting."""
    with slow_imports():
        from flows.cli.support import outlook_input
        from flows.cli.support.printing import print_line, print_table
        from nokcurve.report import meetings as words

    outlooks = outlook_input.load(files, source, date, as_of)
    rows = outlooks.meetings_on(date, last_only=format == "table")
    if format != "table":
        print_table(outlooks.with_notes(rows, date), format)
        return
    print_line(
        f"Priced on {rows['trade_date'].iloc[0].date()}, in the market {outlooks.market.name}\n"
    )
    print_table(words.as_table(rows))
    print_line(f"\n{words.assumptions(rows)}")
