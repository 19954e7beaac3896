"""The ingest step, which reads a curve's sources and archives what was received."""

import datetime as dt

import pandas as pd

from nokcurve.config import CurveSpec
from nokcurve.core.wording import counted
from nokcurve.definitions.schedule import Schedule
from nokcurve.readers.api import unreadable_cell_warnings
from tasks.base import log
from tasks.steps import StepFailedError, step
from warehouse.ingest.intake import receive
from warehouse.store import Store
from warehouse.versions.revisions import Received

_MAX_PROBLEMS = 3


@step("ingest")
def ingest(
    store: Store,
    curve: CurveSpec,
    start: dt.date | None,
    end: dt.date,
    *,
    named: bool,
    schedule: Schedule,
) -> Received:
    """Read the sources. The step fails if some input is unreadable and the last day is empty."""
    received = receive(store, curve, start, end, named=named, schedule=schedule, warn=log().warning)
    quotes = received.quotes
    in_range = quotes["trade_date"].between(pd.Timestamp(start or dt.date.min), pd.Timestamp(end))
    for message in [*received.problems, *unreadable_cell_warnings(quotes[in_range])]:
        log().warning(message)
    passed = received.unparsed.with_quotes
    count, files = (~quotes["source"].isin(passed)).sum(), len(received.checksums) - len(passed)
    others = f" Nothing is new for it in {counted(len(passed), 'other file')}." if passed else ""
    origins = counted(files, "file or reply", "files or replies")
    log().info(f"{curve.name}: read {counted(count, 'quote')} from {origins}.{others}")
    due = pd.Timestamp(curve.market.calendar.last_open(end))
    if received.problems and not (quotes["trade_date"] == due).any():
        raise StepFailedError(" ".join(received.problems[:_MAX_PROBLEMS]), received)
    return received
