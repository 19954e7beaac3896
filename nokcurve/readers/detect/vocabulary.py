"""These are the words that give a column its role, its unit or its type of yield.

A parameter named `word` is a heading after `normalise`: `Zero Rate (bp)` is `zeroratebp`.
"""

import re
from functools import lru_cache
from typing import Literal

from nokcurve.definitions.source_settings import Compounding
from nokcurve.readers.parse.labels import normalise

QuoteType = Literal["zero", "par"]

# A column with one of these headings is read only if there is no other value, nor a bid and an ask.
SECONDARY_VALUES = frozenset({
    "midprice", "closeprice", "closingprice", "cflast", "trdprc1", "fixingvalue", "midyield", "yld",
    "yldytmmid", "investmentrate", "investmentyield", "couponequivalent", "bondequivalentyield",
})  # fmt: skip
# The normalised headings that give a column each role.
_ROLES = {
    "date": "date dates dato tradedate handelsdato handelsdag timeperiod observationdate timestamp "
    "datetime asofdate asof closeofbusinessdate fixingdate quotedate",
    "name": "name ticker security ric series symbol key quote navn giltname instrumentname",
    "instrument": "instrument instrumenttype type securitytype kind",
    "tenor": "tenor løpetid term",
    "value": "rate value yield pxlast pxmid last mid close fixing fixingrate obsvalue rente "
    f"verdi sats ytm yieldtomaturity midrate lastprice {' '.join(sorted(SECONDARY_VALUES))}",
    "discount": "discount discountrate discountyield bankdiscount bankdiscountrate",
    "bid_yield": "bidyield bidyld yldytmbid",
    "ask_yield": "askyield askyld askedyield askedyld offeryield yldytmask",
    # A maturity as a number, where nothing else names the row.
    "span": "months days maturitymonths maturitydays tenoryears tenormonths termyears termmonths "
    "ttm timetomaturity yearstomaturity monthstomaturity daystomaturity maturityinyears "
    "maturityinmonths",
    "bid": "bid pxbid kjøp bidrate bidprice",
    "ask": "ask pxask offer salg askrate askprice asked askedprice offered offerprice",
    "maturity_years": "maturityyears years",
    "isin": "isin cusip isincode",
    "maturity": "maturity maturitydate redemptiondate forfall forfallsdato",
    "coupon_pct": "coupon couponrate kupong cpn",
    "clean_price": "cleanprice price kurs sell",
    "dirty_price": "dirtyprice",
    "accrued": "accrued accruedinterest",
    "issue_date": "issuedate firstissuedate",
    "first_coupon": "firstcoupon firstcoupondate",
    "amount_outstanding": "amountoutstanding outstanding totalamountinissue",
    "issue_price": "issueprice",
    "issuer": "issuer",
    "special": "special callable specialterms",
    "call_date": "calldate",
    "benchmark": "benchmark",
    "strippable": "strippable",
    "weight": "weight",
    "currency": "currency ccy valuta",
    "side": "side",
    "measure": "unitmeasure",
    "ignore": "ignore",
}
ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}

# Opens a title that gives the trade date. "Date" alone is as often the date of the export.
DATE_LABEL = (
    r"(?i)(?:as[ _-]?of(?: date)?|(?:curve|valuation|trade|pricing|reference)[ _]date)\b:? *"
)

# In a table of key rates, these head the day on which a decision applies, and the day it was made.
_DAY = "(date|day|dato|dag|datum)"
EFFECTIVE_DATE = (
    f"({_DAY}(of|for)?)?((with|in|takes|took)?effect(ive)?|effektiv|valid|applies|applicable|"
    "implement(ed|ation)|start|(med)?virkning|gjeld(er|ende)|gyldig|(trer|trådte)?ikraft"
    "(tredelse|treden)?|iverks(att|ettelse)|gäller)"
    f"s?{_DAY}?(from|on|asof|since|fra(ogmed)?|f\\.o\\.m|från)?{_DAY}?"
)
DECISION_DATE = (
    f"({_DAY}(of|for)?)?(decision|decided|announce(d|ment)|(mpc|fomc)?meeting|(rente)?beslutning|"
    f"besluttet|beslut|vedtak|vedtatt|(rente)?møte|kunngj(ort|øring))s?({_DAY}|on)?"
)

# A unit of time in years, by the words for it.
_TIME_UNITS = {
    "d|dy|days?|dag(er)?": 1 / 365,
    "w|wks?|weeks?|uker?": 7 / 365,
    "m|mos?|mths?|months?|mnd|måned(er)?": 1 / 12,
    "quarters?|kvartal(er)?": 0.25,
    "halfyears?|halvår": 0.5,
    "y|yrs?|years?|år": 1.0,
}
_TIME = "|".join(_TIME_UNITS)
_TERM = (
    "(residual|remaining|rest|gjenstående)?"
    "((time|term)tomaturity|maturity|maturities|tenors?|terms?|ttm|løpetid)"
)
_IN_PERCENT = r",?(in|i)?(%|pct|percent|prosent)?(p\.?a|perannum)?"
_COMPOUNDINGS: dict[Compounding, str] = {
    "continuous": r"cont(\.|inuous(ly)?)?(comp(\.|ounding|ounded)?)?|cc",
    "annual": r"annual(ly)?comp(\.|ounding|ounded)?",  # "Annual" alone may mean per annum.
    "semiannual": r"semiannual(ly)?(comp(\.|ounding|ounded)?)?",
}
_IN_BP = "(in)?(bps?|basispoints)"
_REMARK = f"({_IN_BP}|{_IN_PERCENT}(,?({'|'.join(_COMPOUNDINGS.values())}))?)"
_RATE = "(rate|yield|rente)s?"
_MID = "(mid|last|close|closing|market|quoted|eod|endofday)"
_STATED_TYPES: dict[QuoteType, str] = {
    "zero": f"(zero|spot|zc|nullkupong)(coupon)?(spot)?(curve)?({_RATE})?{_REMARK}",
    "par": f"par({_RATE}|curve|coupon)({_IN_BP}|{_IN_PERCENT})",
}
# These wordier headings get a role only if no heading in `_ROLES` has it. An extra column, such as
# zero rates beside the quotes, then cannot make a table ambiguous.
_FALLBACK_TERMS = {
    "maturity": f"{_TERM}|mat(urity)?(date|dt)|duedate",
    "span": f"{_TERM}(in|i)?({_TIME})|({_TIME})(to|til)(mat|maturity|forfall)|yrs|weeks|år",
}
_FALLBACK_VALUES = {
    "value": f"({_MID}|effective|effektiv)?{_RATE}({_IN_BP}|{_IN_PERCENT})",
    "bid": "bid(px|quote|close)",
    "ask": "(ask|asked|offer)(px|quote|close)",
}
_FALLBACK_FOR_RATES = _FALLBACK_VALUES | {
    "value": f"{_FALLBACK_VALUES['value']}|(swap|interest){_RATE}{_IN_PERCENT}",
}
_FALLBACK_FOR_SECURITIES = _FALLBACK_VALUES | {
    "coupon_pct": f"((coupon|cpn|kupong)(rate|rente)?|interestrate){_IN_PERCENT}",
    "clean_price": f"({_MID}|clean)(clean)?(px|price)|px|endofday|priceclean|clean|pclose",
    "dirty_price": "dirtypx|fullprice|pricedirty|dirty",
}
_FALLBACKS = {
    "terms": _FALLBACK_TERMS,
    "rates": _FALLBACK_FOR_RATES,
    "securities": _FALLBACK_FOR_SECURITIES,
}


@lru_cache(4096)
def fallback_role(word: str, among: Literal["terms", "rates", "securities"]) -> str | None:
    """Return the role of a wordier heading that `ROLE_OF` lacks, such as `Time to maturity`."""
    return next(
        (role for role, form in _FALLBACKS[among].items() if re.fullmatch(form, word)), None
    )


def stated_type(word: str) -> QuoteType | None:
    """Return `zero` for a heading like `Zero Rate`, and `par` for one like `Par Yield (%)`."""
    return next((kind for kind, form in _STATED_TYPES.items() if re.fullmatch(form, word)), None)


def stated_options(word: str) -> dict[str, str]:
    """Return the read options that a heading implies: `Yield (bp)` gives `{"unit": "bp"}`."""
    if re.search(f"{_IN_BP}$", word):
        return {"unit": "bp"}
    found = (
        name for name, form in reversed(_COMPOUNDINGS.items()) if re.search(f"({form})$", word)
    )
    compounding = next(found, None) if stated_type(word) == "zero" else None
    return {"compounding": compounding} if compounding else {}


def time_unit(word: str) -> float | None:
    """Return the length in years of a unit of time: `mnd` gives 1/12."""
    return next((years for form, years in _TIME_UNITS.items() if re.fullmatch(form, word)), None)


def maturity_unit(word: str) -> float | None:
    """Return the length in years of the unit in a heading like `Maturity (weeks)` or `years:`."""
    return time_unit(re.sub(f"(to|til)(mat|forfall)$|(to|til)?{_TERM}(in|i)?", "", word))


def unit_in_title(title: str) -> float | None:
    """Return the length in years of the unit that ends a title like `Yields by tenor (months)`."""
    found = re.search(
        r"(maturit\w+|tenors?|løpetid\w*)(\W+(in|i))?\W+([\w-]+)\W*$", title.casefold()
    )
    return time_unit(normalise(found[4])) if found else None
