"""Defines holidays by a yearly rule, for those that the `holidays` package lacks."""

import datetime as dt
from collections.abc import Set
from typing import Literal, get_args

import pandas as pd
from pydantic import Field, model_validator

from nokcurve.core.definition import Definition

Weekday = Literal["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
_COMMON_YEAR = 2001


class YearlyHoliday(Definition):
    """On `day` ("MM-DD"), or `easter` days after Easter Sunday, from `since` to `until`."""

    day: str | None = None
    easter: int | None = Field(default=None, ge=-100, le=100)
    # The first such day of the week on or after that date.
    weekday: Weekday | None = None
    # From a weekend or another holiday, it moves to the next working day.
    moves: bool = False
    since: int = dt.MINYEAR
    until: int = dt.MAXYEAR

    @model_validator(mode="after")
    def _names_one_day(self) -> "YearlyHoliday":
        if (self.day is None) == (self.easter is None):
            raise ValueError("give either day or easter")
        try:
            self._plain_date(_COMMON_YEAR)
        except ValueError:
            raise ValueError('day must be one that every year has, such as "12-24"') from None
        return self

    def dates(self, years: range, week: str, closed: Set[dt.date]) -> list[dt.date]:
        """List the holiday's dates, given the calendar's working week and other holidays."""
        found = []
        for year in range(max(years.start, self.since), min(years.stop, self.until + 1)):
            date = self._plain_date(year)
            if self.weekday:
                date += dt.timedelta((get_args(Weekday).index(self.weekday) - date.weekday()) % 7)
            while self.moves and (week[date.weekday()] == "0" or date in closed):
                date += dt.timedelta(1)
            found.append(date)
        return found

    def _plain_date(self, year: int) -> dt.date:
        if self.easter is None:
            return dt.date.fromisoformat(f"{year}-{self.day}")
        sunday: dt.date = (pd.Timestamp(year, 1, 1) + pd.offsets.Easter()).date()
        return sunday + dt.timedelta(self.easter)
