"""Parse the many spellings of a tenor, such as `3 mnd`, `5 years` and `1Y6M`."""

import re

from nokcurve.conventions.tenors import CONTRACT_MONTHS, parse_tenor
from nokcurve.definitions.market import FUTURES, Instrument
from nokcurve.errors import InputError
from nokcurve.readers.parse.labels import normalise
from nokcurve.readers.parse.maturities import MAX_YEARS

UNIT_PATTERNS = {
    "D": "days?|dager|dag|d",
    "W": "weeks?|wks?|uker?|w|u",
    "M": "months?|måneders?|måned|maaneder|mnd|månader|mån|mdr|mths?|[ヶかカ]月|m",
    "Y": "years?|års?|aars?|ar|年|y",
}
_COUNT = r"(?P<count>\d{1,3}(?:[.,]\d+)?)"


def _tenor_pattern(units: str, more: str = "") -> str:
    """Return a regular expression for a count and one of these units, or one of `more`."""
    return f"{_COUNT}(?P<unit>{'|'.join(UNIT_PATTERNS[unit] for unit in units)}{more})"


# The placeholders that an instrument's `names` may use in a market's file, as in `nibor{tenor}`.
# `tenor_from_groups` reads their named groups.
PLACEHOLDERS = {
    "{tenor}": f"(?:{_tenor_pattern('DWMY', '|mos?|yrs?')}|(?P<fixed>on|o/n|overnight|sw))",
    # Bare "1 Mo" and "2 Yr" are the US Treasury's, and must not pass for another market's quotes.
    "{short_tenor}": _tenor_pattern("WM"),
    "{long_tenor}": _tenor_pattern("Y"),
    "{years}": r"(?P<Y>\d{1,3})",
    "{months}": r"(?P<M>\d{1,3}(?:\.5)?)",
    "{period}": r"(?P<period>(?:imm)?\d\d?x\d\d?)",
    "{imm}": r"(?P<imm>\d\d?/\d\d?)",
    "{contract}": r"(?P<contract>[hmuz]\d\d?)",
    "{month}": r"(?P<contract>[fghjkmnquvxz](?:20\d\d|\d\d?))",
    "{ore_month}": r"(?P<year>20\d\d)(?P<calendar_month>0[1-9]|1[0-2])",
    "{meeting}": r"(?:mtg|meeting)(?P<MTG>[1-9]\d?)|(?P<start>\d{8})(?:x|to)?(?P<end>\d{8})",
    "{dated_ore}": r"(?P<start>\d{8})/1d/(?P<end>\d{8})",
    # Bloomberg's: 1Z is a week, C three months, 2 two years and 1F a year and a half.
    "{ticker}": r"(?:(?P<W>[1-3])z|(?P<M>\d\d)m|(?P<whole>\d{0,2})(?P<letter>[a-k])|(?P<Y>\d\d?))",
    "{bloomberg}": "(?:bgn[a-z]?|cmp[nlt]|icpl|blc)?(?:curncy|index)?",
}
BARE_TENOR = re.compile(_tenor_pattern("WMY"))
YEARS_AND_MONTHS = r"(?<![\d.,])(\d\d?)y(\d\d?)m$"
_ANY_TERM = Instrument(kind="zero")


def in_months_only(plain: str) -> str:
    """Rewrite a normalised tenor in years and months as months: `1y6m` becomes `18m`."""
    return re.sub(YEARS_AND_MONTHS, lambda match: f"{12 * int(match[1]) + int(match[2])}m", plain)


def tenor_years(text: str) -> float | None:
    """Return the length in years of a bare tenor like `18M`, or None for any other text."""
    match = re.fullmatch(PLACEHOLDERS["{tenor}"], in_months_only(normalise(text)))
    tenor = tenor_from_groups(match.groupdict(), _ANY_TERM) if match else None
    return parse_tenor(tenor).years if tenor else None


def years_tenor(years: float) -> str:
    """Write a length in years as a tenor: 2.5 becomes `2.5Y`."""
    return f"{years:.10f}".rstrip("0").rstrip(".") + "Y"


def tenor_from_groups(groups: dict[str, str | None], instrument: Instrument) -> str | None:
    """Return the canonical tenor for what `PLACEHOLDERS` matched in an instrument's name.

    `{"count": "60", "unit": "mnd"}` gives `5Y`. None means that there can be no such tenor.
    """
    found = {key: value for key, value in groups.items() if value}
    if instrument.kind in ("overnight", "policy"):
        has_term = "count" in found or found.get("fixed") == "sw"
        return None if has_term else "ON"
    if instrument.kind in ("fra", *FUTURES) or {"MTG", "start"} & set(found):
        return _forward_tenor(found)
    if "W" in found:
        return f"{found['W']}W"
    if "fixed" in found:
        return "1W" if found["fixed"] == "sw" else "ON"  # SW is the spot week.
    length = _count_and_unit(found)
    return _spot_tenor(*length, instrument) if length else None


def _count_and_unit(found: dict[str, str]) -> tuple[float, str] | None:
    """Return the matched length as a number and one of the units D, W, M and Y."""
    if "letter" in found:  # In Bloomberg's tickers A is 1 month, and K is 11.
        months = 12 * int(found.get("whole", 0)) + ord(found["letter"]) - ord("a") + 1
        found = found | {"M": str(months)}
    for unit in "YM":
        if unit in found:
            return float(found[unit].replace(",", ".")), unit
    if "count" not in found:
        return None
    written = found["unit"]
    units = (unit for unit, pattern in UNIT_PATTERNS.items() if re.fullmatch(pattern, written))
    return float(found["count"].replace(",", ".")), next(units, written[0].upper())


def _spot_tenor(count: float, unit: str, instrument: Instrument) -> str | None:
    """Give each length one spelling: 14D is 2W, 24M is 2Y, and a deposit's 1Y is 12M."""
    if unit == "M" and count == 1.5:  # The US Treasury's name for its six-week bill.
        return "6W"
    length = 12 * count if unit == "Y" else count  # In days, weeks or months.
    if not 0 < length <= 12 * MAX_YEARS or length != int(length):
        return years_tenor(count) if unit == "Y" and 0 < count <= MAX_YEARS else None
    if unit == "D" and length % 7 == 0:
        return f"{length // 7:.0f}W"
    if unit in "DW":
        return f"{length:.0f}{unit}"
    stays_in_months = length % 12 or (length == 12 and instrument.kind in ("deposit", "repo"))
    return f"{length:.0f}M" if stays_in_months else f"{length / 12:.0f}Y"


def _forward_tenor(found: dict[str, str]) -> str | None:
    """Return the tenor of a contract that starts later, such as `3X6`, `H25` or `MTG1`."""
    text = found.get("period") or re.sub(r"(?<=\D)20(?=\d\d)", "", found.get("contract", ""))
    if "imm" in found:
        text = f"IMM{found['imm'].replace('/', 'X')}"
    elif "imm_number" in found:
        first = int(found["imm_number"])
        text = f"IMM{first}X{first + int(found['imm_months']) // 3}"
    elif "calendar_month" in found:
        text = CONTRACT_MONTHS[int(found["calendar_month"]) - 1] + found["year"][2:]
    elif "MTG" in found:
        text = f"MTG{found['MTG']}"
    elif "start" in found:
        text = f"{found['start']}X{found['end']}"
    try:
        tenor = parse_tenor(text.upper())
    except InputError:
        return None
    return text.upper() if tenor.end > tenor.start > 0 else None
