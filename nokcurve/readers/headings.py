"""What a column's heading says about its role in a table."""

import re
import unicodedata

_ROLES = {
    "date": "date dates dato tradedate handelsdato handelsdag timeperiod observationdate timestamp "
    "datetime asofdate asof closeofbusinessdate fixingdate quotedate",
    "name": "name ticker security ric series symbol key quote navn giltname instrumentname",
    "instrument": "instrument instrumenttype type securitytype kind",
    "tenor": "tenor løpetid term",
    "value": "rate value yield pxlast pxmid last mid close fixing fixingrate obsvalue rente "
    "verdi sats ytm yieldtomaturity midrate lastprice midprice closeprice closingprice cflast "
    "trdprc1 fixingvalue midyield yld yldytmmid investmentrate investmentyield couponequivalent "
    "bondequivalentyield",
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
_UNIT_SUFFIX = r"[(\[]?(%|\bpct|\bpercent|\bprosent)[)\]]?\s*$"


def plain_words(text: str) -> str:
    text = (
        unicodedata.normalize("NFKC", text[:200]).casefold().replace("_", " ").replace("\ufeff", "")
    )
    return re.sub(_UNIT_SUFFIX, "", text).strip(" #'\"*:")


def squash(text: str) -> str:
    return re.sub(r"[\s\-–()\[\]]+", "", plain_words(text)).rstrip(".")
