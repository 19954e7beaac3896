"""Parses the spellings of a tenor."""

import re

from nokcurve.conventions.tenors import CONTRACT_MONTHS, parse_tenor
from nokcurve.definitions.market import FUTURES, Instrument
from nokcurve.errors import InputError
from nokcurve.readers.parse.labels import normalise

UNIT_PATTERNS = {
    "D": "days?|dager|dag|d",
    "W": "weeks?|wks?|uker?|w|u",
    "M": "months?|måneders?|måned|maaneder|mnd|månader|mån|mdr|mths?|[ヶかカ]月|m",
    "Y": "years?|års?|aars?|ar|年|y",
}
_COUNT = r"(?P<count>\d{1,3}(?:[.,]\d+)?)"


def _tenor_pattern(units: str, more: str = "") -> str:
    return f"{_COUNT}(?P<unit>{'|'.join(UNIT_PATTERNS[unit] for unit in units)}{more})"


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
    return re.sub(YEARS_AND_MONTHS, lambda match: f"{12 * int(match[1]) + int(match[2])}m", plain)


def tenor_years(text: str) -> float | None:
    """The length of a tenor that stands alone, like `18M` or `5 years`."""
    match = re.fullmatch(PLACEHOLDERS["{tenor}"], in_months_only(normalise(text)))
    tenor = tenor_from_groups(match.groupdict(), _ANY_TERM) if match else None
    return parse_tenor(tenor).years if tenor else None


def years_tenor(years: float) -> str:
    return f"{years:.10f}".rstrip("0").rstrip(".") + "Y"


def tenor_from_groups(groups: dict[str, str | None], instrument: Instrument) -> str | None:
    found = {key: value for key, value in groups.items() if value}
    if instrument.kind in ("overnight", "policy"):
        return "ON" if found.get("fixed", "on") != "sw" and "count" not in found else None
    if instrument.kind in ("fra", *FUTURES) or {"MTG", "start"} & set(found):
        return _forward_tenor(found)
    if "W" in found:
        return f"{found['W']}W"
    if "letter" in found:
        found["M"] = str(12 * int(found.get("whole", 0)) + ord(found["letter"]) - ord("a") + 1)
    if "fixed" in found:
        return "1W" if found["fixed"] == "sw" else "ON"
    unit = next((unit for unit in "YM" if unit in found), None)
    if not unit and "count" not in found:
        return None
    count = float(found[unit or "count"].replace(",", "."))
    if not unit:
        spelled = found["unit"]
        unit = next(
            (u for u, p in UNIT_PATTERNS.items() if re.fullmatch(p, spelled)), spelled[0].upper()
        )
    if unit == "M" and count == 1.5:
        return "6W"
    months = count * (12 if unit == "Y" else 1)
    if not 0 < months <= 1200 or months != int(months):
        return years_tenor(count) if unit == "Y" and 0 < count <= 100 else None
    if unit in "DW":
        return f"{count // 7:.0f}W" if unit == "D" and count % 7 == 0 else f"{count:.0f}{unit}"
    in_months = months % 12 or (months == 12 and instrument.kind in ("deposit", "repo"))
    return f"{months:.0f}M" if in_months else f"{months / 12:.0f}Y"


def _forward_tenor(found: dict[str, str]) -> str | None:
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
