"""`nokcurve forecast`: load the bank's own forecasts."""

from pathlib import Path
from typing import Annotated

from flows.cli.support.options import (
    Curve,
    Home,
    option,
)
from flows.runtime.imports import slow_imports


def forecast(
    file: Annotated[str, option("with the columns published, quarter and key_rate", "FILE")],
    /,
    *,
    curve: Curve = None,
    home: Home = None,
) -> None:
    """Load the bank's own forecasts of its key rate, for the report."""
    with slow_imports():
        from flows.cli.support.printing import print_line, today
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
    print_line(f"{name}: loaded {dates.nunique()} forecasts, the last from {dates.max().date()}.")
