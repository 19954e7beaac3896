"""Normalise headings and names, so that different spellings compare as equal."""

import re
import unicodedata

_UNIT_SUFFIX = r"[(\[]?(%|\bpct|\bpercent|\bprosent)[)\]]?\s*$"


def plain_words(text: str) -> str:
    """Put a label in lower case, without a trailing unit: `Swap_5Y (%)` becomes `swap 5y`."""
    text = (
        unicodedata.normalize("NFKC", text[:200]).casefold().replace("_", " ").replace("\ufeff", "")
    )
    return re.sub(_UNIT_SUFFIX, "", text).strip(" #'\"*:")


def normalise(text: str) -> str:
    """Return the label's plain words with no spaces, hyphens or brackets, as in `swap5y`."""
    return re.sub(r"[\s\-–()\[\]]+", "", plain_words(text)).rstrip(".")
