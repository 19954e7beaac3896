"""`nokcurve outlook`: the expected key rate by quarter."""

from flows.cli.support.options import (
    DEFAULT_SOURCE,
    AsOf,
    DateOrAll,
    Format,
    OutlookSource,
    SomeFiles,
)
from flows.runtime.imports import slow_imports

_TABLE_YEARS = 3


def outlook(
    files: SomeFiles = (),
    /,
    *,
    date: DateOrAll = None,
    format: Format = "table",
    as_of: AsOf = None,
    source: OutlookSource = DEFAULT_SOURCE,
) -> None:
    """Print the expected key rate by quarter, with its range."""
    with slow_imports():
        from flows.cli.support import outlook_input
        from flows.cli.support.printing import print_table

    outlooks = outlook_input.load(files, source, date, as_of)
    rows = outlooks.on(date, last_only=format == "table")
    if format != "table":
        print_table(outlooks.with_notes(rows, date), format)
        return
    rows = rows[(rows["maturity_years"] <= _TABLE_YEARS) & ~rows["extrapolated"]]
    print_table(rows.drop(columns="extrapolated"))
