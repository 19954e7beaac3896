"""Retries a day whose curve fails a check: first with a wider search, then with simpler fits."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from nokcurve.core.arrays import Bools, Ints, gather
from nokcurve.definitions.fit_bounds import Search
from nokcurve.definitions.market import Market
from nokcurve.definitions.method import Method
from nokcurve.estimation.estimator import Estimate, estimate
from nokcurve.estimation.problem import Problem
from nokcurve.models.svensson import PARAMETERS
from nokcurve.quotes.columns import FITTED, FittedQuotes, SelectedQuotes, conforming
from nokcurve.quotes.reasons import Code, Reason, reason_columns
from nokcurve.quotes.table import day_bounds, numbers_of
from nokcurve.screening.checks import Validator, curve_checks, first_failures
from nokcurve.screening.coverage import unquoted_spans
from nokcurve.screening.selection import ANCHORS, fitted_rows, missing_columns

MAX_ATTEMPTS = 4
# Cash flows in one block of days: small enough that numpy's temporaries stay in the cache.
_BLOCK_FLOWS = 60_000
_MIN_BLOCK_DAYS = 16
FEW_QUOTES = Code("few_quotes")
_NELSON_SIEGEL = "a Nelson-Siegel curve"


@dataclass(frozen=True)
class Step:
    """One attempt at a curve. Its name is stored with each day that it was tried on."""

    name: str
    method: Method
    # Describes the curve if it is not the kind that the method asks for. The day is then degraded.
    fallback: str | None = None


def attempts_for(method: Method) -> list[Step]:
    """List the attempts in the order in which they are made."""
    search = method.search
    wider = Search(
        grid=min(3 * search.grid, 512),
        basins=min(4 * search.basins, 1000),
        max_iterations=2 * search.max_iterations,
    )
    steps = [
        Step("the method's search", method),
        Step("a wider search", method.model_copy(update={"search": wider})),
    ]
    if method.stabilised:  # The ridge penalty can be too strong in a crisis.
        plain = method.model_copy(update={"search": wider, "stabilised": False})
        steps.append(Step("the plain fit", plain, "the plain fit, not the stabilised one"))
    simplest = {"model": "nelson-siegel", "f_test": 0, "search": Search(grid=96)}
    fallback = None if method.model == "nelson-siegel" else _NELSON_SIEGEL
    return [*steps, Step("Nelson-Siegel", method.model_copy(update=simplest), fallback)]


def too_few_for_svensson(problem: Problem, method: Method) -> Bools:
    """Flag the days of a Svensson method that have no more quotes than parameters."""
    return np.asarray((problem.counts < _quotes_needed(method)) & (method.model == "svensson"))


def few_quotes(count: int, method: Method) -> Reason:
    """Give the reason why a day with `count` quotes is degraded to Nelson-Siegel."""
    lack = f"Svensson needs {_quotes_needed(method)} quotes and {count} were accepted"
    return Reason(FEW_QUOTES, f"{lack}, so this is {_NELSON_SIEGEL}")


def _quotes_needed(method: Method) -> int:
    return len(PARAMETERS) - len(method.fixed_taus) + 1


class Attempts:
    """Fits many days, and keeps track of those that have no acceptable curve yet.

    It takes the selected quotes of days with enough coverage. Call `run_next` until `finished`, and
    then `result`.
    """

    def __init__(
        self, quotes: SelectedQuotes, market: Market, method: Method, threads: int
    ) -> None:
        self.quotes, self.method, self.threads = quotes, method, threads
        self.problem = Problem.build(quotes, market, method)
        self.dates = day_bounds(quotes)[0]
        self.steps, self.step = attempts_for(method), 0
        self.pending: Ints = np.arange(len(self.dates))
        self.failures: dict[int, list[Reason]] = {}
        self._degraded: dict[int, Reason] = {}
        self._passed: list[pd.DataFrame] = []
        self._error_bp = np.full(len(self.problem.scale), np.nan)

    @property
    def finished(self) -> bool:
        return self.step == len(self.steps) or not len(self.pending)

    def run_next(self, validator: Validator) -> None:
        """Make the next attempt on the pending days, and keep the curves that pass."""
        step, problem = self.steps[self.step], self.problem.take(self.pending)
        method = step.method
        too_few = too_few_for_svensson(problem, method)
        nelson_siegel = too_few | (method.model == "nelson-siegel")
        result = _estimate_in_blocks(problem, method, nelson_siegel, self.threads)
        days = result.days.set_axis(self.pending).assign(trade_date=self.dates[self.pending])
        verdicts = first_failures("curve", days, curve_checks(method), validator)
        passed = ~np.isin(np.arange(len(days)), list(verdicts))

        for row in np.flatnonzero(too_few & passed).tolist():
            self._degraded[int(self.pending[row])] = few_quotes(problem.counts[row], method)
        if step.fallback:
            for day in self.pending[passed].tolist():
                cause = self.failures[day][-1]
                detail = f"{cause.detail}, so this is {step.fallback}"
                self._degraded[day] = Reason(cause.code, detail)
        for row, verdict in verdicts.items():
            detail = verdict.detail + self._largest_error(row, problem, result)
            self.failures.setdefault(int(self.pending[row]), []).append(
                Reason(verdict.code, detail)
            )
        self._passed.append(days if passed.all() else days[passed])
        kept = np.repeat(passed, problem.counts)
        self._error_bp[gather(self.problem.bounds, self.pending)[0][kept]] = result.error_bp[kept]
        self.pending, self.step = self.pending[~passed], self.step + 1

    def describe_pending(self) -> str:
        day = self.pending[0]
        more = f" (and {len(self.pending) - 1} more days)" if len(self.pending) > 1 else ""
        return f"{pd.Timestamp(self.dates[day]).date()}{more}: {self.failures[day][-1]}"

    def result(self) -> tuple[pd.DataFrame, FittedQuotes]:
        """Return a row per day, and the quotes with their yields and errors."""
        parts = list(self._passed)
        if len(self.pending):
            parts.append(pd.DataFrame({"trade_date": self.dates[self.pending]}, self.pending))
        days = parts[0] if len(parts) == 1 else pd.concat(parts).sort_index()
        status = np.full(len(days), "published", dtype=object)
        status[list(self._degraded)], status[self.pending] = "degraded", "failed"
        # The wider search says more about a failure than the fallback after it does.
        causes = self._degraded | {int(day): self.failures[day][1] for day in self.pending}
        attempts = np.full(len(days), f"{self.steps[0].name}: passed", dtype=object)
        for day, failures in self.failures.items():
            outcomes = zip(self.steps, [*failures, "passed"], strict=False)
            attempts[day] = "\n".join(f"{step.name}: {outcome}" for step, outcome in outcomes)
        rows = fitted_rows(self.quotes, self.method)
        yields, errors = np.full((2, len(rows)), np.nan)
        yields[rows], errors[rows] = self.problem.quoted_yield_pct, self._error_bp
        years = np.maximum(
            numbers_of(self.quotes, "maturity_years")[rows], self.problem.flows.maturity_years
        )
        spans = unquoted_spans(
            numbers_of(self.quotes, "maturity_years")[rows],
            self.problem.bounds,
            ~np.isnan(self.problem.anchor_pct),
        )
        days = days.assign(
            status=status,
            **reason_columns([causes.get(day) for day in range(len(days))]),
            attempts=attempts,
            notes=self._notes(),
            longest_years=self.problem.per_day(years, np.fmax),
            unquoted=pd.Series(spans, days.index, dtype=object),
        )
        return days, conforming(self.quotes.assign(yield_pct=yields, error_bp=errors), FITTED)

    def _largest_error(self, row: int, problem: Problem, result: Estimate) -> str:
        errors = result.error_bp[problem.bounds[row] : problem.bounds[row + 1]]
        if not np.abs(errors).max() > self.method.limits.rmse_bp:
            return ""
        worst = int(np.abs(errors).argmax())
        rows = np.flatnonzero(fitted_rows(self.quotes, self.method))
        name = self.quotes["name"].iloc[rows[self.problem.bounds[self.pending[row]] + worst]]
        return f" (the largest error is {errors[worst]:+.0f} bp, on {name})"

    def _notes(self) -> list[str]:
        unanchored = np.isnan(self.problem.anchor_pct) & (self.method.anchor in ANCHORS)
        note = f"No {self.method.anchor} rate: fitted without the anchor."
        notes = zip(missing_columns(self.quotes, self.method), unanchored.tolist(), strict=True)
        return [(filters + note if absent else filters).strip() for filters, absent in notes]


def _estimate_in_blocks(
    problem: Problem, method: Method, nelson_siegel: Bools, threads: int
) -> Estimate:
    """Fit blocks of days on several threads. Days are independent, so no result changes."""
    count = len(problem)
    if method.parametric:
        rounds = math.ceil(len(problem.flows.years) / (_BLOCK_FLOWS * threads))
        count = min(rounds * threads, math.ceil(count / _MIN_BLOCK_DAYS))

    def run(days: Ints) -> Estimate:
        return estimate(problem.take(days), method, nelson_siegel[days])

    blocks = np.array_split(np.arange(len(problem)), count)
    if method.parametric and len(blocks) == 1:
        return run(blocks[0])
    # Threaded BLAS would round a spline differently on machines with different numbers of cores.
    with threadpool_limits(None if method.parametric else 1), ThreadPoolExecutor(threads) as pool:
        parts = list(pool.map(run, blocks))
    days = pd.concat([part.days for part in parts], ignore_index=True)
    return Estimate(days, np.concatenate([part.error_bp for part in parts]))
