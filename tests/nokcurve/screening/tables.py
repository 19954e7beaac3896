"""Builds small tables of simulated quotes, and runs one filter on them."""

import warnings
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from nokcurve.definitions.catalogue import Catalogue
from nokcurve.quotes.columns import READ
from nokcurve.screening.findings import FilterContext, QuoteWarning, Refusal, Rejection
from nokcurve.screening.history import History
from tests.support import LAST, NOK

METHOD = Catalogue().method("norges-bank")


def weekdays(count):
    return pd.bdate_range(end=LAST, periods=count)


def month_ends(count):
    return pd.date_range(end=LAST, periods=count, freq="ME")


def days_apart(*gaps):
    """Return dates that end on LAST, with these numbers of days between them."""
    return pd.Timestamp(LAST) - pd.to_timedelta(sum(gaps) - np.cumsum([0, *gaps]), unit="D")


def flat(days, years, level=4.0):
    return np.full((days, len(years)), level)


def quote_table(levels, years, instrument="swap", dates=None):
    """Return selected quotes from a row of levels per day. NaN is a quote that did not come.

    The quotes are named like swap_5 and swap_0.25.
    """
    levels = np.reshape(levels, (-1, len(years))).astype(float)
    dates = weekdays(len(levels)) if dates is None else dates
    day, column = np.nonzero(~np.isnan(levels))
    return pd.DataFrame(
        {
            "trade_date": dates.as_unit("s")[day],
            "name": [f"{instrument}_{years[index]:g}" for index in column],
            "instrument": instrument,
            "kind": "bond" if instrument == "bond" else NOK.instruments[instrument].kind,
            "tenor": "" if instrument == "bond" else "1Y",  # Only a security has no tenor.
            "maturity_years": np.array(years, dtype=float)[column],
            "rate_pct": levels[day, column],
            "level_pct": levels[day, column],
            "reason": "",
            "detail": "",
        }
    )


def together(*tables):
    order = ["trade_date", "maturity_years"]
    return pd.concat(tables).sort_values(order, kind="stable", ignore_index=True)


def with_reason(quotes, reason, *names):
    """Return the table with these quotes of its last day rejected."""
    rows = quotes["name"].isin(names) & (quotes["trade_date"] == quotes["trade_date"].max())
    return quotes.assign(reason=quotes["reason"].mask(rows, reason))


@dataclass
class Verdicts:
    """Holds what a filter found on a table's last day."""

    rejected: dict = field(default_factory=dict)  # The code, by name.
    noted: list = field(default_factory=list)
    details: dict = field(default_factory=dict)  # By name, for both.
    refusal: str = ""


def run(rule, quotes, already_rejected=(), **settings):
    """Run one filter. The quotes in `already_rejected` were rejected by a filter before it."""
    method = METHOD.replace(screening=settings) if settings else METHOD
    history = History(quotes, method)
    if already_rejected:
        quotes = with_reason(quotes, "stale", *already_rejected)
    dates, found = quotes["trade_date"].unique(), Verdicts()

    def on_last_day(rows, details):
        marked = quotes[rows].assign(detail=details if isinstance(details, str) else list(details))
        marked = marked[marked["trade_date"] == dates[-1]]
        found.details |= dict(zip(marked["name"], marked["detail"], strict=True))
        return list(marked["name"])

    # A division by zero would print NumPy's warning in the user's terminal.
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        findings = list(rule(FilterContext(quotes, history, NOK, method)))
    for finding in findings:
        match finding:
            case Rejection(rows, code, details) if rows.any():
                found.rejected |= dict.fromkeys(on_last_day(rows, details), code)
            case QuoteWarning(rows, _, details) if rows.any():
                found.noted += on_last_day(rows, details)
            case Refusal(days, reason) if dates[-1] in dates[days]:
                found.refusal = str(reason)
    return found


def assert_limit(is_flagged, limit):
    """Assert that a size just under the limit passes, and one just over it is flagged."""
    assert not is_flagged(0.998 * limit), "it was flagged under the limit"
    assert is_flagged(1.002 * limit), "it passed over the limit"


def read_table(names, date=LAST, **columns):
    """Return one day's quotes as a reader gives them, from names like swap_5y. All are 4%."""
    instruments, tenors = zip(*(name.rsplit("_", 1) for name in names), strict=True)
    fields = {
        "trade_date": pd.Timestamp(date), "name": names, "instrument": instruments,
        "tenor": [tenor.upper() for tenor in tenors], "rate_pct": 4.0, "source": "simulated.csv",
        "line": 2, "reason": "", "detail": "",
    }  # fmt: skip
    return pd.DataFrame(fields | columns).astype(READ)
