"""Infer the unit of maturities that are written as bare numbers, such as 3, 12, 24, 120."""

from collections.abc import Collection
from typing import Literal

from nokcurve.conventions.tenors import run_like_months
from nokcurve.core.arrays import Floats

MIN_YEARS, MAX_YEARS = 1e-4, 100
# Few tables in years go past this, and most in months do.
_MAX_USUAL_YEARS = 50


def look_like_months(counts: Collection[float]) -> bool:
    """Return whether bare maturities follow a monthly grid out to 60 or more.

    Such a grid holds 12 and 24, and only multiples of 3 after 12: 3, 6, 12, 24, 60.
    """
    return run_like_months(counts, past=59)


def infer_maturity_unit(counts: Floats) -> Literal["years", "months"] | None:
    """Return the unit of sorted, distinct, positive maturities, or None if it is ambiguous.

    1, 2, 5, 10 are years, and 3, 12, 24, 120 are months. 3, 6, 12 could be either.
    """
    if not len(counts) or ((counts % 1).any() and counts[-1] <= MAX_YEARS):
        return "years"
    longest = counts[-1]
    if longest > MAX_YEARS and look_like_months(counts.tolist()):
        return "months"
    may_be_months = (
        (longest >= 6 and not (counts[counts > 4] % 3).any())
        or longest == 12
        or run_like_months(counts.tolist(), past=0)
        or (len(counts) == longest and longest % 12 == 0)  # Each of 1 to 36, say.
    )
    return None if may_be_months or longest > _MAX_USUAL_YEARS else "years"
