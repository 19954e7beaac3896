"""Implements day counts, and date arithmetic that needs no calendar."""

from typing import Literal

import numpy as np

from nokcurve.core.arrays import Dates, Floats, Ints

DayCount = Literal["ACT/360", "ACT/365", "30/360", "30E/360", "ACT/ACT"]
ONE_DAY = np.timedelta64(1, "D")


def month_index(dates: Dates) -> Ints:
    """Months since January 1970."""
    return dates.astype("datetime64[M]").astype(np.int64)


def month_start(months: Ints) -> Dates:
    return months.astype("datetime64[M]").astype("datetime64[D]")


def month_end(dates: Dates) -> Dates:
    return month_start(month_index(dates) + 1) - ONE_DAY


def days_between(start: Dates, end: Dates) -> Ints:
    return (end - start).astype(np.int64)


def add_months(dates: Dates, months: Ints) -> Dates:
    """Return the same day of another month, or that month's last day if it is shorter."""
    index = month_index(dates)
    same_day = month_start(index + months) + (dates - month_start(index))
    return np.asarray(np.minimum(same_day, month_start(index + months + 1) - ONE_DAY))


def year_fraction(start: Dates, end: Dates, day_count: DayCount) -> Floats:
    """Return the years from start to end by a day count.

    ACT/ACT needs a coupon schedule (see `instruments.bonds`). Here it is treated as ACT/365.
    """
    if not day_count.startswith("30"):
        return days_between(start, end) / (360.0 if day_count == "ACT/360" else 365.0)
    month1, month2 = month_index(start), month_index(end)
    day1 = np.minimum(days_between(month_start(month1), start) + 1, 30)
    day2 = days_between(month_start(month2), end) + 1
    day2 = np.where((day1 == 30) | (day_count == "30E/360"), np.minimum(day2, 30), day2)
    return np.asarray((30 * (month2 - month1) + day2 - day1) / 360.0)


def leap_days_between(start: Dates, end: Dates) -> Ints:
    """How many 29 Februaries lie after `start`, up to and including `end`."""

    def passed(dates: Dates) -> Ints:
        # The year of the latest last day of February.
        year = (month_index(dates + ONE_DAY) - 2) // 12 + 1970
        count = year // 4 - year // 100 + year // 400
        return np.asarray(count)

    return passed(end) - passed(start)


def third_wednesday(months: Ints) -> Dates:
    return np.busday_offset(month_start(months), 2, roll="forward", weekmask="Wed")


def imm_date(dates: Dates, count: Ints) -> Dates:
    """The `count`-th third Wednesday of March, June, September or December after each date."""
    quarter_end = month_index(dates) // 3 * 3 + 2
    passed = third_wednesday(quarter_end) <= dates
    return third_wednesday(quarter_end + 3 * (count - 1 + passed))
