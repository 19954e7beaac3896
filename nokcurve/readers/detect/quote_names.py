"""Map the name of a column or a row to one of the market's quotes, or to a role."""

import re
from collections.abc import Mapping
from copy import copy
from typing import NamedTuple

from nokcurve.definitions.catalogue import DEFAULT_MARKET
from nokcurve.definitions.market import Market, instruments_of_kind
from nokcurve.readers.detect.series_keys import published_rate
from nokcurve.readers.detect.vocabulary import ROLE_OF
from nokcurve.readers.parse.labels import normalise, plain_words
from nokcurve.readers.parse.tenors import (
    BARE_TENOR,
    PLACEHOLDERS,
    UNIT_PATTERNS,
    YEARS_AND_MONTHS,
    in_months_only,
    tenor_from_groups,
    tenor_years,
)

_SIDE = r"\b(?:px )?(bid|kjøp|ask|offer|salg|mid|last)(?: price)?\b"
_TREASURY_UNITS = {"mo": "m", "yr": "y"}
_ORE_KEY = r"(?i)[a-z_]+/(rate|basis_spread)/.*|[a-z]{3}-[a-z]+-\d+[dwmy]"
_ORE_KEY += "|[a-z]{3}-(nowa|sofr|fedfunds|sonia|ester|estr|eonia)"
_CURRENCIES = frozenset({"NOK", "SEK", "DKK", "EUR", "USD", "GBP", "CHF", "JPY", "CAD"})
_GOVERNMENT = "stat|statsobligasjon(er)?|statsrenter?|govt|government(bonds?|yields?)?|treasuries"


class QuoteName(NamedTuple):
    """A quote name is an instrument and a tenor, with what the written name says of the value."""

    instrument: str
    tenor: str
    side: str = ""  # "bid", "ask", or empty for a mid.
    in_decimals: bool = False  # The name is one of ORE's keys, whose rates are decimals.
    indicative: bool = False  # ORE's quote of a deposit rate, which its fixing outranks.
    annual: bool = False  # A zero rate that its publisher compounds annually.

    @property
    def name(self) -> str:
        """This is the name in the quote table, such as `nibor_3m`."""
        return f"{self.instrument}_{self.tenor.lower()}"


class Names:
    """This looks names up in one market, after applying the user's `columns` mapping."""

    def __init__(
        self,
        market: Market,
        columns: Mapping[str, str] | None = None,
        quote_type: str | None = None,
        *,
        guessing: bool = False,
    ) -> None:
        """Compile the market's names. `guessing` means that the user did not choose this market."""
        is_ambiguous = guessing or market.name == DEFAULT_MARKET or market.currency == "USD"
        self._guessing, self._takes_treasury_tenors = guessing, not is_ambiguous
        self.market, self.quote_type = market, quote_type
        self._columns = {normalise(old): new for old, new in (columns or {}).items()}
        self._patterns = []
        for name, instrument in market.instruments.items():
            own = re.escape(normalise(name))
            generic = [own + "(s)?", own + "{tenor}", "{tenor}" + own]
            for pattern in (*generic, *instrument.names):
                for placeholder, expansion in PLACEHOLDERS.items():
                    pattern = pattern.replace(placeholder, expansion)
                self._patterns.append((re.compile(pattern), name, instrument))

    def as_type(self, quote_type: str) -> "Names":
        """Return a copy that reads bare tenors as yields of this type, `zero` or `par`."""
        names = copy(self)
        names.quote_type = quote_type
        return names

    def role(self, text: str) -> str | None:
        """Return the role that a heading names, such as `date` for `Handelsdato`."""
        return ROLE_OF.get(self.normalised(text))

    def normalised(self, text: str) -> str:
        """Return the text after the user's mapping and `normalise`."""
        return normalise(self.mapped(text))

    def is_bare_tenor(self, text: str) -> bool:
        """Return whether the text is a tenor with no instrument, such as `5Y`."""
        return bool(re.fullmatch(PLACEHOLDERS["{tenor}"], in_months_only(self.normalised(text))))

    def quote(self, text: str) -> QuoteName | None:
        """Return the quote that a text names, or None: `NKSW5 Curncy` is the 5-year swap."""
        text = self.mapped(text)
        words = plain_words(text)
        side = re.search(_SIDE, words)
        plain = normalise(re.sub(_SIDE, "", words))
        role = ROLE_OF.get(side[1]) if side else None
        side_name = role if role in ("bid", "ask") else ""
        if published := self._published(plain):
            return published
        # The Treasury's real yields are headed 5 YR, and its nominal ones 5 Yr.
        if self.market.real and not self._guessing and re.fullmatch(r"\d+ YR", text.strip()):
            plain = plain.removesuffix("r")
        if re.fullmatch(YEARS_AND_MONTHS, plain):
            plain = in_months_only(plain)
            candidates = [f"{self.quote_type}{plain}"] if self.quote_type else []
        else:
            candidates = [f"{self.quote_type}{plain}", plain] if self.quote_type else [plain]
        for candidate in candidates:
            for pattern, name, instrument in self._patterns:
                match = pattern.fullmatch(candidate)
                if match and (tenor := tenor_from_groups(match.groupdict(), instrument)):
                    is_ore_key = bool(re.fullmatch(_ORE_KEY, text.strip()))
                    return QuoteName(
                        name, tenor, side_name, is_ore_key, plain.startswith("mm/rate/")
                    )
        return self._bare(plain, side_name)

    def _bare(self, plain: str, side: str) -> QuoteName | None:
        """Read a bare tenor as a deposit or a swap.

        In a market without swaps it is the published yield, if the market has just one kind.
        """
        if self._takes_treasury_tenors:
            plain = re.sub(r"(?<=\d)(mo|yr)s?$", lambda unit: _TREASURY_UNITS[unit[1]], plain)
        if not (match := BARE_TENOR.fullmatch(plain)):
            return None
        instruments = self.market.instruments
        if instruments_of_kind(self.market, "swap"):
            years = tenor_years(plain) or 0
            in_years = re.fullmatch(UNIT_PATTERNS["Y"], match["unit"])
            found = instruments_of_kind(self.market, "swap" if in_years or years > 1 else "deposit")
        else:
            found = [
                name
                for name, instrument in instruments.items()
                if instrument.kind in ("zero", "par") and instrument.names
                and instrument.real == self.market.real
            ]  # fmt: skip
            found = found if len(found) == 1 else []
        tenor = tenor_from_groups(match.groupdict(), instruments[found[0]]) if found else None
        return QuoteName(found[0], tenor, side) if tenor else None

    def _published(self, plain: str) -> QuoteName | None:
        """Read a central bank's series key as a zero rate or a par yield.

        A par yield needs `quote_type`. In a market of swaps so does a zero rate, lest it mix with
        them.
        """
        if (found := published_rate(plain, self.market.currency)) is None:
            return None
        usual = None if instruments_of_kind(self.market, "swap") else "zero"
        if found.kind != (self.quote_type or usual):
            return None
        tenor = tenor_from_groups({"M": f"{found.months:g}"}, self.market.instruments[found.kind])
        return QuoteName(found.kind, tenor, annual=found.annual) if tenor else None

    def security_type(self, text: str) -> str | None:
        """Return the instrument that a security's type names. An empty type is a bond."""
        plain = normalise(self.mapped(text)) or "bond"
        for pattern, name, instrument in self._patterns:
            if instrument.kind in ("bond", "bill", "strip", "other") and pattern.fullmatch(plain):
                return name
        return None

    def mapped(self, text: str) -> str:
        """Return what the user's `columns` maps the text to, or else the text."""
        return self._columns.get(normalise(text), text) if self._columns else text


def is_foreign(label: str, market: Market) -> bool:
    """Return whether a label is another currency or, in a swap market, means government bonds."""
    other = label.strip() in _CURRENCIES and market.currency not in (label.strip(), None)
    has_swaps = bool(instruments_of_kind(market, "swap"))
    return other or (has_swaps and bool(re.fullmatch(_GOVERNMENT, normalise(label))))
