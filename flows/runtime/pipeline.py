"""The steps that the nightly run and a backfill share, on one day or on many."""

import datetime as dt
from collections.abc import Callable

import pandas as pd

from flows.runtime.compute import Fitter, fitter, writer_lock
from flows.runtime.outcome import Outcome
from nokcurve.config import Compute, CurveSpec
from nokcurve.quotes.table import WITH_CURVE
from nokcurve.screening.sequence import Screened
from tasks.adjust import adjust
from tasks.outlook import outlook
from tasks.publish import publish
from tasks.report import report
from tasks.validate import validate
from warehouse.queries.reports import refresh_latest
from warehouse.store import Store
from warehouse.versions.planning import Chunk, assemble, plan_chunks
from warehouse.versions.revisions import Received

# Is called with the days that are done and the total number of days.
Progress = Callable[[pd.Index, int], None]


def process(
    store: Store,
    curve: CurveSpec,
    received: Received,
    chunk: Chunk,
    fit: Fitter,
    required_dates: pd.DatetimeIndex,
    on_screened: Callable[[Screened], None],
) -> pd.DataFrame:
    """Validate, fit, adjust and publish one chunk of days. Return each day's result."""
    quotes = assemble(store, curve, received, chunk)
    screened = validate(curve, quotes, required_dates)
    on_screened(screened.changes.screened)
    fits = fit(curve, screened)
    paths = adjust(curve, fits)
    return publish(store, curve, screened, fits, paths)


def update(
    store: Store,
    curve: CurveSpec,
    received: Received,
    dates: pd.DatetimeIndex,
    compute: Compute,
    *,
    required_dates: pd.DatetimeIndex,
    force: bool = False,
    progress: Progress = lambda done, total: None,
    on_screened: Callable[[Screened], None] = lambda screened: None,
) -> Outcome:
    """Process these days in chunks, along with the later days whose screening they affect.

    A day that failed before and is unchanged fails the validate step only if it is among the
    `required_dates`. `on_screened` is given the verdicts on each chunk's changed days.
    """
    results = []
    with writer_lock(store), fitter(compute) as fit:
        with store.reading() as connection:
            chunks = plan_chunks(
                connection, curve, received, dates, max_days=compute.chunk_days, force=force
            )
        done, total = dates[:0], sum(len(chunk.dates) for chunk in chunks)
        progress(done, total)
        for chunk in chunks:
            results.append(process(store, curve, received, chunk, fit, required_dates, on_screened))
            done = pd.DatetimeIndex(done.append(chunk.dates))
            progress(done, total)
        outlooks = outlook(store, curve, received, results)
    days = pd.concat([days for days in results if len(days)]).sort_index()
    return Outcome(curve.name, days, outlooks)


def store_key_rates(store: Store, curve: CurveSpec, received: Received, today: dt.date) -> int:
    """Store input that has only key rates. Return the number of days that got a new outlook."""
    with writer_lock(store):
        count = len(outlook(store, curve, received, []))
    refresh_latest(store, curve.name, today)
    return count


def write_reports(
    store: Store, curve: CurveSpec, outcome: Outcome, until: dt.date, today: dt.date
) -> None:
    """Write the report of the last curve up to `until`, and the latest report if it is affected."""
    dates = outcome.with_status(*WITH_CURVE).index
    dates = dates[dates <= pd.Timestamp(until)]
    if len(dates):
        report(store, curve, dates.max().date(), today)
    changed = outcome.days.index[outcome.days["written"]].append(outcome.outlooks.index)
    if len(changed) and (dates.empty or changed.max() > dates.max()):
        refresh_latest(store, curve.name, today)
