"""Screens and fits a table of quotes, by the pipeline's steps but without Prefect."""

import datetime as dt
import os
from collections.abc import Iterable

import pandas as pd

from nokcurve.definitions.market import Market
from nokcurve.definitions.method import Method
from nokcurve.errors import ConfigError
from nokcurve.estimation.attempts import Attempts
from nokcurve.fitting.method_choice import ALL_YIELDS
from nokcurve.fitting.results import Fits
from nokcurve.fitting.trade_dates import dated, one_day, without_bare_key_rates
from nokcurve.outlook.key_rates import key_rate_rows
from nokcurve.quotes import reasons
from nokcurve.quotes.columns import FittedQuotes, ReadQuotes
from nokcurve.quotes.reasons import Reason, reason_columns
from nokcurve.quotes.table import UNDATED
from nokcurve.screening.checks import PlainValidator
from nokcurve.screening.history import history_days
from nokcurve.screening.sequence import FILTERS, Screened, screen


def fit_days(
    quotes: ReadQuotes,
    market: Market,
    method: Method,
    *,
    filtered: bool,
    date: dt.date | str | None = None,
    threads: int | None = None,
) -> Fits:
    """Fit every day, or just `date`. If `filtered`, the days before it serve as its history."""
    if threads is not None and threads < 1:
        raise ConfigError(f"threads is {threads}, and must be at least 1.")
    key_rates = key_rate_rows(quotes, market)
    quotes = without_bare_key_rates(quotes, market)
    wanted = quotes if date is None else one_day(quotes, date)
    if wanted["trade_date"].hasnans:
        wanted = dated(wanted, UNDATED.date())
    # A plain table of yields has all its rows fitted.
    filters = FILTERS if filtered and method.name != ALL_YIELDS else ()
    if filters and date is not None:
        screened = screen(_with_history(wanted, quotes, method), market, method, PlainValidator())
        screened = screened.on(pd.Index(wanted["trade_date"][:1]))
    else:
        screened = screen(wanted, market, method, PlainValidator(), filters=filters)
    parts, fittable = [], screened.fittable
    if len(fittable):
        attempts = Attempts(fittable, market, method, threads or usable_cores())
        while not attempts.finished:
            attempts.run_next(PlainValidator())
        parts.append(attempts.result())
    return Fits(*combine_days(screened, parts), market, method, key_rates)


def combine_days(
    screened: Screened, fitted: Iterable[tuple[pd.DataFrame, FittedQuotes]]
) -> tuple[pd.DataFrame, FittedQuotes]:
    """Combine the fitted days with those that screening refused. Return the days and the quotes.

    Both tables are in date order, and the days carry screening's remarks and shortfalls.
    """
    parts = list(fitted)
    if screened.refusals:
        dates = pd.DatetimeIndex(sorted(screened.refusals)).as_unit("s")
        causes = [screened.refusals[date] for date in dates]
        status = ["skipped" if cause.code == reasons.HOLIDAY else "failed" for cause in causes]
        refused = {"trade_date": dates, "status": status, "notes": "", **reason_columns(causes)}
        quotes = screened.quotes[screened.quotes["trade_date"].isin(dates)]
        parts.append((pd.DataFrame(refused), quotes))
    days, quotes = parts[0]
    if len(parts) > 1:
        days, quotes = (
            pd.concat(tables).sort_values("trade_date", kind="stable", ignore_index=True)
            for tables in zip(*parts, strict=True)
        )
    if screened.shortfalls:
        days = _degraded(days, screened.shortfalls)
    if not screened.remarks:
        return days.assign(remark=""), quotes
    remarks = days["trade_date"].map(screened.remarks).fillna("").astype("str")
    return days.assign(remark=remarks, notes=(days["notes"] + " " + remarks).str.strip()), quotes


def _degraded(days: pd.DataFrame, shortfalls: dict[pd.Timestamp, Reason]) -> pd.DataFrame:
    """Mark as degraded the days that have a curve and a shortfall, and put that reason first."""
    rows = days["trade_date"].isin(shortfalls) & (days["status"] != "failed")
    causes = []
    for date, also in zip(days["trade_date"][rows], days["reason"][rows], strict=True):
        cause = shortfalls[date]
        causes.append(Reason(cause.code, f"{cause.detail}; {also}") if also else cause)
    days = days.copy()
    for column, values in {"status": "degraded", **reason_columns(causes)}.items():
        days.loc[rows, column] = values
    return days


def _with_history(day: ReadQuotes, quotes: ReadQuotes, method: Method) -> ReadQuotes:
    """Add to one day's quotes the earlier days that the filters look back on."""
    dates = quotes["trade_date"]
    earlier = dates[dates < day["trade_date"].iloc[0]].drop_duplicates()
    return pd.concat([quotes[dates.isin(earlier.nlargest(history_days(method)))], day])


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
