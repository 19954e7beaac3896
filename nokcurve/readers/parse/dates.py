"""Parse dates as people and spreadsheets write them.

A text like 01/02/24 has a candidate date for each order of day, month and year. All the dates in a
table share one order, which is the one that fits every text.
"""

import calendar
import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nokcurve.conventions.dates import month_index, month_start
from nokcurve.core.arrays import Dates
from nokcurve.errors import InputError
from nokcurve.readers.parse.numbers import distinct_texts, to_half_width

_MONTH_NAMES = (
    "january januar", "february februar", "march mars", "april", "may mai", "june juni",
    "july juli", "august", "september sept", "october oktober", "november", "december desember",
)  # fmt: skip
_MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3])
}
_WEEKDAY = r"^(mon|tue|wed|thu|fri|sat|sun|man|tir|ons|tor|fre|lør|søn)[a-z]*\.?,? "
_TIME = (
    r"([t ]|,? kl\.? |, )\d{1,2}[:.]\d\d([:.]\d\d([.,]\d+)?)? ?([ap]m)? "
    r"?(z|[a-z]{3,4}|[+-]\d\d:?(\d\d)?)?$"
)
_OSLO_MIDNIGHT_IN_UTC = r"[t ]2[23]:00(:00(\.0+)?)? ?(z|utc|\+00:?00)$"
_YEAR_FIRST = (r"(\d{4})([-/. ]?)(\d\d)\2(\d\d)(\.0)?", r"(\d{4})([-/. ])(\d\d?)\2(\d\d?)")
_WITH_MONTH_NAME = (
    r"(?P<d>\d\d?)(st|nd|rd|th)?[-/. ]*(?P<m>[a-z]+)[-/., ]*(?P<y>\d{4}|\d\d)",
    r"(?P<m>[a-z]+)[-/. ]+(?P<d>\d\d?)(st|nd|rd|th)?[-/, ]+(?P<y>\d{4}|\d\d)",
    r"(?P<y>\d{4})[-/ ](?P<m>[a-z]+)[-/ ](?P<d>\d\d?)",
)
_EXCEL_EPOCH = dt.date(1899, 12, 30)
_FORMATS = {"dmy": "%d{0}%m{0}{1}", "mdy": "%m{0}%d{0}{1}", "ymd": "{1}{0}%m{0}%d"}
_JAPANESE_ERAS = {"s": 1925, "h": 1988, "r": 2018}  # The year before each began.
_MIN_FOR_FAST_PATH = 200
_NAT = np.datetime64("NaT", "D")

# The dates that a text may mean, by order, such as "dmy". An unambiguous text has only the key "".
Candidates = dict[str, dt.date]


def parse_dates(
    columns: Sequence[tuple[pa.Array, bool]], label: str, date_format: str | None
) -> list[Dates]:
    """Parse a table's date columns together, since one may decide the order of another.

    Each column comes with a flag for whether its dates are in the future, which decides the century
    of a two-digit year. A cell that is not a date becomes NaT.
    """
    parsed = [None if date_format else _all_iso(column) for column, _ in columns]
    pending = {i: distinct_texts(columns[i][0]) for i, dates in enumerate(parsed) if dates is None}
    if len(pending) == 1 and not date_format:
        ((index, (codes, texts)),) = pending.items()
        if (uniform := _all_one_format(texts)) is not None:
            parsed[index], pending = uniform[codes], {}
    candidates = {
        i: {text: _candidates(text, columns[i][1], label, date_format) for text in texts}
        for i, (_, texts) in pending.items()
    }
    every = (item for column in candidates.values() for item in column.items())
    order = _infer_order({text: r for text, r in every if r and "" not in r}, label)
    for index, (codes, texts) in pending.items():
        column = [candidates[index][text] for text in texts]
        _refuse_half_converted(column, label)
        parsed[index] = np.array(
            [r.get("") or r.get(order) or _NAT for r in column], "datetime64[D]"
        )[codes]
    return [dates for dates in parsed if dates is not None]


def looks_like_a_date(text: str) -> bool:
    try:
        return bool(_candidates(text, False, "", None))
    except InputError:
        return True


def date_in_name(name: str) -> dt.date | None:
    """Return the ISO date in a file's name, if it has exactly one."""
    found = re.findall(r"(?<!\d)((?:19|20)\d\d)-?(\d\d)-?(\d\d)(?!\d)", name)
    return _date(found[0][0], found[0][1], found[0][2], False) if len(found) == 1 else None


def _all_iso(column: pa.Array) -> Dates | None:
    """Take the fastest path, if the column holds nothing but ISO dates."""
    if column.type != pa.string():
        return None
    try:
        column[:10].cast(pa.date32())  # Arrow is slow to fail on a long column.
        dates: Dates = column.cast(pa.date32()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None
    return None if (dates < np.datetime64("1000-01-01")).any() else dates


def _all_one_format(texts: list[str]) -> Dates | None:
    """Take a fast path, if there are many numeric dates in one format that only one order fits."""
    if len(texts) < _MIN_FOR_FAST_PATH:
        return None
    for form in (
        r"(?P<a>\d\d?)[-/.](?P<b>\d\d?)[-/.](?P<y>[12]\d{3})",
        r"(?P<y>[12]\d{3})-(?P<b>\d\d)-(?P<a>\d\d)",
    ):
        parts = pc.extract_regex(pa.array(texts, pa.string()), f"^{form}$")
        matched = parts.is_valid().to_numpy(zero_copy_only=False)
        others = np.flatnonzero(~matched)
        if len(others) > _MIN_FOR_FAST_PATH // 2 or any(
            looks_like_a_date(texts[row]) for row in others
        ):
            continue
        first, second, year = (
            parts.drop_null().field(name).cast(pa.int64()).to_numpy() for name in "aby"
        )
        fitting = []
        for day, month in ((first, second), (second, first))[: 1 + form.startswith("(?P<a>")]:
            months = (year - 1970) * 12 + month - 1
            dates = month_start(months) + (day - 1).astype("timedelta64[D]")
            if ((month >= 1) & (month <= 12) & (month_index(dates) == months)).all():
                fitting.append(dates)
        if len(fitting) == 1:
            result = np.full(len(texts), _NAT)
            result[matched] = fitting[0]
            return result
    return None


def _candidates(text: str, in_future: bool, label: str, date_format: str | None) -> Candidates:
    """Return every date that a text may mean. The result is empty if it is not a date."""
    if date_format:
        with suppress(ValueError):
            return _only(_in_format(text, in_future, date_format))
    plain = _simplified(text)
    if era := re.fullmatch(r"([shr])(\d\d?)\.(\d\d?)\.(\d\d?)", plain):
        return _only(_date(str(_JAPANESE_ERAS[era[1]] + int(era[2])), era[3], era[4], in_future))
    if re.search(_OSLO_MIDNIGHT_IN_UTC, plain):
        raise InputError(
            f"{label}: {text!r} may be that day, or midnight of the next in Oslo. Export local "
            "dates, or set date_format to the timestamps' form to take the days as written."
        )
    plain = re.sub(_TIME, "", plain)
    if re.fullmatch(r"\d{5}([.,]\d+)?", plain):  # Excel's serial number.
        return _only(_EXCEL_EPOCH + dt.timedelta(int(plain[:5])))
    if match := re.fullmatch(r"(\d{9,10})(000)?(\.0)?", plain):  # Unix seconds or milliseconds.
        moment = dt.datetime.fromtimestamp(int(match[1]), dt.UTC)
        return _candidates(moment.isoformat(), in_future, label, None)
    for pattern in _YEAR_FIRST:
        if match := re.fullmatch(pattern, plain):
            return _only(_date(match[1], match[3], match[4], in_future))
    for pattern in _WITH_MONTH_NAME:
        if (match := re.fullmatch(pattern, plain)) and match["m"] in _MONTHS:
            return _only(_date(match["y"], _MONTHS[match["m"]], match["d"], in_future))
    return _in_each_order(plain, in_future, date_format)


def _in_format(text: str, in_future: bool, date_format: str) -> dt.date | None:
    """Parse a text in the user's format, or raise ValueError. With no day, it is a month's end."""
    stated = dt.datetime.strptime(text, date_format).date()
    year = f"{stated.year % 100:02}" if "%y" in date_format else str(stated.year)
    date = _date(year, stated.month, stated.day, in_future)
    if date and not re.search("%[djxc]", date_format):
        return date.replace(day=calendar.monthrange(date.year, date.month)[1])
    return date


def _simplified(text: str) -> str:
    """Put a text in lower case, drop its weekday, and write 2024年3月15日 with hyphens."""
    plain = re.sub(_WEEKDAY, "", " ".join(to_half_width(text).lower().lstrip("'").split()))
    plain = re.sub(r"^(\d{4})年(\d\d?)月(\d\d?)日", r"\1-\2-\3", plain)
    return re.sub(r"^(\d{4})m(\d\d)d(\d\d)$", r"\1-\2-\3", plain)  # As Danish statistics have it.


def _in_each_order(plain: str, in_future: bool, date_format: str | None) -> Candidates:
    """Read three numbers, as in 01/02/24, in each order that gives a valid date."""
    if not (match := re.fullmatch(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", plain)):
        return {}
    first, _, second, last = match.groups()
    by_order = {
        "dmy": _date(last, second, first, in_future),
        "mdy": _date(last, first, second, in_future),
    }
    if len(last) == len(first) == 2:
        by_order["ymd"] = _date(first, second, last, in_future)
    if date_format:  # The text does not match the format, but its order still applies.
        positions = {code: date_format.lower().find(f"%{code}") for code in "dmy"}
        return _only(by_order.get("".join(sorted(positions, key=positions.__getitem__))))
    return {order: date for order, date in by_order.items() if date}


def _only(date: dt.date | None) -> Candidates:
    return {"": date} if date else {}


def _date(year: str, month: str | int, day: str | int, in_future: bool) -> dt.date | None:
    """Build a date, or None if there is no such day.

    A two-digit year is at most next year, unless `in_future`.
    """
    number = int(year)
    if len(year) == 2:
        latest = dt.date.today().year + (99 if in_future else 1)
        number += 2000 if 2000 + number <= latest else 1900
    try:
        return dt.date(number, int(month), int(day)) if number >= 1000 else None
    except ValueError:
        return None


def _infer_order(ambiguous: dict[str, Candidates], label: str) -> str:
    """Return the order of day, month and year that fits all these texts, or refuse the table."""
    orders = [order for order in _FORMATS if all(order in r for r in ambiguous.values())]
    if not orders:
        examples = {min(r): text for text, r in ambiguous.items() if len(r) == 1}
        raise InputError(
            f"{label}: its dates mix orders of day and month ({', '.join(examples.values())}). "
            "Correct them, or set date_format (--date-format)."
        )
    if "ymd" in orders and len(orders) > 1 and not _may_start_with_year(ambiguous, orders):
        orders.remove("ymd")
    # Nobody writes the month first with full stops, unless the dates prove it.
    if (
        orders[0] == "dmy"
        and "ymd" not in orders
        and all(re.search(r"\d\. ?\d\d?\. ?\d", text) for text in ambiguous)
    ):
        return "dmy"
    for text, candidates in ambiguous.items():
        if len({candidates[order] for order in orders}) > 1:
            raise _ambiguous_order_error(label, text, ambiguous, orders)
    return orders[0]


def _ambiguous_order_error(
    label: str, text: str, ambiguous: dict[str, Candidates], orders: list[str]
) -> InputError:
    """Offer a `date_format` for each order, first the one that gives most consecutive days."""
    separator = to_half_width(text)[:3].strip("0123456789")[:1]
    year = "%Y" if re.search(r"\d{4}", text) else "%y"
    orders = sorted(orders, key=lambda order: -_days_in_a_row(ambiguous, order))
    formats = [f'"{_FORMATS[order].format(separator, year)}"' for order in orders]
    return InputError(
        f"{label}: day and month cannot be told apart: {text!r} may be "
        f"{' or '.join(str(ambiguous[text][order]) for order in orders)}. "
        f"Set date_format (--date-format) to {' or '.join(formats)}, as in "
        f"--date-format {formats[0]}."
    )


def _days_in_a_row(ambiguous: dict[str, Candidates], order: str) -> int:
    dates = {candidates[order] for candidates in ambiguous.values()}
    return sum(date + dt.timedelta(1) in dates for date in dates)


def _may_start_with_year(ambiguous: dict[str, Candidates], orders: list[str]) -> bool:
    """Return whether two-digit dates like 24/01/15 may have the year first.

    That is usual with hyphens. Otherwise the dates must then span under a tenth of the time that
    they span in any other order.
    """
    if any("-" in text[:3] for text in ambiguous):
        return True
    dates = {order: [candidates[order] for candidates in ambiguous.values()] for order in orders}
    spans = {order: max(found) - min(found) for order, found in dates.items() if found}
    return (
        bool(spans)
        and 10 * spans.pop("ymd") < min(spans.values())
        and min(dates["ymd"]).year > 1980
    )


def _refuse_half_converted(column: list[Candidates], label: str) -> None:
    """Refuse dates that Excel has partly converted in the wrong locale.

    It swaps day and month where the day is at most 12, and leaves the other dates as text.
    """
    converted = [r[""] for r in column if "" in r]
    left = [r for r in column if r and "" not in r]
    if (
        converted
        and left
        and all(len(r.keys() - {"ymd"}) == 1 for r in left)
        and all(d.day <= 12 for d in converted)
    ):
        raise InputError(
            f"{label}: only the dates with a day over 12 are text, so a spreadsheet has probably "
            "swapped day and month in the others. Export it again with ISO dates."
        )
