"""These codes say why a quote was left out, or why a day's curve is degraded or missing.

Only the codes that several steps use are here. A filter declares its own beside its rule.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NewType

Code = NewType("Code", str)


@dataclass(frozen=True)
class Reason:
    """A reason has a code for programs and a sentence for people."""

    code: Code
    detail: str

    def __str__(self) -> str:
        return f"{self.code}: {self.detail}"

    @classmethod
    def stored_as(cls, text: str) -> "Reason":
        """Parse the text `code: detail`, as the `days` view holds it."""
        code, _, detail = text.partition(": ")
        return cls(Code(code), detail)


def reason_columns(found: Sequence[Reason | None]) -> dict[str, list[str]]:
    """Return the `code` and `reason` columns of a table of days, with empty texts for None."""
    return {
        "code": [reason.code if reason else "" for reason in found],
        "reason": [str(reason) if reason else "" for reason in found],
    }


UNREADABLE = Code("unreadable")
CONFLICT = Code("conflict")
DUPLICATE = Code("duplicate")
OUTRANKED = Code("outranked")
EARLY = Code("early")
# These rejections are permanent. All others are decided again whenever a day is screened.
READERS = (UNREADABLE, CONFLICT, DUPLICATE, OUTRANKED, EARLY)

NOT_USED = Code("not_used")
MATURITY_CUTOFF = Code("maturity_cutoff")
SUPERSEDED = Code("superseded")
MATURED = Code("matured")
HOLIDAY = Code("holiday")
NO_YIELD = Code("no_yield")
EXCLUDED = Code("excluded")
NO_QUOTES = Code("no_quotes")

SPECIAL_TERMS = Code("special_terms")
ISSUER = Code("issuer")
SMALL_ISSUE = Code("small_issue")
LATEST_ISSUE = Code("latest_issue")
FAR_FROM_PAR = Code("far_from_par")
# These reject a security for its terms, and not for its price.
ON_TERMS = (SPECIAL_TERMS, ISSUER, SMALL_ISSUE, LATEST_ISSUE, FAR_FROM_PAR)

# These follow from the method, and say nothing against the quote.
ROUTINE = (NOT_USED, MATURITY_CUTOFF, SUPERSEDED, HOLIDAY, MATURED, DUPLICATE, OUTRANKED, *ON_TERMS)

CLOSED = Reason(HOLIDAY, "the market is closed")
