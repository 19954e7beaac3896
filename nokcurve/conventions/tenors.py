"""Parses tenors, in the one spelling that nokcurve stores.

`ON`, `7D`, `1W`, `3M` and `5Y` run from settlement. `3X6` runs from month 3 to month 6, `IMM1X2`
from the first IMM date to the second, and `H24` for three months from the March 2024 IMM date, or
for a monthly future that calendar month. `H4` is the next such contract. `MTG1` runs from the next
decision's effective date to the one after, and `20250328X20250509` between those dates.
"""

import datetime as dt
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Literal

from nokcurve.errors import InputError

CONTRACT_MONTHS = "FGHJKMNQUVXZ"
_EPOCH = dt.date(1970, 1, 1)
_USUAL_MONTHS = {1, 2, 3, 4, 6, 9, 12}


@dataclass(frozen=True)
class Tenor:
    """A period from `start` to `end`, counted in `unit`."""

    unit: Literal["days", "months", "years", "imm", "contract", "meetings", "dates"]
    end: float
    start: float = 0
    any_decade: bool = False  # A contract with a year of one digit.

    @property
    def is_dated(self) -> bool:
        return self.unit in ("contract", "meetings", "dates")

    @property
    def years(self) -> float:
        """The nominal time to the end. A dated contract has none."""
        per_year = {"days": 365, "months": 12, "years": 1, "imm": 4}.get(self.unit)
        return self.end / per_year if per_year else float("nan")


@cache
def parse_tenor(text: str) -> Tenor:
    if text == "ON":
        return Tenor("days", 1)
    if match := re.fullmatch(r"(\d+)([DWMY])", text):
        count, unit = int(match[1]), match[2]
        if unit in "DW":
            return Tenor("days", count * (7 if unit == "W" else 1))
        return Tenor("months", count * (12 if unit == "Y" else 1))
    if match := re.fullmatch(r"(\d+\.\d+)Y", text):
        return Tenor("years", float(match[1]))
    if match := re.fullmatch(r"(\d{8})X(\d{8})", text):
        with suppress(ValueError):
            start, end = ((dt.date.fromisoformat(day) - _EPOCH).days for day in match.groups())
            return Tenor("dates", end, start)
    elif match := re.fullmatch(r"(IMM)?(\d+)X(\d+)", text):
        return Tenor("imm" if match[1] else "months", int(match[3]), int(match[2]))
    if match := re.fullmatch(r"MTG(\d+)", text):
        return Tenor("meetings", int(match[1]) + 1, int(match[1]))
    if match := re.fullmatch(rf"([{CONTRACT_MONTHS}])(\d\d?)", text):
        year = int(match[2]) + (1900 if int(match[2]) >= 80 else 2000)
        month = (year - 1970) * 12 + CONTRACT_MONTHS.index(match[1])
        return Tenor("contract", month + 3, month, any_decade=len(match[2]) == 1)
    raise InputError(f"{text!r} is not a tenor. Write it like ON, 1W, 3M, 5Y, 3X6 or IMM1X2.")


def run_like_months(counts: Collection[float], *, past: float) -> bool:
    """Check that the counts hold 12 and 24, only multiples of 3 above 12, and one above `past`."""
    in_quarters = not any(count % 3 for count in counts if count > 12)
    return in_quarters and {12, 24} <= set(counts) and max(counts) > past


def restart_as_years(counts: Sequence[float]) -> bool:
    """Check for months and then years without their units, as in 1, 3, 6, 1, 2, 5, 10."""
    falls = [place for place in range(1, len(counts)) if counts[place] < counts[place - 1]]
    if len(falls) != 1:
        return False
    months, years = counts[: falls[0]], counts[falls[0] :]
    return 6 in months and set(months) <= _USUAL_MONTHS and years[0] in (1, 2) and len(years) > 2
