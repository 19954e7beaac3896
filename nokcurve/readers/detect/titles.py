"""Read the kind of rates, such as zero or forward, from the titles and the sheet's name."""

import re

from nokcurve.definitions.market import instruments_of_kind
from nokcurve.errors import InputError
from nokcurve.readers.detect.table import Table
from nokcurve.readers.detect.vocabulary import stated_type
from nokcurve.readers.messages import column_option
from nokcurve.readers.parse.numbers import is_number

_KINDS = {
    "zero": r"\bzero[- ]?(coupon|rates?|curves?|yields?)\b|nullkupong",
    "spot": r"\bspot (rates?|curves?|yields?)\b",
    "par": r"\bpar (rates?|curves?|yields?)\b",
    "forward": r"\b(forward|fwd) (curve|rate)s?\b|\bfwds\b",
    "overnight": r"\bois\b(?![- ]disc)|\b(nowa|sofr|sonia|estr) swaps?\b",
    "discount": r"^discount factors?\b",
}
# A title that names quotes or reads as a sentence says what they are for, not what they are.
_QUOTED = r"(?i)swap|deposit|ibor|input|quote|\birs\b|marke[td]|\bmid\b"
_SENTENCE = r"(?i)\b(is|are|used|to|til|source|kilde)\b"


def apply_titles(table: Table) -> None:
    """Read bare maturities as zero or par yields if a title plainly says that they are.

    In a swap market, tenors like `5Y` stay deposits and swaps, because a desk often names a sheet
    after the curve that it builds from them.
    """
    kind, _ = _kind_in_titles(table)
    if table.names.quote_type or _also_names_quotes(table):
        return
    numbered = table.header.layout == "by maturity" or any(map(is_number, table.header.cells))
    if kind in ("zero", "spot") and (numbered or not _has_swaps(table)):
        table.names = table.names.as_type("zero")
    elif kind == "par" and numbered:
        table.names = table.names.as_type("par")


def check_titles(table: Table) -> None:
    """Warn or refuse if bare maturities were read as other rates than the title says."""
    kind, title = _kind_in_titles(table)
    if not kind or (kind != "overnight" and _also_names_quotes(table)):
        return
    read_as = {
        name.partition("_")[0]
        for text, name in table.understood.items()
        if table.names.is_bare_tenor(text) or is_number(text)
    }
    agrees = {
        "zero": read_as == {"zero"},
        "spot": read_as == {"zero"},
        "par": "zero" not in read_as,
    }
    if not read_as or agrees.get(kind):
        return
    override = f"If the title is beside the point, pass {column_option(title, 'ignore')}."
    called = "discount factors" if kind == "discount" else f"{kind} rates"
    mismatch = (
        f"{table.label}: {title[:80]!r} says that these are {called}, but they are read as "
        f"{' and '.join(sorted(read_as))}."
    )
    advice = {
        "forward": "Forward rates cannot be fitted.",
        "discount": "Discount factors cannot be fitted.",
        "overnight": "Name such swaps by their kind, as in ois_3m.",
        "par": "If they are, pass --quote-type par.",
    }.get(kind, "If they are, pass --quote-type zero.")
    may_be_quotes = table.names.quote_type or _has_swaps(table)
    if kind == "discount" or (kind == "forward" and not may_be_quotes):
        raise InputError(f"{mismatch} {advice} {override}")
    table.warnings.append(f"{mismatch} {advice} {override}")


def _has_swaps(table: Table) -> bool:
    return bool(instruments_of_kind(table.names.market, "swap"))


def _titles(table: Table) -> list[str]:
    cells = [table.sheet, *(cell.strip() for row in table.header.titles for cell in row)]
    return [cell for cell in cells if cell and table.names.role(cell) != "ignore"]


def _also_names_quotes(table: Table) -> bool:
    """Return whether the sheet mentions market quotes, as a "Zero curve" may list its inputs."""
    header = table.header
    unread = [cell for cell, role in zip(header.cells, header.roles, strict=True) if not role]
    return (
        any(re.search(_QUOTED, title) for title in _titles(table))
        or any(re.search(_QUOTED, cell) for cell in header.cells)
        or any(stated_type(table.names.normalised(cell)) for cell in unread)
    )


def _kind_in_titles(table: Table) -> tuple[str, str]:
    """Return the one kind of rates that the titles name and its title, or two empty texts."""
    found = {
        kind: title
        for title in _titles(table)
        for kind, form in _KINDS.items()
        if re.search(form, title, re.IGNORECASE)
        and not re.search(_SENTENCE, title)
        and not re.search("(?i)ibor" if kind == "overnight" else _QUOTED, title)
    }
    for kind, weaker in (
        ("zero", "spot"),
        ("zero", "overnight"),
        ("spot", "overnight"),
        ("forward", "overnight"),
    ):
        if kind in found:
            found.pop(weaker, None)
    return next(iter(found.items())) if len(found) == 1 else ("", "")
