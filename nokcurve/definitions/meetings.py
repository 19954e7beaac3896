"""Holds a central bank's calendar of policy meetings."""

import datetime as dt
from functools import cache
from itertools import pairwise

import numpy as np
from pydantic import Field

from nokcurve.conventions.business_days import Calendar
from nokcurve.core.arrays import Bools, Dates
from nokcurve.core.definition import Definition
from nokcurve.core.wording import counted

# No bank goes longer between two meetings. A longer gap is a hole in the calendar.
_LONGEST_GAP = np.timedelta64(100, "D")
_LONGEST_WAIT_FOR_FIRST = np.timedelta64(45, "D")
WARNING_DAYS = 180
# Two meetings this close are most likely one that was moved, with its old date left in.
_SAME_MEETING = dt.timedelta(days=7)
_WEEKEND = {5: "Saturday", 6: "Sunday"}


@cache
def _in_order(dates: tuple[dt.date, ...], removed: tuple[dt.date, ...]) -> Dates:
    ordered = np.array(sorted(set(dates) - set(removed)), "datetime64[D]")
    ordered.flags.writeable = False
    return ordered


class Meetings(Definition):
    """The announcement dates of decisions. `add` and `remove` correct the built-in `dates`."""

    dates: tuple[dt.date, ...] = ()
    add: tuple[dt.date, ...] = ()
    remove: tuple[dt.date, ...] = ()
    # A decision takes effect so many calendar days later, or on the next business day after that.
    effective_days: int = Field(default=1, ge=0, le=30)

    def announced(self) -> Dates:
        return _in_order(self.dates + self.add, self.remove)

    def covers(self, dates: Dates) -> Bools:
        """Return, for each date, whether the calendar has the next meeting after it."""
        known = self.announced()
        if not len(known):
            return np.zeros(len(dates), dtype=bool)
        following = np.searchsorted(known, dates, "right")
        unbroken = np.diff(known) <= _LONGEST_GAP
        early = known[0] - dates <= _LONGEST_WAIT_FOR_FIRST
        return np.where(following > 0, np.append(unbroken, False)[following - 1], early)

    def effective(self, announced: Dates, calendar: Calendar) -> Dates:
        """Return the dates on which these decisions take effect."""
        return calendar.roll(announced + np.timedelta64(self.effective_days, "D"), "following")

    def after(self, date: dt.date) -> Dates:
        """Return the meetings after this date, up to the first hole in the calendar."""
        day, known = np.datetime64(date, "D"), self.announced()
        if not self.covers(np.array([day]))[0]:
            return known[:0]
        coming = known[known > day]
        holes = np.flatnonzero(np.diff(coming) > _LONGEST_GAP)
        return coming[: holes[0] + 1] if len(holes) else coming

    def ends(self, date: dt.date) -> dt.date | None:
        """Return the last meeting in `after(date)`, or else the last up to the date."""
        known = self.announced()
        known = np.append(known[known <= np.datetime64(date, "D")], self.after(date))
        return known[-1].item() if len(known) else None

    def faults(self, market: str) -> list[str]:
        """Return a warning for each date that is probably a mistake. All are used as given."""
        known = self.announced().tolist()
        unmatched = sorted(set(self.remove) - {*self.dates, *self.add})
        found = [
            *(
                f"the meetings of {first} and {second} are only "
                f"{counted((second - first).days, 'day')} apart. If one replaces the other, put "
                "the old date in `remove`"
                for first, second in pairwise(known)
                if second - first <= _SAME_MEETING
            ),
            *(
                f"the meeting of {date} is on a {_WEEKEND[date.weekday()]}. Check the date"
                for date in known
                if date.weekday() in _WEEKEND
            ),
            *(
                f"{date} in `remove` is no meeting, so nothing is removed{_nearest(date, known)}"
                for date in unmatched
            ),
        ]
        return [f"In [markets.{market}.meetings], {fault}." for fault in found]


def _nearest(date: dt.date, meetings: list[dt.date]) -> str:
    nearest = min(meetings, key=lambda meeting: abs(meeting - date), default=None)
    return f". The nearest is on {nearest}" if nearest else ""


def calendar_warning(ends: dt.date | None, date: dt.date, market: str) -> str | None:
    """Return a warning if the calendar ends within `WARNING_DAYS` of the date."""
    if ends is None or (ends - date).days > WARNING_DAYS:
        return None
    verb = "ends" if ends > date else "ended"
    return (
        f"The calendar of meetings {verb} on {ends}, and no later one is shown. Add the next "
        f"dates to `add` under [markets.{market}.meetings]."
    )
