"""Tells which days are business days, and moves dates by them.

Each market's holidays are data: see `[calendar]` in its file in `definitions/markets/`.
"""

import datetime as dt
from functools import cache
from typing import Any, cast

import holidays
import numpy as np
from pydantic import Field, model_validator

from nokcurve.conventions.dates import ONE_DAY, add_months, month_end
from nokcurve.conventions.yearly import YearlyHoliday
from nokcurve.core.arrays import Bools, Dates, Ints
from nokcurve.core.definition import Definition

_YEARS = range(1950, 2101)


class Calendar(Definition):
    """A country's or an exchange's holidays from the `holidays` package, with corrections.

    With both, the country's serve for the years before the package has the exchange's.
    `closed` holds dates, and "MM-DD" for a day that is closed every year. `yearly` holds rules.
    """

    country: str | None = None
    subdivision: str | None = None
    exchange: str | None = None
    closed: tuple[dt.date | str, ...] = ()
    yearly: tuple[YearlyHoliday, ...] = ()
    open: tuple[dt.date, ...] = ()
    # Monday to Sunday, 1 for a working day.
    week: str = Field(default="1111100", pattern="^[01]{7}$")

    @model_validator(mode="after")
    def _is_known(self) -> "Calendar":
        if "1" not in self.week:
            raise ValueError("week needs a working day")
        try:
            self._closed_in(range(2000, 2001))
        except NotImplementedError as error:
            raise ValueError(str(error)) from None
        return self

    def is_open(self, dates: Any) -> Bools:
        return np.is_busday(np.asarray(dates, "datetime64[D]"), busdaycal=_business_days(self))

    def advance(self, dates: Any, days: int | Ints) -> Dates:
        """Move by business days. From a holiday, one day on is the next open day."""
        dates = np.asarray(dates, "datetime64[D]")
        roll: Any = "backward" if np.all(np.asarray(days) > 0) else "forward"
        return np.asarray(np.busday_offset(dates, days, roll, busdaycal=_business_days(self)))

    def roll(self, dates: Any, rule: Any = "modifiedfollowing") -> Dates:
        dates = np.asarray(dates, "datetime64[D]")
        return np.asarray(np.busday_offset(dates, 0, rule, busdaycal=_business_days(self)))

    def add_months(self, dates: Dates, months: Ints, end_of_month: bool) -> Dates:
        """Add months, and roll by the modified following convention.

        With `end_of_month`, a month's last business day maps to the last business day of the other
        month.
        """
        moved = add_months(dates, months)
        if end_of_month:
            last = dates >= self.roll(month_end(dates), "preceding")
            moved = np.where(last, month_end(moved), moved)
        return self.roll(moved)

    def between(self, start: dt.date, end: dt.date) -> list[dt.date]:
        """List the business days from start to end, both included."""
        days = np.arange(np.datetime64(start, "D"), np.datetime64(end, "D") + ONE_DAY, ONE_DAY)
        return list(days[self.is_open(days)].tolist())

    def shift(self, day: dt.date, days: int) -> dt.date:
        return cast(dt.date, self.advance(day, days).item())

    def last_open(self, day: dt.date) -> dt.date:
        """Return this day if it is a business day, or else the last one before it."""
        return cast(dt.date, self.roll(day, "preceding").item())

    def _closed_in(self, years: range) -> set[dt.date]:
        closed: set[dt.date] = set()
        earlier = years
        if self.exchange:
            exchange = holidays.financial_holidays(self.exchange, years=years)
            closed.update(exchange)
            earlier = range(years.start, exchange.start_year)
        if self.country:
            closed.update(holidays.country_holidays(self.country, self.subdivision, earlier))
        for day in self.closed:
            if isinstance(day, str):
                closed.update(dt.date.fromisoformat(f"{year}-{day}") for year in years)
            else:
                closed.add(day)
        for holiday in self.yearly:
            closed.update(holiday.dates(years, self.week, closed))
        return closed - set(self.open)


@cache
def _business_days(calendar: Calendar) -> np.busdaycalendar:
    return np.busdaycalendar(calendar.week, sorted(calendar._closed_in(_YEARS)))
