"""Convert a bill's yield, discount rate and price, as the US Treasury defines them."""

import numpy as np

from nokcurve.core.arrays import Dates, Floats

# A bill of 52 weeks, and some days between its auction and its issue.
MAX_BILL_DAYS = 380


def discount_from_yield(yield_pct: Floats, settlement: Dates, days: Floats) -> Floats:
    """Convert an investment yield y to a discount rate d = (1 - 1 / growth) * 360 / days.

    With t in years, growth = 1 + y t up to half a year, and (1 + y / 2) (1 + y (t - 1/2)) after it.
    """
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
    """Return the price 100 - discount_pct * days / 360, or with 365 for ACT/365."""
    return 100 - discount_pct * days / (365 if day_count == "ACT/365" else 360)
