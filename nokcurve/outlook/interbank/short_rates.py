"""What the shortest deposit rates say about the key rate, once their premium is known.

A deposit's realised premium is its rate less the mean key rate over its term. That is known when
the term ends, or at once if the calendar has no decision in it.
"""

from typing import Literal

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Dates, Floats
from nokcurve.definitions.market import Market
from nokcurve.instruments.build import cash_flows
from nokcurve.outlook.decision_dates import PUBLICATION_LAG, DecisionDates
from nokcurve.outlook.interbank.forwards import on_basis_of_key_rate
from nokcurve.outlook.key_rates import KeyRates
from nokcurve.quotes import reasons
from nokcurve.quotes.columns import SelectedQuotes

Statistic = Literal["median", "max", "min"]
_DEPOSITS = ("1W", "1M", "3M")
RECENT_DAYS = 95
_MIN_DAYS_FOR_RANGE = 20


def short_rates(quotes: SelectedQuotes, market: Market) -> pd.DataFrame:
    """By trade date: the 1W, 1M and 3M deposits, stated as the key rate is, and two swaps."""
    usable = ["", reasons.NOT_USED, reasons.MATURITY_CUTOFF, reasons.SUPERSEDED]
    quotes = quotes[quotes["reason"].isin(usable) & quotes["rate_pct"].between(*market.range_pct)]
    dates = pd.DatetimeIndex(quotes["trade_date"].unique())
    deposits = quotes[(quotes["kind"] == "deposit") & quotes["tenor"].isin(_DEPOSITS)]
    if len(deposits):
        rates = cash_flows(deposits, market).yield_pct * on_basis_of_key_rate(market)
        deposits = deposits.assign(rate_pct=rates)
    rows = pd.concat([deposits, quotes[quotes["kind"] == "swap"].query("tenor in ['1Y', '2Y']")])
    table = rows.pivot_table("rate_pct", "trade_date", "tenor")
    return table.reindex(index=dates, columns=[*_DEPOSITS, "1Y", "2Y"]).astype(np.float64)


def departures(rates: pd.DataFrame, key_rates: KeyRates, calendar: DecisionDates) -> pd.DataFrame:
    """By trade date, how far three spreads are from the median premium of the last 95 days.

    The spreads are `1W` and `1M` over the key rate, and the `step` from 1M to 3M. `1W_priced` and
    `1M_priced` say whether a decision can fall in the deposit's term. `range` is the width of
    those two deposits' recent premia. Each is NaN until enough premia are known.
    """
    dates = rates.index.to_numpy("datetime64[D]")
    key, (start, ends) = key_rates.on(dates), _terms(dates, calendar.market)
    confirmed = np.maximum(key_rates.given_on(dates), dates - PUBLICATION_LAG)
    premium, known_on, table = {}, {}, pd.DataFrame(index=rates.index)
    for tenor, end in ends.items():
        table[f"{tenor}_priced"] = priced = calendar.may_change_between(confirmed, end)
        premium[tenor] = rates[tenor] - np.where(priced, key_rates.mean_between(start, end), key)
        known_on[tenor] = np.where(priced, end, dates)

    def recent(
        values: "pd.Series[float]", tenor: str, statistic: Statistic, least: int = 1
    ) -> Floats:
        return trailing(values.set_axis(known_on[tenor]), RECENT_DAYS, dates, statistic, least)

    for tenor in ("1W", "1M"):
        table[tenor] = rates[tenor] - key - recent(premium[tenor], tenor, "median")
    usual_step = recent(premium["3M"] - premium["1M"], "3M", "median")
    week, month = (
        recent(premium[tenor], tenor, "max", _MIN_DAYS_FOR_RANGE)
        - recent(premium[tenor], tenor, "min")
        for tenor in ("1W", "1M")
    )
    return table.assign(step=rates["3M"] - rates["1M"] - usual_step, range=np.fmax(week, month))


def _terms(trade_dates: Dates, market: Market) -> tuple[Dates, dict[str, Dates]]:
    """The day on which the deposits start, and by tenor the day on which they end."""
    start, days = market.settlement(trade_dates), market.calendar
    month, quarter = (days.add_months(start, np.full(len(start), n), True) for n in (1, 3))
    return start, {"1W": days.roll(start + np.timedelta64(7, "D")), "1M": month, "3M": quarter}


def trailing(
    values: "pd.Series[float]", days: float, on: Dates, statistic: Statistic, least: int = 1
) -> Floats:
    """On each date, the median, max or min of the values that are dated in the last `days`."""
    dates = pd.DatetimeIndex(on)
    both = pd.concat([values, pd.Series(np.nan, dates)]).sort_index(kind="stable")
    found = both.rolling(f"{round(days)}D", min_periods=least).agg(statistic)
    return found[~found.index.duplicated(keep="last")].reindex(dates).to_numpy(np.float64)


def common_part(*moves: "Floats | pd.Series[float]") -> Floats:
    """The move that all share: the smallest if they have one sign, and otherwise zero."""
    stacked = np.array(moves, dtype=np.float64)
    shared: Floats = np.maximum(stacked.min(axis=0), 0) + np.minimum(stacked.max(axis=0), 0)
    return np.nan_to_num(shared)


def shortest_departure(departed: pd.DataFrame) -> Floats:
    """The departure that the 1-week and 1-month rates share, or that of the one which is quoted."""
    week, month = departed["1W"], departed["1M"]
    return common_part(week.fillna(month), month.fillna(week))
