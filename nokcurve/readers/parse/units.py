"""These are the units of a rate. `layouts/rate_units.py` decides which one a table has."""

import numpy as np
import pandas as pd

from nokcurve.conventions.tenors import parse_tenor
from nokcurve.core.arrays import Floats
from nokcurve.quotes.table import UNDATED

# As a decimal this is 20%. A file whose rates are all below it is probably in decimals.
MAX_DECIMAL = 0.2
_MIN_FACTORS, _FACTOR_RATES_RATIO = 4, 4
# A future's rate counts as at least this, and speaks for other rates dated this near its own.
_MIN_FUTURE_PCT, _NEAR = 0.02, pd.Timedelta(days=7)
TO_PERCENT = {"percent": 1.0, "decimal": 100.0, "bp": 0.01}


def look_like_discount_factors(tenors: list[str], values: Floats) -> bool:
    """Return whether the values fall from 1 at a steady rate, as only discount factors do.

    The implied rates -log(value) / years must all be under 20%, and within a factor of 4.
    """
    known = ~np.isnan(values)
    if not ((values[known] > 0) & (values[known] < 1)).all():
        return False
    years = np.array([parse_tenor(tenor).years for tenor in tenors])[known]
    if len(set(years.tolist())) < _MIN_FACTORS:
        return False
    rates = -np.log(values[known]) / years
    return bool(rates.max() < min(_FACTOR_RATES_RATIO * rates.min(), MAX_DECIMAL))


def percent_by_futures(rates: pd.DataFrame, futures: pd.DataFrame) -> "pd.Series[bool]":
    """Return, for each instrument that has rates near a date of the futures, if they are percent.

    A future's price has only one unit. With f the front contract's rate in percent, a rate r is
    about f in percent and f / 100 in decimals. So the rates are percent if

        median(|r| / max(|f|, 0.02)) > 1 / 10.

    Both tables have `trade_date` and `rate_pct`. `rates` has `instrument`, and `futures` `tenor`.
    """

    def in_date_order(table: pd.DataFrame) -> pd.DataFrame:
        dates = table["trade_date"].fillna(UNDATED).astype("datetime64[s]")
        return table.assign(trade_date=dates).sort_values("trade_date", kind="stable")

    futures = futures.dropna(subset="rate_pct").astype({"tenor": "str"})
    starts = {tenor: parse_tenor(tenor).start for tenor in futures["tenor"].unique()}
    by_start = futures.sort_values("tenor", key=lambda tenors: tenors.map(starts))
    front = in_date_order(by_start).drop_duplicates("trade_date")[["trade_date", "rate_pct"]]
    pairs = pd.merge_asof(
        in_date_order(rates[rates["rate_pct"] != 0]), front, on="trade_date",
        suffixes=("", "_front"), tolerance=_NEAR, direction="nearest",
    )  # fmt: skip
    ratios = pairs["rate_pct"].abs() / pairs["rate_pct_front"].abs().clip(lower=_MIN_FUTURE_PCT)
    return ratios.groupby(pairs["instrument"]).median().dropna() > 0.1
