"""What the calendar of meetings says about each trade date."""

from dataclasses import dataclass

import numpy as np

from nokcurve.core.arrays import Bools, Dates
from nokcurve.definitions.market import Market

# A user's key rate is expected to show a decision within this long of its taking effect.
PUBLICATION_DAYS = 8
PUBLICATION_LAG = np.timedelta64(PUBLICATION_DAYS, "D")


@dataclass(frozen=True)
class DecisionDates:
    """A market's scheduled decisions. Where they are not known, any day may have one."""

    market: Market

    @property
    def announced(self) -> Dates:
        return self.market.meetings.announced()

    def effective(self, announced: Dates) -> Dates:
        return self.market.meetings.effective(announced, self.market.calendar)

    def covers(self, dates: Dates) -> Bools:
        return self.market.meetings.covers(dates)

    def announced_between(self, after: Dates, until: Dates) -> Bools:
        """Whether a scheduled decision is announced after one date, and by the other."""
        return _any_between(self.announced, after, until)

    def may_change_between(self, after: Dates, until: Dates) -> Bools:
        """Whether the key rate may change after one date, and by the other."""
        return ~self.covers(after) | _any_between(self.effective(self.announced), after, until)


def _any_between(events: Dates, after: Dates, until: Dates) -> Bools:
    return np.searchsorted(events, until, "right") > np.searchsorted(events, after, "right")
