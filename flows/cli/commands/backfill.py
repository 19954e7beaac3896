"""`nokcurve backfill`: publish a range of trade dates."""

from typing import Annotated

from flows.cli.support.options import (
    DEFAULT_READING,
    CurveOrMarket,
    End,
    Quotes,
    Reading,
    Start,
    UnattendedHome,
    flag,
)
from flows.runtime.imports import slow_imports


def backfill(
    *,
    start: Start = None,
    end: End = None,
    force: Annotated[bool, flag("store a new version even if nothing has changed")] = False,
    quotes: Quotes = (),
    curve: CurveOrMarket = None,
    home: UnattendedHome = None,
    reading: Reading = DEFAULT_READING,
) -> int:
    """Publish a range of trade dates."""
    with slow_imports():
        from flows.cli.support.launch import configured, input_parameters, run_flow
        from nokcurve.definitions.schedule import refuse_reversed_range

    parameters = {"start": start, "end": end, "force": force}
    refuse_reversed_range(start, end)  # Before the flow, so that a typo alerts nobody.
    return run_flow(
        "backfill",
        configured(home, "backfill"),
        parameters | input_parameters(curve, quotes, reading),
    )
