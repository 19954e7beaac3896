"""The Great Expectations suites. Their verdicts, row by row, decide what is accepted."""

import json
import logging
import threading
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import great_expectations as gx
import great_expectations.expectations as gxe
import numpy as np
import pandas as pd
from great_expectations.data_context.data_context.context_factory import project_manager
from great_expectations.data_context.types.base import ProgressBarsConfig

from expectations.cached import ExpectColumnValuesToBeBetween, ExpectColumnValuesToNotBeNull
from nokcurve.core.arrays import Bools
from nokcurve.errors import InputError
from nokcurve.quotes.columns import READ
from nokcurve.screening.checks import Check

# The process has one context and one batch definition per suite. Used by two threads at once, they
# give wrong results without raising, so every use of them holds this lock.
_ONE_AT_A_TIME = threading.Lock()
logging.getLogger("great_expectations.data_context.types.base").setLevel(logging.WARNING)
_TYPES = {name: [READ[name]] for name in ("trade_date", "rate_pct", "line")}
_EXAMPLES = 20
_DATA_SOURCE = "nokcurve"


@dataclass
class Suites:
    """The pipeline's `Validator`. It runs suites, and keeps their results for the warehouse."""

    attempt: int = 1
    # A row per day and expectation.
    outcomes: list[pd.DataFrame] = field(default_factory=list)
    # Each suite's name and its result as Great Expectations writes it, for Data Docs.
    documents: list[tuple[str, str]] = field(default_factory=list)

    def check_columns(self, quotes: pd.DataFrame) -> None:
        """Raise InputError if the table lacks the columns or types that the later steps assume."""
        expectations = [
            gxe.ExpectTableColumnsToMatchSet(column_set=list(READ), exact_match=False),
            *(
                gxe.ExpectColumnValuesToBeInTypeList(column=c, type_list=t)
                for c, t in _TYPES.items()
            ),
            ExpectColumnValuesToNotBeNull(column="trade_date"),
            ExpectColumnValuesToNotBeNull(column="name"),
        ]
        failed = self._run("columns", quotes, expectations).any(axis=0)
        if failed.any():
            wrong = expectations[failed.argmax()]
            raise InputError(
                f"The quotes fail {wrong.expectation_type} on "
                f"{getattr(wrong, 'column', 'the table')}. Nothing was stored."
            )

    def repeated(self, quotes: pd.DataFrame) -> Bools:
        """Return which rows share their date and name with another row."""
        table = pd.DataFrame({"trade_date": quotes["trade_date"]})
        table["quote"] = quotes["trade_date"].astype("str") + " " + quotes["name"]
        unique = gxe.ExpectColumnValuesToBeUnique(column="quote")
        return self._run("duplicates", table, [unique])[:, 0]

    def failures(self, suite: str, table: pd.DataFrame, checks: Sequence[Check]) -> Bools:
        """Return which rows fail which checks. A null passes a range, so it has its own test."""
        expectations: list[Any] = []
        for check in checks:
            expectations += [
                ExpectColumnValuesToNotBeNull(column=check.column),
                ExpectColumnValuesToBeBetween(
                    column=check.column, min_value=check.low, max_value=check.high
                ),
            ]
        table = table[["trade_date", *dict.fromkeys(check.column for check in checks)]]
        failed = self._run(suite, table, expectations)
        return failed[:, 0::2] | failed[:, 1::2]

    def _run(self, suite: str, table: pd.DataFrame, expectations: list[Any]) -> Bools:
        failed = np.zeros((len(table), len(expectations)), dtype=bool)
        if table.empty:
            return failed
        table = table.reset_index(drop=True)
        for position, expectation in enumerate(expectations):
            expectation.meta = {"position": position}  # Results do not come in the suite's order.
        validation = _validate(suite, table, expectations)
        for result in validation.results:
            rows = result.result.get("unexpected_index_list")
            # A failure with no rows is a missing column, a wrong type or an exception.
            failed[
                rows or slice(None), result.expectation_config.meta["position"]
            ] = not result.success
            for key in ("unexpected_index_list", "unexpected_list", "unexpected_index_query"):
                result.result.pop(key, None)
        self.documents.append((suite, json.dumps(validation.to_json_dict())))
        if "trade_date" in table:
            self._keep(suite, table["trade_date"], expectations, failed)
        return failed

    def _keep(self, suite: str, dates: pd.Series, expectations: list[Any], failed: Bools) -> None:
        counts = pd.DataFrame(failed).groupby(dates).sum()
        types = [expectation.expectation_type for expectation in expectations]
        columns = [getattr(expectation, "column", None) for expectation in expectations]
        rows = {
            "trade_date": np.tile(counts.index, len(expectations)),
            "suite": suite,
            "attempt": self.attempt,
            "expectation": np.repeat(types, len(counts)),
            "column_name": np.repeat(np.array(columns, dtype=object), len(counts)),
            "unexpected_count": counts.to_numpy().T.ravel(),
        }
        self.outcomes.append(pd.DataFrame(rows))


@cache
def _context() -> Any:
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    context.data_sources.add_pandas(_DATA_SOURCE)
    return context


@cache
def _batch_definition(suite: str) -> Any:
    asset = _context().data_sources.get(_DATA_SOURCE).add_dataframe_asset(suite)
    return asset.add_batch_definition_whole_dataframe(suite)


def _validate(suite: str, table: pd.DataFrame, expectations: list[Any]) -> Any:
    with _ONE_AT_A_TIME, warnings.catch_warnings(action="ignore"):
        project_manager.set_project(_context())  # Building Data Docs makes another one current.
        batch = _batch_definition(suite).get_batch({"dataframe": table})
        return batch.validate(
            gx.ExpectationSuite(name=suite, expectations=expectations),
            result_format={"result_format": "COMPLETE", "partial_unexpected_count": _EXAMPLES},
        )
