"""Recognise the series keys under which central banks publish their own curves.

The patterns match keys after `normalise`: the Federal Reserve's SVENY05 is `sveny05`.
"""

import re
from typing import NamedTuple

# The whole key, alone or ending a title, or just its last part.
_ECB = re.compile(r"(?:(?P<key>.*yc\.b\.u2\.eur\.[\w.]*\.)|sdmx)?sr(?:(\d\d?)y)?(?:(\d{1,3})m)?")
_BUNDESBANK = re.compile(
    r"(?:bbsis\.)?[dm]\.i\.zst\.zi\.eur\.s1311\.b\.a604\.r(\d\d)xx\.r\.a\.a\.z\.z\.a"
)
_FED = re.compile(r"sven(p)?y(\d\d?)")
_CANADA = re.compile(r"zc(\d{3,4})yr")  # In hundredths of a year.
_NO_ZERO_RATES = re.compile(r".*yc\.b\.u2\.eur\.[\w.]*\.(if|py)\w+|(svenf|sven1f)\d+")


class PublishedRate(NamedTuple):
    kind: str  # "zero" or "par".
    months: float
    annual: bool = False  # A zero rate that is compounded annually, and not continuously.


def published_rate(key: str, currency: str | None) -> PublishedRate | None:
    """Return the rate that a key names, or None if it is unknown or in another currency."""
    if (match := _ECB.fullmatch(key)) and (not match["key"] or currency in ("EUR", None)):
        return PublishedRate("zero", 12 * int(match[2] or 0) + int(match[3] or 0))
    if (match := _BUNDESBANK.fullmatch(key)) and currency in ("EUR", None):
        return PublishedRate("zero", 12 * int(match[1]), annual=True)
    if (match := _FED.fullmatch(key)) and currency in ("USD", None):
        return PublishedRate("par" if match[1] else "zero", 12 * int(match[2]))
    if (match := _CANADA.fullmatch(key)) and currency in ("CAD", None):
        return PublishedRate("zero", 12 * int(match[1]) / 100)
    return None


def is_unfittable_rate(key: str) -> bool:
    """Return whether the key is a forward rate, or an ECB par yield, whose coupon is continuous."""
    return bool(_NO_ZERO_RATES.fullmatch(key))
