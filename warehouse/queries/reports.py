"""Gathers a report's content from the warehouse, and saves the page."""

import datetime as dt
import time
from pathlib import Path

import numpy as np
import pandas as pd

from nokcurve.analysis.premia import key_rate_spread
from nokcurve.core.files import replace_file
from nokcurve.definitions.market import Market
from nokcurve.outlook.key_rates import KeyRates
from nokcurve.outlook.term_premium.regressions import MIN_STEPS
from nokcurve.report.content import Content, OutlookContext, StoredDay
from nokcurve.report.leading_path import HORIZONS
from nokcurve.report.overview import Overview
from nokcurve.report.page import render
from warehouse.ingest.key_rates import stored_key_rates
from warehouse.queries import run_state
from warehouse.queries.month_ends import month_end_parameters
from warehouse.queries.stored_curve import StoredCurve, key_rates
from warehouse.store import Store

# For each comparison: how many days back it looks, and by how many days a curve may miss that.
_EARLIER = {"day": (1, 5), "week": (7, 3), "month": (30, 10)}
_HISTORY = dt.timedelta(days=5 * 365)
_PAST_PATHS = 12
_OLDEST_FORECAST = dt.timedelta(days=365)
_RECENT = dt.timedelta(days=95)


def report_content(curve: StoredCurve, date: dt.date | None, today: dt.date) -> Content:
    dates = curve.curve_dates()
    stamp = pd.Timestamp(date or dates[-1])
    curve.require_curve(stamp.date(), dates)
    compared = _dates_to_compare(dates, stamp)
    day, *others = curve.days([stamp.date(), *compared.values()])
    # A curve that lacks part of the quotes differs for that reason alone.
    earlier = {
        label: other
        for label, other in zip(compared, others, strict=True)
        if len(other.unquoted) == len(day.unquoted)
    }
    own_rates = stored_key_rates(curve.connection, curve.name, day.market, curve.as_of)
    recent_quotes = curve.rows("quotes", day.date - _RECENT, day.date)
    recent_rates = _filled_key_rates(curve, day.market, recent_quotes, own_rates)
    versions = run_state.latest_versions(curve.connection, curve.name, day.date)
    newest = stamp == dates[-1]
    since = versions[(versions.index == stamp) | ((versions.index > stamp) & newest)]
    failed = since["reason"][(since["status"] == "failed") & (curve.as_of is None)]
    months = dates[dates <= stamp].to_period("M").nunique()
    return Content(
        day,
        today,
        dates[-1].date(),
        earlier,
        curve.rows("parameters", day.date - _HISTORY, day.date),
        month_end_parameters(curve, day.date) if months > MIN_STEPS else pd.DataFrame(),
        key_rate_spread(recent_quotes, recent_rates, day.market),
        dict(zip(pd.DatetimeIndex(failed.index).date, failed, strict=True)),
        curve.stoppages(day) if newest and curve.as_of is None else [],
        _outlook_context(curve, day, own_rates),
    )


def _dates_to_compare(dates: pd.DatetimeIndex, stamp: pd.Timestamp) -> dict[str, dt.date]:
    """Return the dates nearest to a day, a week and a month before, where there are any."""
    found, before = {}, stamp
    for label, (back, slack) in _EARLIER.items():
        candidates = dates[dates < before]
        misses = np.abs((stamp - candidates).days.to_numpy() - back)
        if len(misses) and misses.min() <= slack:
            before = candidates[int(misses.argmin())]
            found[label] = before.date()
    return found


def key_rate_on(curve: StoredCurve, market: Market, quotes: pd.DataFrame) -> "pd.Series[float]":
    """Return the key rate on these quotes' dates: the curve's own, or else another curve's."""
    own_rates = stored_key_rates(curve.connection, curve.name, market, curve.as_of)
    return _filled_key_rates(curve, market, quotes, own_rates)


def _filled_key_rates(
    curve: StoredCurve, market: Market, quotes: pd.DataFrame, own_rates: pd.DataFrame
) -> "pd.Series[float]":
    dates = pd.DatetimeIndex(quotes["trade_date"].unique())
    rates = pd.Series(KeyRates.of(own_rates).on(dates.to_numpy("datetime64[D]")), dates)
    if not rates.hasnans:
        return rates
    return rates.fillna(key_rates(curve.connection, market, dates.min().date()))


def _outlook_context(
    curve: StoredCurve, day: StoredDay, rates: pd.DataFrame
) -> OutlookContext | None:
    if day.outlook.empty:
        return None
    stamp = pd.Timestamp(day.date)
    ranges = curve.ranges(list(HORIZONS), day.date)
    dates = pd.DatetimeIndex(ranges["trade_date"].unique())
    dates = dates[dates >= stamp - _HISTORY]
    if len(dates):
        wanted = pd.date_range(dates[0], stamp, periods=_PAST_PATHS + 1, unit="s")[:-1]
        dates = dates[np.unique(dates.get_indexer(wanted, "nearest"))]
    return OutlookContext(
        KeyRates.of(rates[rates["trade_date"] <= stamp]),
        curve.outlooks_on(dates),
        ranges,
        curve.forecast(day.date - _OLDEST_FORECAST, day.date),
    )


def save_report(home: Path, content: Content, overview: Overview | None = None) -> Path:
    """Save the page in `reports/` by date, and the newest day's also as `<curve>-latest.html`."""
    day, page = content.day, render(content, overview).encode()
    path = home / "reports" / f"{day.name}-{day.date}.html"
    replace_file(path, page)
    if day.date == content.newest:
        replace_file(path.with_name(f"{day.name}-latest.html"), page)
    return path


def refresh_latest(store: Store, curve: str, today: dt.date) -> None:
    """Rewrite the newest curve's page, so that it shows the runs that have failed since."""
    with store.reading() as connection:
        stored = StoredCurve(connection, curve)
        if not stored.has_curves():
            return
        content = report_content(stored, None, today)
    save_report(store.home, content)


def prune_reports(home: Path, days: int) -> int:
    """Delete the dated pages that are older than so many days, and return their number."""
    oldest = time.time() - dt.timedelta(days=days).total_seconds()
    dated = (home / "reports").glob("*-[12][0-9][0-9][0-9]-[01][0-9]-[0-3][0-9].html")
    old = [path for path in dated if path.stat().st_mtime < oldest]
    for path in old:
        path.unlink(missing_ok=True)
    return len(old)
