"""Scores the outlook's change from one night to the next, which should be news and nothing else.

`changes` makes a table with a row per night, and each measure is a function of that table. Below,
q(t) is the outlook's first quarter on day t, m(t) is the overnight market's rate for that quarter,
and d is the change since the previous outlook, at a fixed maturity.
"""

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd

from nokcurve.analysis.scoring import periods
from nokcurve.errors import InputError
from nokcurve.outlook.key_rates import KeyRates

MAX_GAP_DAYS = 5
MIN_JUMP_BP, MAX_QUIET_BP = 10, 3
_JUMP_YEARS = [0.0, 0.25, 0.5, 1.0]
_WATCHED_TENORS = ["1M", "3M", "12M", "1Y", "2Y"]


def changes(
    outlook: pd.DataFrame,
    quotes: pd.DataFrame,
    key_rates: KeyRates,
    overnight_pct: "pd.Series[float] | None" = None,
    days: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Return a row for each day whose previous outlook is at most `MAX_GAP_DAYS` older.

    Args:
        outlook: Like `Fits.outlook`.
        quotes: Like `Fits.quotes`. Rejected quotes count too.
        key_rates: By effective date.
        overnight_pct: m(t), by date.
        days: Like the `outlook_days` view. A night on which `method_version` changes is left out.
    """
    path = outlook.pivot(index="trade_date", columns="maturity_years", values="key_rate_pct")
    dates = pd.DatetimeIndex(path.index)
    path = path.set_axis(dates).reindex(columns=_JUMP_YEARS).astype(float)
    watched = quotes[quotes["tenor"].isin(_WATCHED_TENORS)]
    quoted = watched.pivot_table(index="trade_date", columns="name", values="rate_pct")
    market = pd.Series(np.nan, dates) if overnight_pct is None else overnight_pct.reindex(dates)
    key_rate = pd.Series(key_rates.on(dates.to_numpy("datetime64[D]")), dates)
    table_pct = pd.DataFrame(
        {
            "first_quarter_change_bp": path[0.0].diff(),
            "largest_outlook_move_bp": path.diff().abs().max(axis=1),
            "largest_quote_move_bp": quoted.reindex(dates).diff().abs().max(axis=1),
            "key_rate_change_bp": key_rate.diff(),
            "overnight_change_bp": market.diff(),
            "overnight_gap_bp": path[0.0] - market,
        }
    )
    # Unrounded, 3.89 - 3.86 would be over 3 bp, and 3.90 - 3.87 under.
    table = (100 * table_pct).round(6)
    consecutive = dates.to_series().diff() <= pd.Timedelta(days=MAX_GAP_DAYS)
    return table[consecutive & _same_method(dates, days)].rename_axis("trade_date").reset_index()


def _same_method(dates: pd.DatetimeIndex, days: pd.DataFrame | None) -> "pd.Series[bool]":
    """Days stored before the method had a version have none, and share one method."""
    if days is None or "method_version" not in days:
        return pd.Series(True, dates)
    versions = days.set_index("trade_date")["method_version"].reindex(dates)
    return pd.Series(versions.factorize()[0], dates).diff() == 0


def effective_dates(nights: pd.DataFrame) -> pd.DataFrame:
    """Return the nights on which a new key rate took effect."""
    return nights[nights["key_rate_change_bp"].abs() > 0]


def effective_bp(nights: pd.DataFrame) -> float:
    """The mean of |dq| on effective dates. A decision was announced earlier, so this is no news."""
    return float(effective_dates(nights)["first_quarter_change_bp"].abs().mean())


def quiet_nights(nights: pd.DataFrame) -> pd.DataFrame:
    """Return the nights on which no watched quote moved over `MAX_QUIET_BP`, if any was quoted."""
    return nights[nights["largest_quote_move_bp"] <= MAX_QUIET_BP]


def jumps(nights: pd.DataFrame) -> pd.DataFrame:
    """Return the quiet nights on which the outlook within a year moved `MIN_JUMP_BP` or more."""
    quiet = quiet_nights(nights)
    return quiet[quiet["largest_outlook_move_bp"] >= MIN_JUMP_BP]


def error_bp(nights: pd.DataFrame) -> float:
    """The root mean square of dq - dm."""
    errors = nights["first_quarter_change_bp"] - nights["overnight_change_bp"]
    return float((errors**2).mean() ** 0.5)


def no_change_error_bp(nights: pd.DataFrame) -> float:
    """The root mean square of dm, which is the error of always printing a change of zero."""
    return error_bp(nights.assign(first_quarter_change_bp=0 * nights["first_quarter_change_bp"]))


def mean_gap_bp(nights: pd.DataFrame) -> float:
    """The mean of |q - m|. It shows whether smooth changes were bought with a wrong level."""
    return float(nights["overnight_gap_bp"].abs().mean())


def measures(nights: pd.DataFrame) -> dict[str, float]:
    """Return each measure, after the count of the nights that it rests on."""
    return {
        "nights": len(nights),
        "effective_dates": len(effective_dates(nights)),
        "effective_bp": effective_bp(nights),
        "quiet_nights": len(quiet_nights(nights)),
        "jumps": len(jumps(nights)),
        "market_nights": int(nights["overnight_change_bp"].count()),
        "error_bp": error_bp(nights),
        "no_change_error_bp": no_change_error_bp(nights),
        "mean_gap_bp": mean_gap_bp(nights),
    }


def summarise(nights: pd.DataFrame, splits: Sequence[dt.date | str] | None) -> pd.DataFrame:
    """Return the measures in a row per period. The first period is the whole sample."""
    if nights.empty:
        raise InputError(
            f"There is no nightly change to score. That needs two outlooks by the same method, at "
            f"most {MAX_GAP_DAYS} days apart."
        )
    parts = periods(nights, splits)
    return pd.DataFrame({"period": period, **measures(part)} for period, part in parts.items())
