"""Defines the ranges in which quotes, a day's coverage and a fitted curve must lie.

The checks are data, so the library and the pipeline's Great Expectations suites apply the same
ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Bools, Floats
from nokcurve.definitions.market import Market
from nokcurve.definitions.method import Method
from nokcurve.quotes import reasons
from nokcurve.quotes.columns import READ, ReadQuotes, SelectedQuotes, conforming
from nokcurve.quotes.reasons import Code, Reason
from nokcurve.quotes.table import accepted, numbers_of, reject

OUT_OF_RANGE = Code("out_of_range")
IMPLAUSIBLE_FORWARD = Code("implausible_forward")


@dataclass(frozen=True)
class Check:
    """Requires low <= `column` <= high. NaN fails, and `message` may contain `{value}`."""

    code: Code
    column: str
    low: float | None
    high: float | None
    message: str

    def holds(self, values: Floats) -> Bools:
        low = -np.inf if self.low is None else self.low
        high = np.inf if self.high is None else self.high
        return (values >= low) & (values <= high)


class Validator(Protocol):
    """Applies checks to tables. The pipeline implements this with Great Expectations."""

    def check_columns(self, quotes: ReadQuotes) -> None:
        """Raise if the table is not what the later steps assume."""

    def repeated(self, quotes: ReadQuotes) -> Bools:
        """Mark the rows that share their date and name with another."""

    def failures(self, suite: str, table: pd.DataFrame, checks: Sequence[Check]) -> Bools:
        """Return a matrix that is true where a row (down) fails a check (across)."""


class PlainValidator:
    """Applies checks with NumPy alone, and keeps no record of the results."""

    def check_columns(self, quotes: ReadQuotes) -> None:
        conforming(quotes, READ)

    def repeated(self, quotes: ReadQuotes) -> Bools:
        return np.asarray(quotes["reason"] == reasons.CONFLICT)  # The reader has found them.

    def failures(self, suite: str, table: pd.DataFrame, checks: Sequence[Check]) -> Bools:
        failed = np.empty((len(table), len(checks)), dtype=bool)
        for index, check in enumerate(checks):
            failed[:, index] = ~check.holds(numbers_of(table, check.column))
        return failed


def first_failures(
    suite: str, table: pd.DataFrame, checks: Sequence[Check], validator: Validator
) -> dict[int, Reason]:
    """Return the first check that each failing row fails, by the row's position."""
    failed, found = validator.failures(suite, table, checks), {}
    values = [numbers_of(table, check.column) for check in checks]
    for row in np.flatnonzero(failed.any(axis=1)):
        index = failed[row].argmax()
        detail = checks[index].message.format(value=values[index][row])
        found[int(row)] = Reason(checks[index].code, detail)
    return found


def range_check(market: Market) -> Check:
    low, high = market.range_pct
    return Check(OUT_OF_RANGE, "level_pct", low, high, f"outside {low:g}% to {high:g}%")


def check_ranges(quotes: SelectedQuotes, market: Market, validator: Validator) -> SelectedQuotes:
    """Reject the accepted quotes outside the market's range."""
    check = range_check(market)
    rows = accepted(quotes)
    levels = quotes.loc[rows, ["trade_date", "level_pct"]]
    rows[rows] = validator.failures("ranges", levels, [check])[:, 0]
    details = [f"{value:g}% is {check.message}" for value in numbers_of(quotes, "level_pct")[rows]]
    return reject(quotes, rows, check.code, details)


def curve_checks(method: Method) -> list[Check]:
    """Return the checks that a fitted curve must pass to be published."""
    limits = method.limits
    low, high = limits.forward_pct
    implausible = f"the forward rate reaches {{value:.2f}}%, outside {low:g}% to {high:g}%"
    return [
        Check(Code("not_converged"), "converged", 1, None, "the search did not converge"),
        Check(Code("poor_fit"), "rmse_bp", 0, limits.rmse_bp,
              f"the RMSE is {{value:.1f}} bp, and the limit is {limits.rmse_bp:g}"),
        Check(IMPLAUSIBLE_FORWARD, "lowest_forward_pct", low, high, implausible),
        Check(IMPLAUSIBLE_FORWARD, "highest_forward_pct", low, high, implausible),
        Check(IMPLAUSIBLE_FORWARD, "forward_margin_bp", None, limits.forward_margin_bp,
              "a 3-month forward lies {value:.0f} bp outside the day's yields, and the limit is "
              f"{limits.forward_margin_bp:g}"),
    ]  # fmt: skip
