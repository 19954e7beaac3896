"""The month-ends on which the term premium is estimated."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nokcurve.errors import InputError
from nokcurve.outlook.term_premium.regressions import MIN_STEPS, steps

# The Federal Reserve's curve is fitted without bills, and its early 1-month yields are erratic.
SHORT_RATE_UNTIL = dt.date(1982, 1, 1)
# A curve that is quoted no further is mostly extrapolation at ten years. Government curves often
# end a year or two short of ten, and are kept.
SHORTEST_REACH_YEARS = 6.5
_LAST_WEEK_DAYS = 7
_MIN_OVERLAP_MONTHS = 24


def month_ends(yields: pd.DataFrame) -> pd.DataFrame:
    """Each month's last row, if it is from the month's last week."""
    dates = pd.DatetimeIndex(yields.index)
    last = ~dates.to_period("M").duplicated(keep="last")
    return yields[last & (dates.days_in_month - dates.day < _LAST_WEEK_DAYS)]


def months_over(sample: pd.DataFrame, day: pd.Timestamp) -> pd.DataFrame:
    """Without the month of `day`, unless it has no weekday left."""
    return months_before(sample, day + pd.offsets.BDay())


def months_before(sample: pd.DataFrame, day: pd.Timestamp) -> pd.DataFrame:
    return sample[sample.index < day.replace(day=1)]


def shorter_samples(sample: pd.DataFrame) -> list[pd.DataFrame]:
    """Less half, then all, of the months that can be spared: from the start, then the end."""
    usable = steps(sample)
    spare = len(usable) - MIN_STEPS
    cuts = sorted({spare // 2, spare} - {0})
    later = [sample.iloc[usable[cut] :] for cut in cuts]
    earlier = [sample.iloc[: usable[-cut - 1] + 2] for cut in cuts]
    return later + earlier


@dataclass(frozen=True)
class ShortRate:
    """A rate that stands in for the 1-month yield, where the curve's own is not trusted."""

    rates_pct: "pd.Series[float]"  # By date. A month's are averaged.
    until: dt.date

    def applies_to(self, sample: pd.DataFrame) -> bool:
        """Whether there are months to replace, and enough later ones to regress on."""
        early = sample.index < pd.Timestamp(self.until)
        return bool(early.any() and (~early).sum() >= _MIN_OVERLAP_MONTHS)

    def put_into(self, sample: pd.DataFrame) -> pd.DataFrame:
        """The early 1-month yields become their regression on this rate over the later months."""
        if not self.applies_to(sample):
            return sample
        months = pd.DatetimeIndex(sample.index).to_period("M")
        means = self.rates_pct.groupby(pd.DatetimeIndex(self.rates_pct.index).to_period("M")).mean()
        rates = means.reindex(months).to_numpy(np.float64)
        early, known = sample.index < pd.Timestamp(self.until), np.isfinite(rates)
        later = ~early & known
        if (early & ~known).any() or later.sum() < _MIN_OVERLAP_MONTHS:
            raise InputError(
                f"The short rate has no value for {months[~known][0]}. It must cover the sample's "
                f"months before {self.until}, and {_MIN_OVERLAP_MONTHS} later ones."
            )
        if np.ptp(rates[later]) == 0:
            raise InputError(f"The short rate never changes from {self.until} on. Give another.")
        yields = sample.to_numpy(np.float64, copy=True)
        slope, constant = np.polyfit(rates[later], yields[later, 0], 1)
        yields[early, 0] = constant + slope * rates[early]
        return pd.DataFrame(yields, sample.index, sample.columns)
