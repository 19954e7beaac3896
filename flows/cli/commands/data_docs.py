"""`nokcurve data-docs`: Great Expectations' pages for the stored validations."""

import datetime as dt
import shutil
from typing import Annotated

from flows.cli.support.options import (
    Curve,
    Home,
    date_option,
)
from flows.runtime.imports import slow_imports
from nokcurve.errors import WarehouseError

_MAX_SUITES = 60


def data_docs(
    *,
    date: Annotated[dt.date | None, date_option("default: the latest runs")] = None,
    curve: Curve = None,
    home: Home = None,
) -> None:
    """Build Great Expectations Data Docs of the validations."""
    with slow_imports():
        from expectations.data_docs import build
        from flows.cli.support.printing import print_line
        from flows.cli.support.stored import stored_curve
        from nokcurve.config import Config
        from warehouse.queries.stored_curve import suite_results

    config = Config.load(home)
    with stored_curve(config, curve) as stored:
        rows = suite_results(stored.connection, stored.name, date, _MAX_SUITES)
    if rows.empty:
        raise WarehouseError(
            f"No validation results are stored for {stored.name} {date or ''}".strip() + "."
        )
    folder = config.home / "reports" / "data-docs"
    shutil.rmtree(folder, ignore_errors=True)
    results = [
        (
            f"{r['curve']} {r['first_date']:%Y-%m-%d} to {r['last_date']:%Y-%m-%d}",
            r["recorded_at_utc"].to_pydatetime(),
            r["suite"],
            r["document"],
        )
        for r in rows.to_dict("records")
    ]
    print_line(build(results, folder))
