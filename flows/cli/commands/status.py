"""`nokcurve status`: whether every curve is up to date, and what to do if not."""

import datetime as dt
import sys
from typing import Annotated

from flows.cli.support.options import (
    Curves,
    Home,
    TableOrJson,
    date_option,
)
from flows.runtime.imports import slow_imports


def status(
    *,
    date: Annotated[
        dt.date | None, date_option("judge as if this trade date were the last one due")
    ] = None,
    curve: Curves = None,
    format: TableOrJson = "table",
    home: Home = None,
) -> int:
    """Show freshness, gaps and failures; exit 1 if unhealthy."""
    with slow_imports():
        from flows.cli.support import status_report
        from flows.cli.support.printing import print_line
        from nokcurve.config import Config

    report = status_report.gather(Config.load(home), curve, date)
    if format == "json":
        sys.stdout.write(status_report.as_json(report))
    else:
        for line in status_report.as_lines(report):
            print_line(line)
    return 0 if report.healthy else 1
