"""Screens and fits a table of quotes, with no pipeline."""

import datetime as dt
import math
import os
from collections.abc import Collection, Iterable

import pandas as pd

from nokcurve.definitions.catalogue import Catalogue
from nokcurve.definitions.market import ON_OVERNIGHT, Market, instruments_of_kind
from nokcurve.definitions.method import Method
from nokcurve.errors import ConfigError, InputError
from nokcurve.estimation.attempts import Attempts
from nokcurve.fitting.results import Fits
from nokcurve.instruments.build import instrument_named
from nokcurve.outlook.key_rates import key_rate_rows
from nokcurve.quotes import reasons
from nokcurve.quotes.columns import FittedQuotes, ReadQuotes
from nokcurve.quotes.reasons import Reason, reason_columns
from nokcurve.quotes.table import UNDATED
from nokcurve.screening.checks import PlainValidator
from nokcurve.screening.history import history_days
from nokcurve.screening.sequence import FILTERS, Screened, screen

_ALL_YIELDS, _OVERNIGHT = "all-yields", "overnight"
_MIN_HORIZON_YEARS = 2
_AGEING_YEARS = 0.5  # A list's longest bond may be long enough on its first dates only.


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
    filters = FILTERS if filtered and method.name != _ALL_YIELDS else ()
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
    return Fits(*conclude(screened, parts), market, method, key_rates)


def without_bare_key_rates(quotes: ReadQuotes, market: Market) -> ReadQuotes:
    """A date that has a key rate and nothing else is no day, unless there is no other."""
    policy = quotes["instrument"].isin(instruments_of_kind(market, "policy"))
    if policy.all() or not policy.any():
        return quotes
    return quotes[quotes["trade_date"].isin(quotes["trade_date"][~policy])]


def conclude(
    screened: Screened, fitted: Iterable[tuple[pd.DataFrame, FittedQuotes]]
) -> tuple[pd.DataFrame, FittedQuotes]:
    """The fitted and the refused days in date order, with screening's remarks; and their quotes."""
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
    """A shortfall leads the reason of a day that has a curve."""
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
    dates = quotes["trade_date"]
    earlier = dates[dates < day["trade_date"].iloc[0]].drop_duplicates()
    return pd.concat([quotes[dates.isin(earlier.nlargest(history_days(method)))], day])


def choose_method(
    quotes: ReadQuotes, market: Market, method: str | Method | None, catalogue: Catalogue
) -> Method:
    """The one named, else the market's. A plain table of yields has all its rows fitted.

    With no other swaps, those on the overnight rate are fitted alone. A list of securities that
    ends early asks for the short end, so it lacks no long quote.
    """
    if isinstance(method, Method):
        return method
    if method:
        return catalogue.method(method)
    usual = catalogue.method(default_method(list(quotes["instrument"].unique()), market))
    if years := short_reach_years(quotes, usual):
        horizon = max(math.ceil(years), _MIN_HORIZON_YEARS)
        return usual.replace(coverage={"longest_years": 0}, horizon_years=horizon)
    return usual


def short_reach_years(quotes: ReadQuotes, method: Method) -> float:
    """The longest term of a list of securities that stops short of the method's need. Else 0."""
    if "maturity" not in quotes or quotes["maturity"].hasnans:
        return 0
    days = (quotes["maturity"] - quotes["trade_date"]).dt.days
    by_date, need = days.groupby(quotes["trade_date"]).max() / 365, method.coverage.longest_years
    short = 0 < by_date.min() < need and by_date.max() < need + _AGEING_YEARS
    return float(by_date.max()) if short else 0


def default_method(instruments: Collection[str], market: Market) -> str:
    if set(instruments) <= {"zero", "par"}:
        return _ALL_YIELDS
    kinds = {instrument_named(name, market).kind for name in instruments}
    if kinds & set(ON_OVERNIGHT) and not kinds & {"swap", "bond"}:
        return _OVERNIGHT
    return market.method


def as_date(date: dt.date | str) -> dt.date:
    try:
        return dt.date.fromisoformat(date) if isinstance(date, str) else pd.Timestamp(date).date()
    except ValueError:
        raise ConfigError(f"{date!r} is not a date. Write it like 2024-01-31.") from None


def dated(quotes: ReadQuotes, date: dt.date) -> ReadQuotes:
    """Give undated rows this date. Only yields by maturity can do without a real one."""
    undated = quotes["trade_date"].isna()
    if date == UNDATED.date() and not quotes["instrument"][undated].isin(["zero", "par"]).all():
        raise InputError(
            f"{quotes['source'][undated].iloc[0]} has no dates. Add a date column, put the date "
            "in the file's name (quotes-2024-01-31.csv) or pass --date."
        )
    return quotes.assign(trade_date=quotes["trade_date"].fillna(pd.Timestamp(date)))


def one_day(quotes: ReadQuotes, date: dt.date | str | None) -> ReadQuotes:
    dates = quotes["trade_date"].dropna()
    span = f"{dates.min().date()} to {dates.max().date()}" if len(dates) else ""
    if date is None:
        if dates.nunique() > 1:
            raise ConfigError(f"The quotes run from {span}. Name one date.")
        return quotes
    day = as_date(date)
    quotes = dated(quotes, day)
    quotes = quotes[quotes["trade_date"] == pd.Timestamp(day)]
    if quotes.empty:
        raise InputError(f"There are no quotes for {day}. The quotes run from {span}.")
    return quotes


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
