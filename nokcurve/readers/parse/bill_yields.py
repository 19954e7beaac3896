"""A bill's discount rate and its investment yield, as the US Treasury defines them."""

import numpy as np

from nokcurve.core.arrays import Dates, Floats

# A bill of 52 weeks, and some days between its auction and its issue.
MAX_BILL_DAYS = 380


def discount_from_yield(yield_pct: Floats, settlement: Dates, days: Floats) -> Floats:
    """The yield is simple for half a year, and earns interest on that half year's after it."""
    months = settlement.astype("datetime64[M]")
    next_year = months + np.timedelta64(12, "M")
    year_days = (next_year.astype("datetime64[D]") - months.astype("datetime64[D]")).astype(int)
    rate = yield_pct / 100
    with np.errstate(all="ignore"):
        years = days / year_days
        growth = np.where(
            years <= 0.5, 1 + rate * years, (1 + rate / 2) * (1 + rate * (years - 0.5))
        )
        return np.where(days > 0, 100 * (1 - 1 / growth) * 360 / days, yield_pct)


def price_from_discount(discount_pct: Floats, days: Floats, day_count: str) -> Floats:
    return 100 - discount_pct * days / (365 if day_count == "ACT/365" else 360)
