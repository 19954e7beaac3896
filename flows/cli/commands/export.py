"""`nokcurve export`: write a view as CSV, JSON, Parquet or a workbook."""

import datetime as dt
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from flows.cli.support import values
from flows.cli.support.options import (
    AsOf,
    Curve,
    End,
    Home,
    Start,
    date_option,
    option,
)
from flows.runtime.imports import slow_imports
from nokcurve.errors import ConfigError

View = Literal["curves", "parameters", "quotes", "days", "outlook", "meetings", "bis"]

FileFormat = Literal["csv", "json", "parquet", "xlsx"]


def export(
    view: Annotated[View | None, Parameter(help="default: curves; in a workbook, all")] = None,
    /,
    *,
    output: Annotated[
        str | None, option("default: standard output", "FILE", values.output_file)
    ] = None,
    format: Annotated[
        FileFormat | None, Parameter(help="default: by the file's name, else csv")
    ] = None,
    notation: Annotated[
        Literal["percent", "decimal"], Parameter(help="of the BIS form")
    ] = "percent",
    start: Start = None,
    end: End = None,
    date: Annotated[dt.date | None, date_option("one trade date")] = None,
    as_of: AsOf = None,
    curve: Curve = None,
    home: Home = None,
) -> None:
    """Write results as CSV, JSON, Parquet or a workbook."""
    with slow_imports():
        from flows.cli.support import day_notes
        from flows.cli.support.calendar_faults import configured_market, log_calendar_faults
        from flows.cli.support.overwrite_guard import refuse_overwriting
        from flows.cli.support.printing import print_line, print_table
        from flows.cli.support.stored import stored_curve
        from nokcurve.config import Config
        from nokcurve.core.files import replace_file
        from nokcurve.report import exports
        from warehouse.queries.stored_curve import VIEWS

    suffix = Path(output or "x.csv").suffix.lower().lstrip(".")
    form = format or suffix
    if form not in ("csv", "json", "parquet", "xlsx"):
        raise ConfigError(f"{output} does not tell the format. Pass --format.")
    if form in ("parquet", "xlsx") and not output:
        raise ConfigError(f"Name a file for the {form} with --output.")
    if output:
        refuse_overwriting(output, [], home)
    start, end = date or start, date or end
    views: list[str] = [view] if view else list(VIEWS if form == "xlsx" else VIEWS[:1])
    config = Config.load(home)
    with stored_curve(config, curve, as_of) as stored:
        days = stored.rows("days", start, end)
        if days.empty:
            dates = stored.curve_dates()
            raise ConfigError(
                f"{stored.name} has no days in that range. It runs from {dates[0].date()} to "
                f"{dates[-1].date()}."
            )
        if view is None and form == "xlsx" and len(stored.outlook_dates()):
            views += ["outlook", "meetings"]
        tables = {
            name: stored.rows("parameters" if name == "bis" else name, start, end) for name in views
        }
        outlook_days = stored.rows("outlook_days", start, end)
    if "bis" in tables:
        tables["bis"] = exports.bis_form(tables["bis"], notation)
    if days["simulated"].any():
        marks = days.set_index("trade_date")["simulated"]
        tables = {v: t.assign(simulated=t["trade_date"].map(marks)) for v, t in tables.items()}
    if of_outlook := [name for name in views if name in ("outlook", "meetings")]:
        log_calendar_faults(configured_market(config, stored.name))
        day_notes.log_count(tables[of_outlook[0]], outlook_days)
        tables |= {name: day_notes.with_notes(tables[name], outlook_days) for name in of_outlook}
    table = tables[views[0]]
    if not output:
        print_table(table, form)
        return
    writers = {
        "csv": lambda: exports.to_csv(table).encode(),
        "json": lambda: exports.to_json(table).encode(),
        "parquet": lambda: exports.to_parquet(table),
        "xlsx": lambda: exports.to_workbook(tables),
    }
    replace_file(Path(output), writers[form]())
    print_line(output)
