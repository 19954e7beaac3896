"""What a table says about the type of its yields: zero, par, or forward rates that are neither."""

import re

from nokcurve.errors import InputError
from nokcurve.readers.advice import column_option
from nokcurve.readers.header import Header
from nokcurve.readers.headings import QuoteType, stated_type
from nokcurve.readers.names import Names

_FORWARDS = r"(?i)\b(forward|fwd) (curve|rate)s?\b|\bfwds\b"


def type_in_heading(header: Header, names: Names) -> QuoteType | None:
    return next(iter(_stated(header, names)), None)


def names_for(header: Header, names: Names, label: str) -> Names:
    """The names under this header, whose `Zero Rate` or `Par Yield` settles the quote type."""
    stated = _stated(header, names)
    if len(stated) > 1:
        raise InputError(
            f"{label}: it has both {stated['zero']!r} and {stated['par']!r}. Set quote_type to the "
            "one to fit: --quote-type zero or --quote-type par."
        )
    for kind, cell in stated.items():
        if names.quote_type not in (None, kind):
            raise InputError(
                f"{label}: {cell!r} holds {kind} yields, but quote_type is {names.quote_type}. "
                f"Pass --quote-type {kind}, or overrule the heading with "
                f"{column_option(cell, 'yield')}."
            )
        return names.as_type(kind)
    return names


def forward_title(header: Header, sheet: str) -> str | None:
    """The title or sheet's name that calls a table forward rates, if none calls it more."""
    titles = [sheet, *(cell.strip() for row in header.titles for cell in row)]
    if any(re.search(r"(?i)\b(spot|zero|par)\b", title) for title in titles):
        return None
    return next((title for title in titles if re.search(_FORWARDS, title)), None)


def _stated(header: Header, names: Names) -> dict[QuoteType, str]:
    values = [c for c, role in zip(header.cells, header.roles, strict=True) if role == "value"]
    return {kind: cell for cell in values if (kind := stated_type(names.word(cell)))}
