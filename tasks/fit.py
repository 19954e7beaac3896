"""The fit step, which fits and checks the curves. Each further attempt is a Prefect retry."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from expectations.suites import Suites
from nokcurve.config import CurveSpec
from nokcurve.estimation.attempts import MAX_ATTEMPTS, Attempts
from nokcurve.quotes.columns import FittedQuotes, SelectedQuotes
from tasks.base import list_days, log
from tasks.steps import StepFailedError, step


class CurveRejectedError(Exception):
    """Some days have no curve yet, and the next attempt may give one."""


@dataclass(frozen=True)
class Fitted:
    days: pd.DataFrame
    quotes: FittedQuotes
    suites: Suites


class Job:
    """The days to fit. It is kept across retries, so that only the failed days are fitted again."""

    def __init__(self, quotes: SelectedQuotes, threads: int) -> None:
        self.quotes, self.threads = quotes, threads
        self.suites = Suites()
        self.attempts: Attempts | None = None


def _is_worth_retrying(task: Any, task_run: Any, state: Any) -> bool:
    return isinstance(state.result(raise_on_failure=False), CurveRejectedError)


@step("fit", retries=MAX_ATTEMPTS - 1, retry_condition_fn=_is_worth_retrying)
def fit(curve: CurveSpec, job: Job) -> Fitted:
    attempts = job.attempts or Attempts(job.quotes, curve.market, curve.method, job.threads)
    job.attempts, job.suites.attempt = attempts, attempts.step + 1
    attempts.run_next(job.suites)
    if not attempts.finished:
        problem = attempts.describe_pending()
        log().warning(
            f"{curve.name} {problem}. Retrying with {attempts.steps[attempts.step].name}."
        )
        raise CurveRejectedError(problem)
    fitted = Fitted(*attempts.result(), job.suites)
    failed = fitted.days[fitted.days["status"] == "failed"]
    if len(failed):
        reasons = dict(zip(failed["trade_date"], failed["reason"], strict=True))
        raise StepFailedError(list_days(reasons), fitted)
    return fitted
