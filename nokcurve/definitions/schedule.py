"""Defines when the nightly run starts, and when it counts as missed."""

import datetime as dt
import math
import re
from collections import defaultdict
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from croniter import CroniterError, croniter
from pydantic import Field, PositiveFloat, field_validator

from nokcurve.core.definition import Definition
from nokcurve.errors import ConfigError

_NOT_CRON = 'it is not a cron schedule like "0 22 * * 1-5"'
# Prefect has its own copy of croniter, and takes no nearest weekday, random or hashed field.
_UNKNOWN_TO_PREFECT = re.compile(r"(?<![a-z@])(l?w|r|h)(?![a-z])", re.IGNORECASE)


class Schedule(Definition):
    cron: str = "0 22 * * 1-5"
    timezone: str = "Europe/Oslo"
    wait_minutes: float = Field(default=120, ge=0)
    first_retry_seconds: PositiveFloat = 60
    look_back_days: int = Field(default=10, ge=0, le=250)
    grace_minutes: float = Field(default=15, ge=0)
    watchdog_hours: float = Field(default=25, ge=10 / 3600)

    @field_validator("cron")
    @classmethod
    def _is_cron(cls, value: str) -> str:
        try:
            croniter(value, dt.datetime(2020, 1, 1)).get_next()
        except (CroniterError, ValueError):
            raise ValueError(_NOT_CRON) from None
        if _UNKNOWN_TO_PREFECT.search(value):
            raise ValueError(_NOT_CRON)
        return value

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, value: str) -> str:
        try:
            ZoneInfo(value)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError('it is not a time zone like "Europe/Oslo"') from None
        return value

    def local_date(self, moment: dt.datetime) -> dt.date:
        return moment.astimezone(ZoneInfo(self.timezone)).date()

    def today(self) -> dt.date:
        return self.local_date(dt.datetime.now(dt.UTC))

    def refuse_future(self, date: dt.date | None) -> None:
        if date and date > self.today():
            raise ConfigError(f"{date} is in the future.")

    def last_overdue(self, now: dt.datetime) -> dt.datetime:
        """Return the latest scheduled time whose run should have finished by now."""
        allowed = dt.timedelta(minutes=self.wait_minutes + self.grace_minutes)
        moment = (now.astimezone(dt.UTC) - allowed).astimezone(ZoneInfo(self.timezone))
        scheduled: dt.datetime = croniter(self.cron, moment).get_prev(dt.datetime)
        return scheduled

    def watchdog_crons(self) -> list[str]:
        """Return cron schedules that fire each day one minute after the nightly run can be overdue.

        They fire again an hour later, for the night when the clocks go forward.
        """
        minutes, hours = croniter.expand(self.cron)[0][:2]
        delay = math.ceil(self.wait_minutes + self.grace_minutes) + 1
        hours_by_minute: dict[int, set[int]] = defaultdict(set)
        for hour in range(24) if hours == ["*"] else hours:
            for minute in range(60) if minutes == ["*"] else minutes:
                later, due = divmod(minute + delay, 60)
                hours_by_minute[due] |= {(hour + later) % 24, (hour + later + 1) % 24}
        minutes_by_hours = defaultdict(list)
        for minute, found in sorted(hours_by_minute.items()):
            minutes_by_hours[",".join(map(str, sorted(found)))].append(str(minute))
        return [f"{','.join(listed)} {at} * * *" for at, listed in minutes_by_hours.items()]


def refuse_reversed_range(start: dt.date | None, end: dt.date | None) -> None:
    """Raise ConfigError if a range of trade dates starts after it ends."""
    if start and end and start > end:
        raise ConfigError(f"The start, {start}, is after the end, {end}.")
