"""`nokcurve run`: publish one trade date."""

import datetime as dt
from typing import Annotated

from flows.cli.support.options import (
    DEFAULT_READING,
    CurveOrMarket,
    Quotes,
    Reading,
    UnattendedHome,
    date_option,
    flag,
)
from flows.runtime.imports import slow_imports


def run(
    *,
    date: Annotated[dt.date | None, date_option("default: today, and any recent gaps")] = None,
    wait: Annotated[bool, flag("wait for today's late quotes, as the schedule does")] = False,
    quotes: Quotes = (),
    curve: CurveOrMarket = None,
    home: UnattendedHome = None,
    reading: Reading = DEFAULT_READING,
) -> int:
    """Publish one trade date."""
    with slow_imports():
        from flows.cli.support.launch import configured, input_parameters, run_flow

    parameters = {"date": date, "wait": wait, **input_parameters(curve, quotes, reading)}
    config = configured(home, "run")
    config.settings.schedule.refuse_future(date)
    return run_flow("nightly", config, parameters)
