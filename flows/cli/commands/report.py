"""`nokcurve report`: write a day's HTML report."""

from pathlib import Path
from typing import Annotated

from flows.cli.support import values
from flows.cli.support.options import (
    AsOf,
    Curve,
    DateOrLatest,
    Home,
    option,
)
from flows.runtime.imports import slow_imports
from nokcurve.errors import ConfigError


def report(
    *,
    date: DateOrLatest = None,
    output: Annotated[
        str | None, option("default: in the home's reports folder", "FILE", values.output_file)
    ] = None,
    as_of: AsOf = None,
    curve: Curve = None,
    home: Home = None,
) -> None:
    """Write a day's report as one HTML page."""
    with slow_imports():
        from flows.cli.support.overwrite_guard import refuse_overwriting
        from flows.cli.support.printing import print_line
        from flows.cli.support.stored import day_content
        from nokcurve.config import Config
        from nokcurve.core.files import replace_file
        from nokcurve.report.page import render
        from warehouse.queries.reports import save_report

    if Path(output or "").suffix.lower() == ".pdf":
        raise ConfigError("The report is HTML. For a PDF, open it in a browser and print it.")
    config = Config.load(home)
    if output:
        refuse_overwriting(output, [], home)
    content = day_content(config, curve, date, as_of)
    if output:
        replace_file(Path(output), render(content).encode())
    elif as_of:
        raise ConfigError(
            "With --as-of, name a file with --output, so that the current report stays."
        )
    print_line(output or save_report(config.home, content))
