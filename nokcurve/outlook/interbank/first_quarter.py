"""The mean key rate that the market expects over the next three months, from night to night.

One day's quotes give only a rough level, which steps whenever the key rate does. So each night's
figure is the last one plus that night's news, drawn a little way towards the day's level:

    q(t) = level(t) + k (q(t-1) + news(t) - level(t)),    k = 2^(-business days / 7)

Between month-ends k is about 0.1, and the day's level decides.
"""

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Floats
from nokcurve.definitions.outlook_settings import Outlook
from nokcurve.outlook.interbank.short_rates import RECENT_DAYS, trailing

_HALF_LIFE_BUSINESS_DAYS = 7
_LONGEST_MEMORY_BUSINESS_DAYS = 100
# A larger departure is stress in the money market rather than a decision.
_MAX_DEPARTURE_PCT = 0.3
# A premium that has stayed within this range is half trusted to be constant.
_STABLE_RANGE_PCT = 0.015
# An expected decision never moves the 3-month rate this far in a night.
_SMOOTH_MOVE_PCT = 0.05


def premium_stability(rates: pd.DataFrame, departed: pd.DataFrame) -> Floats:
    """s = 1 / (1 + (r / 1.5 bp)^2): 1 if the premium is constant, and near 0 in most markets.

    r is the range of the recent premia. They are known late, so any night's move of the 3-month
    rate beyond 5 bp counts too.
    """
    dates = rates.index.to_numpy("datetime64[D]")
    sudden = trailing(rates["3M"].diff().abs(), RECENT_DAYS, dates, "max") - _SMOOTH_MOVE_PCT
    stability = 1 / (1 + (np.maximum(departed["range"], sudden) / _STABLE_RANGE_PCT) ** 2)
    return np.where((departed["1M"] + departed["step"]).notna(), np.nan_to_num(stability), 0)


def level_pct(
    key_pct: Floats, slope_pct: Floats, departed: pd.DataFrame, settings: Outlook
) -> Floats:
    """level = key rate + (1 - s) (0.6 slope + 0.25 d(1W) + 0.3 d(1M) + 0.3 d(step)) + s d(3M)

    The slope is f(0.5) - f(0.25), and d(3M) = d(1M) + d(step) is exact if the premium is constant.
    A deposit whose term holds no decision departs by its premium alone, so its d is zero.
    """
    week, month = (departed[tenor] * departed[f"{tenor}_priced"] for tenor in ("1W", "1M"))
    spreads = np.nan_to_num(np.column_stack([week, month, departed["step"]]))
    limited = np.clip(spreads, -_MAX_DEPARTURE_PCT, _MAX_DEPARTURE_PCT)
    rough = settings.slope_weight * slope_pct + (limited * settings.short_weights).sum(axis=1)
    stability = departed["stability"].to_numpy()
    return np.asarray(key_pct + (1 - stability) * rough + stability * spreads[:, 1:].sum(axis=1))


def carried_pct(
    past_pct: "pd.Series[float]",
    news_pct: "pd.Series[float]",
    level: Floats,
    floor: Floats,
    priced: Floats,
) -> Floats:
    """q on the dates of `news_pct`. Where overnight quotes have `priced` it, they decide."""
    dates = past_pct.index[-1:].append(news_pct.index).to_numpy("datetime64[D]")
    gaps = np.busday_count(dates[:-1], dates[1:])
    kept = np.where(
        gaps <= _LONGEST_MEMORY_BUSINESS_DAYS, 0.5 ** (gaps / _HALF_LIFE_BUSINESS_DAYS), 0
    )
    kept, last = (kept, past_pct.iloc[-1]) if len(past_pct) else (np.append(0, kept), 0.0)
    quarters = np.empty(len(level))
    for day, news in enumerate(news_pct):
        estimate = max(level[day] + kept[day] * (last + news - level[day]), floor[day])
        quarters[day] = last = estimate if np.isnan(priced[day]) else priced[day]
    return quarters
