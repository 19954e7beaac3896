"""What the shortest deposit rates say about the key rate, beyond their recent premium."""

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Dates, Floats
from nokcurve.definitions.market import Market
from nokcurve.instruments.build import cash_flows
from nokcurve.outlook.interbank.forwards import on_basis_of_key_rate
from nokcurve.outlook.key_rates import START_DAYS, KeyRates
from nokcurve.quotes import reasons
from nokcurve.quotes.columns import SelectedQuotes
from nokcurve.screening.history import smaller

_TENOR_DAYS = {"1W": 7, "1M": 30, "3M": 91}
# The recent premium is the median of those that became known in this many days.
_RECENT_DAYS = 95
HISTORY_DAYS = _RECENT_DAYS + _TENOR_DAYS["3M"] + START_DAYS
# A larger departure is stress in the money market rather than a decision.
_LARGEST_DEPARTURE_PCT = 0.3
# A decision shows as a move of this much overnight in deposits, which swaps follow halfway or more.
_DECISION_PCT = 0.1
_LONGEST_NIGHT_DAYS = 5
# A decision takes effect, and is published, within this many days.
_DECISION_DAYS = 8


def short_rates(quotes: SelectedQuotes, market: Market) -> pd.DataFrame:
    """By trade date: the 1W, 1M and 3M deposits, stated as the key rate is; and a `swap` rate."""
    sound = quotes["reason"].isin(
        ["", reasons.NOT_USED, reasons.MATURITY_CUTOFF, reasons.SUPERSEDED]
    )
    quotes = quotes[sound & quotes["rate_pct"].between(*market.range_pct)]
    swaps = quotes[(quotes["kind"] == "swap") & (quotes["tenor"] == "2Y")]
    deposits = quotes[(quotes["kind"] == "deposit") & quotes["tenor"].isin(_TENOR_DAYS)]
    table = pd.DataFrame(np.nan, pd.DatetimeIndex(quotes["trade_date"].unique()), list(_TENOR_DAYS))
    if len(deposits):
        rates = cash_flows(deposits, market).yield_pct * on_basis_of_key_rate(market)
        table.update(deposits.assign(rate=rates).pivot_table("rate", "trade_date", "tenor"))
    return table.assign(swap=swaps.groupby("trade_date")["rate_pct"].mean())


def departures(rates: pd.DataFrame, key_rates: KeyRates) -> pd.DataFrame:
    """How far the 1W and 1M rates, and the `step` from 1M to 3M, are from their recent premia.

    NaN until a deposit has run its term, and so shown what premium it held.
    """
    dates = rates.index.to_numpy("datetime64[D]")
    held = {t: rates[t] - key_rates.mean(dates, 0, days) for t, days in _TENOR_DAYS.items()}
    spreads = {t: (rates[t] - key_rates.on(dates), held[t], t) for t in ("1W", "1M")}
    spreads["step"] = (rates["3M"] - rates["1M"], held["3M"] - held["1M"], "3M")
    return pd.DataFrame(
        {
            name: today - known_median(premia, _TENOR_DAYS[tenor] + START_DAYS, _RECENT_DAYS, dates)
            for name, (today, premia, tenor) in spreads.items()
        }
    )


def signal_pct(departed: pd.DataFrame, weights: tuple[float, float, float]) -> Floats:
    """The part of the departures that is taken for coming decisions."""
    bounded = departed.clip(-_LARGEST_DEPARTURE_PCT, _LARGEST_DEPARTURE_PCT).fillna(0).to_numpy()
    return np.asarray((bounded * weights).sum(axis=1))


def unpublished_decisions(rates: pd.DataFrame, key_rates: KeyRates) -> "pd.Series[float]":
    """By trade date, a decision that deposits and swaps show and the key rate does not yet."""
    rates = rates.assign(short=rates["1M"].fillna(rates["1W"]).fillna(rates["3M"]))
    dates = rates.index.to_numpy("datetime64[D]")
    key, levels = key_rates.on(dates), rates[["short", "3M", "swap"]].to_numpy()

    def common_move(now: Floats, then: Floats) -> Floats:
        short, quarter, swap = (now - then).T
        move = smaller(short, quarter)
        agreed = (short * quarter > 0) & (swap * np.sign(move) >= np.abs(move) / 2)
        return np.where(agreed & (np.abs(move) >= _DECISION_PCT), move, 0.0)

    overnight = np.diff(dates).astype(int) <= _LONGEST_NIGHT_DAYS
    changes = np.zeros(len(dates))
    for before in np.flatnonzero(overnight & (common_move(levels[1:], levels[:-1]) != 0)):
        end = np.searchsorted(dates, dates[before + 1] + np.timedelta64(_DECISION_DAYS, "D"))
        days = np.arange(before + 1, end)
        days = days[(key[days] == key[before]) & (changes[days] == 0)]
        changes[days] = common_move(levels[days], levels[before])
    return pd.Series(changes, rates.index)


def known_median(values: "pd.Series[float]", lag_days: int, window_days: int, on: Dates) -> Floats:
    """On each date, the median of the values that became known, so much later, in the window."""
    known = values.dropna()
    known = known.set_axis(known.index + pd.Timedelta(days=lag_days))
    dates = pd.DatetimeIndex(on)
    medians = known.reindex(known.index.union(dates)).rolling(f"{window_days}D").median()
    return medians.reindex(dates).to_numpy(np.float64)
