"""The publish steps, which store a chunk's days and then replace the analysts' copy."""

import pandas as pd
from prefect.runtime import flow_run

from nokcurve.config import CurveSpec
from nokcurve.fitting.batch import combine_days
from tasks.fit import Fitted
from tasks.steps import step
from tasks.validate import Validated
from warehouse.store import Store
from warehouse.versions.writes import NewDays, write_days

_OUTCOME_COLUMNS = ["status", "code", "reason", "remark", "takes_effect", "written"]


@step("publish")
def publish(
    store: Store, curve: CurveSpec, validated: Validated, fits: list[Fitted], rates: pd.DataFrame
) -> pd.DataFrame:
    """Store the changed days in one transaction. Return every day's result, by trade date."""
    changes = validated.changes
    unchanged = changes.unchanged.assign(written=False, remark="")[_OUTCOME_COLUMNS]
    if changes.days.empty:
        return unchanged
    days, quotes = combine_days(changes.screened, [(fit.days, fit.quotes) for fit in fits])
    suites = [validated.suites, *(fit.suites for fit in fits)]
    new = NewDays(
        curve.name,
        days.join(changes.days, on="trade_date"),
        quotes,
        rates,
        [outcome for suite in suites for outcome in suite.outcomes],
        [document for suite in suites for document in suite.documents],
        changes.settings,
        flow_run.id,
    )
    with store.writing() as connection:
        written = (
            write_days(connection, new)
            .set_index("trade_date")
            .assign(written=True)[_OUTCOME_COLUMNS]
        )
    return pd.concat([written, unchanged]) if len(unchanged) else written


@step("share", "copy for analysts")
def share(store: Store) -> None:
    store.publish()
