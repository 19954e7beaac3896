"""The validate step, which screens a chunk of days and keeps those that have changed."""

from dataclasses import dataclass

import pandas as pd

from expectations.suites import Suites
from nokcurve.config import CurveSpec
from nokcurve.quotes import reasons
from nokcurve.screening.sequence import Screened, screen
from tasks.base import list_days, log
from tasks.steps import StepFailedError, step
from warehouse.versions.planning import Assembled, Changes, find_changes


@dataclass(frozen=True)
class Validated:
    changes: Changes
    suites: Suites


@step("validate")
def validate(curve: CurveSpec, assembled: Assembled, required_dates: pd.DatetimeIndex) -> Validated:
    """Screen the days. The step fails if a day is newly refused or a required one stays failed."""
    suites, quotes = Suites(), assembled.quotes
    screened = Screened(quotes)
    if len(quotes):
        screened = screen(quotes, curve.market, curve.method, suites, overrides=assembled.overrides)
    changes = find_changes(curve, assembled, screened)
    codes = changes.screened.quotes["reason"]
    counts = codes[codes != ""].value_counts()
    if len(counts):
        listed = ", ".join(f"{count:,} {code}" for code, count in counts.items())
        log().info(f"{curve.name}: of {len(codes):,} quotes, left out {listed}.")
    validated = Validated(changes, suites)
    refusals = changes.screened.refusals
    failed = {date: str(why) for date, why in refusals.items() if why.code != reasons.HOLIDAY}
    same = changes.unchanged[changes.unchanged.index.isin(required_dates)]
    same = same[same["status"] == "failed"]
    failed |= dict(zip(same.index, same["reason"] + " (unchanged)", strict=True))
    if failed:
        raise StepFailedError(list_days(failed), validated)
    return validated
