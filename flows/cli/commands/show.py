"""`nokcurve show`: a stored day's outlook and curve."""

import sys

from flows.cli.support.options import (
    AsOf,
    Curve,
    DateOrLatest,
    Format,
    Home,
)
from flows.runtime.imports import slow_imports


def show(
    *,
    date: DateOrLatest = None,
    format: Format = "table",
    as_of: AsOf = None,
    curve: Curve = None,
    home: Home = None,
) -> None:
    """Print a day's expected path."""
    with slow_imports():
        from flows.cli.support.calendar_faults import configured_market, log_calendar_faults
        from flows.cli.support.printing import print_table
        from flows.cli.support.stored import day_content, print_day
        from nokcurve.config import Config
        from nokcurve.report.banners import banners

    config = Config.load(home)
    content = day_content(config, curve, date, as_of)
    log_calendar_faults(configured_market(config, content.day.name))
    if format == "table":
        print_day(content)
        return
    for banner in banners(content):
        print(banner, file=sys.stderr)
    notes = content.day.outlook_record.get("notes")
    print_table(content.day.rates.assign(notes=notes), format)
