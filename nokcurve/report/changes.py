"""Compares a day's path with an earlier day's, for the same future dates."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Floats
from nokcurve.outlook.interbank.model import premium_path_pct
from nokcurve.report.content import Content, StoredDay
from nokcurve.report.leading_path import LeadingPath


@dataclass(frozen=True)
class ChangeParts:
    """For each quarter, in whole basis points: outlook = forward - premium."""

    outlook_bp: Floats
    premium_bp: Floats

    @property
    def forward_bp(self) -> Floats:
        return self.outlook_bp + self.premium_bp


def why_not_comparable(day: StoredDay, other: StoredDay) -> str:
    """Return why a change between these days would not be the market's, or else nothing."""
    if day.outlook.empty:
        return ""
    if other.outlook.empty:
        return "that day has no outlook"
    if day.method_version != other.method_version:
        return "that day's outlook was made by another version of the method"
    if day.from_overnight != other.from_overnight:
        return "only one of the two outlooks is read from overnight quotes"
    return ""


def comparable_days(content: Content) -> dict[str, StoredDay]:
    """Return those of `content.earlier` from which a change can be shown, the nearest first."""
    return {
        label: other
        for label, other in content.earlier.items()
        if not why_not_comparable(content.day, other)
    }


def previous_day(content: Content) -> StoredDay | None:
    """Return the nearest earlier day, unless it is not comparable."""
    other = next(iter(content.earlier.values()), None)
    return None if other is None or why_not_comparable(content.day, other) else other


def no_change_sentences(content: Content) -> dict[str, str]:
    """Say why, for each of `content.earlier` that is not comparable."""
    return {
        label: f"No change since {other.date} is shown, as {reason}."
        for label, other in content.earlier.items()
        if (reason := why_not_comparable(content.day, other))
    }


def change_parts(day: StoredDay, other: StoredDay) -> ChangeParts | None:
    """Split the outlook's change. None unless it is a forward rate less an estimated premium."""
    if day.outlook.empty or day.from_overnight:
        return None
    path = LeadingPath.of(day)
    premium_bp = _premium_bp(day, path.days) - _premium_bp(other, path.days)
    outlook_bp = path.changes_bp(other).round()
    return ChangeParts(outlook_bp, np.where(np.isnan(outlook_bp), np.nan, premium_bp.round()))


def _premium_bp(day: StoredDay, days: Floats) -> Floats:
    """The premium that the day's model has for the quarters from these dates.

    `outlook.premium_bp` would not do: it is measured from the published curve, which can move
    between two fits when the quotes have not.
    """
    today, long_run = (day.outlook_record[f"premium_{name}_bp"] for name in ("today", "long_run"))
    levels_pct = np.array([[long_run if pd.isna(today) else today], [long_run]]) / 100
    years = (days - day.outlook_days[0]) / 365
    half_life = day.method.outlook.half_life_years
    return np.asarray(100 * premium_path_pct(levels_pct[0], levels_pct[1], years, half_life)[0])


def since(earlier: dt.date, date: dt.date) -> str:
    """Name an earlier day as it is seen from `date`: "yesterday", "Friday" or "8 Mar"."""
    days = (date - earlier).days
    if days == 1:
        return "yesterday"
    return f"{earlier:%A}" if days < 7 else f"{earlier.day} {earlier:%b}"
