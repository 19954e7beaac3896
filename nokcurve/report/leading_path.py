"""The path that the headline and the main table are about."""

from dataclasses import dataclass

import numpy as np

from nokcurve.core.arrays import Bools, Floats
from nokcurve.quotes.table import numbers_of
from nokcurve.report.content import StoredDay

# The quarters for which the report gives the change and the range's record, by years ahead.
HORIZONS = {0.0: "the next three months", 1.0: "a year ahead"}


@dataclass(frozen=True)
class LeadingPath:
    """The path that a day leads with: its outlook, or else the 2005 method's."""

    day: StoredDay
    years: Floats
    days: Floats
    rates: Floats
    unknown: Bools

    @classmethod
    def of(cls, day: StoredDay) -> "LeadingPath":
        if day.outlook.empty:
            years, rates = (
                numbers_of(day.rates, c) for c in ("maturity_years", "expected_key_rate_pct")
            )
            return cls(day, years, day.path_days, rates, day.extrapolated)
        years, rates = (numbers_of(day.outlook, c) for c in ("maturity_years", "key_rate_pct"))
        return cls(day, years, day.outlook_days, rates, day.outlook["extrapolated"].to_numpy(bool))

    def changes_bp(self, other: StoredDay) -> Floats:
        before = other.path_at if self.day.outlook.empty else other.outlook_at
        return np.where(self.unknown, np.nan, 100 * (self.rates - before(self.days)))
