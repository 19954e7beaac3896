"""Reads the words of a command line as values. A ValueError says what was expected."""

import datetime as dt
import math
import re
from dataclasses import dataclass
from pathlib import Path

# Wider than any yield curve's history, and well inside what pandas and the calendars can hold.
_YEARS = range(1800, 2201)
_LONGEST_YEARS = 1000
_LONGEST_LAG = 1_000_000
_HIGHEST_PORT = 65535


@dataclass(frozen=True)
class Pair:
    name: str
    value: str


def text(word: str) -> str:
    try:
        word.encode()
    except UnicodeError:
        raise ValueError(f"{word!r} is not UTF-8 text") from None
    return word


def date(word: str) -> dt.date:
    try:
        value = dt.date.fromisoformat(word)
    except ValueError:
        raise ValueError(f"{word!r} is not a date like 2024-01-31") from None
    if value.year not in _YEARS:
        raise ValueError(f"{word!r} is not a date from {_YEARS[0]} to {_YEARS[-1]}")
    return value


def moment(word: str) -> dt.datetime:
    """Parse a time, and return it in UTC without a time zone, as the warehouse stores it."""
    try:
        value = dt.datetime.fromisoformat(word)
        return value.astimezone(dt.UTC).replace(tzinfo=None) if value.tzinfo else value
    except (ValueError, OverflowError):
        raise ValueError(f"{word!r} is not a time like 2024-01-31T08:00") from None


def date_format(word: str) -> str:
    """Refuse a format that has a directive twice. `ReadOptions` finds the other faults."""
    try:
        dt.datetime.strptime("", word)
    except re.error:
        raise ValueError(f"{word!r} has a part twice. Write it like %d/%m/%Y") from None
    except ValueError:
        pass
    return word


def whole_number(word: str) -> int:
    try:
        return int(word)
    except ValueError:
        raise ValueError(f"{word!r} is not a whole number") from None


def port(word: str) -> int:
    value = whole_number(word)
    if not 0 <= value <= _HIGHEST_PORT:
        raise ValueError(f"{word!r} is not a port; the highest is {_HIGHEST_PORT}")
    return value


def years(word: str) -> float:
    value = _number(word)
    if not 0 <= value <= _LONGEST_YEARS:
        raise ValueError(f"{word!r} is not a number of years from 0 to {_LONGEST_YEARS}")
    return value


def maturities(word: str) -> list[float]:
    """Parse a list of years, sorted. They name columns, so those that print alike count as one."""
    by_label = {f"{value:g}": value for value in map(years, word.split(","))}
    return sorted(by_label.values())


def lags(word: str) -> list[int]:
    found = set()
    for part in word.split(","):
        value = _number(part)
        if not (0 <= value <= _LONGEST_LAG and value.is_integer()):
            raise ValueError(f"{part!r} is not a whole number of days from 0 to {_LONGEST_LAG:,}")
        found.add(int(value))
    return sorted(found)


def pair(word: str) -> Pair:
    key, sign, value = word.rpartition("=")
    if not (key and sign):
        raise ValueError(f"{word!r} is not like NAME=VALUE")
    return Pair(key, value)


def path(word: str) -> str:
    """Check that a path can be resolved, and return it as it was typed."""
    try:
        Path(word).expanduser().resolve()
    except RuntimeError:
        raise ValueError(f"{word!r} names an unknown user's home, or a link to itself") from None
    return word


def folder(word: str) -> str:
    """Check that a path is a folder, or could be made one."""
    _refuse_file_among_folders(Path(path(word)).expanduser())
    return word


def output_file(word: str) -> str:
    """Check that a path can name a file. An empty word stands for the default."""
    if word.endswith("/") or (word and Path(word).is_dir()):
        raise ValueError(f"{word!r} is a folder. Name a file in it")
    _refuse_file_among_folders(Path(word).parent)
    return word


def _refuse_file_among_folders(innermost: Path) -> None:
    for place in (innermost, *innermost.parents):
        if place.is_file():
            raise ValueError(f"{str(place)!r} is a file, not a folder")


def _number(word: str) -> float:
    """Parse a number. Anything else gives NaN, which fails every check of a range."""
    try:
        return float(word)
    except ValueError:
        return math.nan
