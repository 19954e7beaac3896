"""The commands on the expected key rate: outlook and forecast."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from flows.cli.commands.files import MarketName, MethodName
from flows.cli.commands.results import AsOf
from flows.cli.support.options import (
    DEFAULT_READING,
    NO_CHANGES,
    Curve,
    Format,
    Home,
    MethodChanges,
    Reading,
    date_option,
    option,
    repeated,
)
from flows.runtime.imports import slow_imports

_TABLE_YEARS = 3

SomeFiles = Annotated[
    tuple[str, ...], repeated("quotes and key rates; default: what is stored", "FILE", str)
]
DateOrAll = Annotated[dt.date | None, date_option("default: every date; in a table, the last")]


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Origin:
    """How to fit the files that are given; or with none, which stored curve to take."""

    market: MarketName = None
    method: MethodName = None
    curve: Curve = None
    home: Home = None
    changes: MethodChanges = NO_CHANGES
    reading: Reading = DEFAULT_READING


DEFAULT_ORIGIN = Origin()


def outlook(
    files: SomeFiles = (),
    /,
    *,
    date: DateOrAll = None,
    format: Format = "table",
    as_of: AsOf = None,
    origin: Origin = DEFAULT_ORIGIN,
) -> None:
    """Print the expected key rate by quarter, with its range."""
    with slow_imports():
        from flows.cli.support import outlook_input
        from flows.cli.support.printing import say_table

    rows = outlook_input.find(files, origin, date, as_of).on(date, last_only=format == "table")
    if format == "table":
        rows = rows[(rows["maturity_years"] <= _TABLE_YEARS) & ~rows["extrapolated"]]
        rows = rows.drop(columns="extrapolated")
    say_table(rows, format)


def forecast(
    file: Annotated[str, option("with the columns published, quarter and key_rate", "FILE")],
    /,
    *,
    curve: Curve = None,
    home: Home = None,
) -> None:
    """Load the bank's own forecasts of its key rate, for the report."""
    with slow_imports():
        from flows.cli.support.printing import say, today
        from nokcurve.config import Config
        from nokcurve.readers.layouts.forecasts import read_forecasts
        from warehouse.queries.reports import refresh_latest
        from warehouse.store import Store
        from warehouse.versions.writes import record_forecasts

    config = Config.load(home)
    name, store = config.one_curve(curve).name, Store(config.home)
    rows = read_forecasts(Path(file).resolve(), config.settings.read)
    with store.writing() as connection:
        record_forecasts(connection, name, rows)
    store.publish()
    refresh_latest(store, name, today(config))
    dates = rows["published_date"]
    say(f"{name}: loaded {dates.nunique()} forecasts, the last from {dates.max().date()}.")
