"""What a column's or a row's name means: a role in the table, or one of the market's quotes."""

import re
from collections.abc import Mapping
from copy import copy
from typing import NamedTuple

from nokcurve.conventions.tenors import CONTRACT_MONTHS, parse_tenor
from nokcurve.definitions.catalogue import DEFAULT_MARKET
from nokcurve.definitions.market import FUTURES, Instrument, Market, instruments_of_kind
from nokcurve.errors import InputError
from nokcurve.readers.detect.series_keys import published_rate
from nokcurve.readers.detect.vocabulary import ROLE_OF, plain_words, squash

_UNITS = {
    "D": "days?|dager|dag|d",
    "W": "weeks?|wks?|uker?|w|u",
    "M": "months?|måneders?|måned|maaneder|mnd|månader|mån|mdr|mths?|[ヶかカ]月|m",
    "Y": "years?|års?|aars?|ar|年|y",
}
_COUNT = r"(?P<count>\d{1,3}(?:[.,]\d+)?)"


def _tenor_pattern(units: str, more: str = "") -> str:
    return f"{_COUNT}(?P<unit>{'|'.join(_UNITS[unit] for unit in units)}{more})"


_PLACEHOLDERS = {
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
_SIDE = r"\b(?:px )?(bid|kjøp|ask|offer|salg|mid|last)(?: price)?\b"
_BARE_TENOR = re.compile(_tenor_pattern("WMY"))
_TREASURY_UNITS = {"mo": "m", "yr": "y"}
_YEARS_AND_MONTHS = r"(?<![\d.,])(\d\d?)y(\d\d?)m$"
_ORE_KEY = r"(?i)[a-z_]+/(rate|basis_spread)/.*|[a-z]{3}-[a-z]+-\d+[dwmy]"
_ORE_KEY += "|[a-z]{3}-(nowa|sofr|fedfunds|sonia|ester|estr|eonia)"
_ANY_TERM = Instrument(kind="zero")


class QuoteName(NamedTuple):
    instrument: str
    tenor: str
    side: str = ""  # "bid", "ask", or empty for a mid.
    in_decimals: bool = False
    indicative: bool = False  # ORE's quote of a deposit rate, which its fixing outranks.
    annual: bool = False  # A zero rate that its publisher compounds annually.

    @property
    def name(self) -> str:
        return f"{self.instrument}_{self.tenor.lower()}"


class Names:
    """A market's names, after the user's `columns` mapping."""

    def __init__(
        self,
        market: Market,
        columns: Mapping[str, str] | None = None,
        quote_type: str | None = None,
        *,
        guessing: bool = False,
    ) -> None:
        """`guessing` says that the market is tried on a file, and was not named for it."""
        in_doubt = guessing or market.name == DEFAULT_MARKET or market.currency == "USD"
        self._guessing, self._takes_treasury_tenors = guessing, not in_doubt
        self.market, self.quote_type = market, quote_type
        self._columns = {squash(old): new for old, new in (columns or {}).items()}
        self._patterns = []
        for name, instrument in market.instruments.items():
            own = re.escape(squash(name))
            generic = [own + "(s)?", own + "{tenor}", "{tenor}" + own]
            for pattern in (*generic, *instrument.names):
                for placeholder, expansion in _PLACEHOLDERS.items():
                    pattern = pattern.replace(placeholder, expansion)
                self._patterns.append((re.compile(pattern), name, instrument))

    def as_type(self, quote_type: str) -> "Names":
        """The same names, with bare tenors as yields of this type."""
        names = copy(self)
        names.quote_type = quote_type
        return names

    def role(self, text: str) -> str | None:
        return ROLE_OF.get(self.word(text))

    def word(self, text: str) -> str:
        return squash(self.mapped(text))

    def is_bare_tenor(self, text: str) -> bool:
        return bool(re.fullmatch(_PLACEHOLDERS["{tenor}"], _in_months(self.word(text))))

    def quote(self, text: str) -> QuoteName | None:
        """The quote with a tenor that a text names."""
        text = self.mapped(text)
        words = plain_words(text)
        side = re.search(_SIDE, words)
        plain = squash(re.sub(_SIDE, "", words))
        role = ROLE_OF.get(side[1]) if side else None
        side_name = role if role in ("bid", "ask") else ""
        if published := self._published(plain):
            return published
        # The Treasury's real yields are headed 5 YR, and its nominal ones 5 Yr.
        if self.market.real and not self._guessing and re.fullmatch(r"\d+ YR", text.strip()):
            plain = plain.removesuffix("r")
        if re.fullmatch(_YEARS_AND_MONTHS, plain):
            plain = _in_months(plain)
            candidates = [f"{self.quote_type}{plain}"] if self.quote_type else []
        else:
            candidates = [f"{self.quote_type}{plain}", plain] if self.quote_type else [plain]
        for candidate in candidates:
            for pattern, name, instrument in self._patterns:
                match = pattern.fullmatch(candidate)
                if match and (tenor := _tenor(match.groupdict(), instrument)):
                    keyed = bool(re.fullmatch(_ORE_KEY, text.strip()))
                    return QuoteName(name, tenor, side_name, keyed, plain.startswith("mm/rate/"))
        return self._bare(plain, side_name)

    def _bare(self, plain: str, side: str) -> QuoteName | None:
        """A deposit or a swap; in a market without swaps, its one kind of published yield."""
        if self._takes_treasury_tenors:
            plain = re.sub(r"(?<=\d)(mo|yr)s?$", lambda unit: _TREASURY_UNITS[unit[1]], plain)
        if not (match := _BARE_TENOR.fullmatch(plain)):
            return None
        instruments = self.market.instruments
        if instruments_of_kind(self.market, "swap"):
            years = tenor_years(plain) or 0
            in_years = re.fullmatch(_UNITS["Y"], match["unit"])
            found = instruments_of_kind(self.market, "swap" if in_years or years > 1 else "deposit")
        else:
            found = [
                name
                for name, instrument in instruments.items()
                if instrument.kind in ("zero", "par") and instrument.names
                and instrument.real == self.market.real
            ]  # fmt: skip
            found = found if len(found) == 1 else []
        tenor = _tenor(match.groupdict(), instruments[found[0]]) if found else None
        return QuoteName(found[0], tenor, side) if tenor else None

    def _published(self, plain: str) -> QuoteName | None:
        """A bank's zero rate or, if asked for, its par yield. Neither may slip in among swaps."""
        if (found := published_rate(plain, self.market.currency)) is None:
            return None
        usual = None if instruments_of_kind(self.market, "swap") else "zero"
        if found.kind != (self.quote_type or usual):
            return None
        tenor = _tenor({"M": f"{found.months:g}"}, self.market.instruments[found.kind])
        return QuoteName(found.kind, tenor, annual=found.annual) if tenor else None

    def security_type(self, text: str) -> str | None:
        """The instrument that a security's type names. With no type, it is a bond."""
        plain = squash(self.mapped(text)) or "bond"
        for pattern, name, instrument in self._patterns:
            if instrument.kind in ("bond", "bill", "strip", "other") and pattern.fullmatch(plain):
                return name
        return None

    def mapped(self, text: str) -> str:
        return self._columns.get(squash(text), text) if self._columns else text


def _in_months(plain: str) -> str:
    return re.sub(_YEARS_AND_MONTHS, lambda match: f"{12 * int(match[1]) + int(match[2])}m", plain)


def tenor_years(text: str) -> float | None:
    """The length of a tenor that stands alone, like `18M` or `5 years`."""
    match = re.fullmatch(_PLACEHOLDERS["{tenor}"], _in_months(squash(text)))
    tenor = _tenor(match.groupdict(), _ANY_TERM) if match else None
    return parse_tenor(tenor).years if tenor else None


def years_tenor(years: float) -> str:
    return f"{years:.10f}".rstrip("0").rstrip(".") + "Y"


def _tenor(groups: dict[str, str | None], instrument: Instrument) -> str | None:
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
        unit = next((u for u, p in _UNITS.items() if re.fullmatch(p, spelled)), spelled[0].upper())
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
