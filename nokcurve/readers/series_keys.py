"""The keys under which central banks publish their own curves, as `squash` leaves them."""

import re

# The whole key, alone or ending a title, or just its last part.
_ECB = re.compile(r"(?:(?P<key>.*yc\.b\.u2\.eur\.[\w.]*\.)|sdmx)?sr(?:(\d\d?)y)?(?:(\d{1,3})m)?")
_FED = re.compile(r"sveny(\d\d?)")
_CANADA = re.compile(r"zc(\d{3,4})yr")  # In hundredths of a year.
_NO_ZERO_RATES = re.compile(r".*yc\.b\.u2\.eur\.[\w.]*\.(if|py)\w+|(svenf|sven1f)\d+")


def zero_rate_months(key: str, currency: str | None) -> float | None:
    """The maturity of a continuously compounded zero rate, unless it is another currency's."""
    if (match := _ECB.fullmatch(key)) and (not match["key"] or currency in ("EUR", None)):
        return 12 * int(match[2] or 0) + int(match[3] or 0)
    if (match := _FED.fullmatch(key)) and currency in ("USD", None):
        return 12 * int(match[1])
    if (match := _CANADA.fullmatch(key)) and currency in ("CAD", None):
        return 12 * int(match[1]) / 100
    return None


def is_another_rate(key: str) -> bool:
    """A forward rate, or a par yield of the ECB's, whose coupon is paid continuously."""
    return bool(_NO_ZERO_RATES.fullmatch(key))
