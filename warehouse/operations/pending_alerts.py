"""Finds the days that a run stored but did not alert, because it was stopped in between."""

from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd

from nokcurve.core.files import replace_file
from nokcurve.quotes.table import unusual_note
from warehouse.operations import run_markers
from warehouse.queries import run_state
from warehouse.store import Store


@contextmanager
def tracking(store: Store, flow: str, curve: str, flow_run_id: str) -> Iterator[pd.DataFrame]:
    """Wrap the storing of days and their alerts. Yield the days that earlier runs did not alert.

    If the block does not finish, its marker file stays, and the flow's next run finds it.
    """
    folder = store.folder / "untold" / flow / curve
    left = [mark for mark in folder.glob("[!.]*") if not run_markers.is_marked(store, mark.name)]
    replace_file(folder / flow_run_id, b"")
    days = pd.DataFrame()
    if left:
        with store.reading() as connection:
            versions = run_state.latest_versions(connection, curve)
        days = versions[versions["flow_run_id"].isin([mark.name for mark in left])]
        days = days.assign(remark=days["notes"].map(unusual_note))
    yield days
    for mark in (*left, folder / flow_run_id):
        mark.unlink(missing_ok=True)
