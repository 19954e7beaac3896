"""The outlook step, which estimates the expected key rate from the stored curves and quotes."""

import pandas as pd

from nokcurve.config import CurveSpec
from nokcurve.core.wording import counted
from tasks.base import log
from tasks.steps import step
from warehouse.store import Store
from warehouse.versions.outlook_updates import update_outlooks
from warehouse.versions.revisions import Received


@step("outlook")
def outlook(
    store: Store, curve: CurveSpec, received: Received, published: list[pd.DataFrame]
) -> pd.DataFrame:
    """Update the outlooks, and return the days that got a new version, by trade date."""
    since = min((days.index.min() for days in published if len(days)), default=None)
    days = update_outlooks(store, curve, received, since)
    if len(days):
        log().info(f"{curve.name}: stored the outlook of {counted(len(days), 'day')}.")
    return days
