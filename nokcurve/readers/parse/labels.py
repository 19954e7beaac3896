"""Normalises headings and names, so that their spellings can be compared."""

import re
import unicodedata

_UNIT_SUFFIX = r"[(\[]?(%|\bpct|\bpercent|\bprosent)[)\]]?\s*$"


def plain_words(text: str) -> str:
    text = (
        unicodedata.normalize("NFKC", text[:200]).casefold().replace("_", " ").replace("\ufeff", "")
    )
    return re.sub(_UNIT_SUFFIX, "", text).strip(" #'\"*:")


def normalise(text: str) -> str:
    return re.sub(r"[\s\-–()\[\]]+", "", plain_words(text)).rstrip(".")
