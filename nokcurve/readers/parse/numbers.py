"""Parse numbers as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nokcurve.core.arrays import Bools, Floats, Ints

_MISSING = r"(?i)^(|\.+|-+|nd|nc|na|n/a|n\.a\.|nan|null|none|nat|<na>|#n/a.*|#i/t)$"
_NUMBER = r"^[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,3})? ?%?$"
# This separates prices from rates: few securities cost less per 100, and no rate is higher.
MIN_PRICE = 30
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


class Numbers(NamedTuple):
    """These arrays describe a parsed column, with one element per cell."""

    values: Floats  # NaN where missing or bad.
    bad: Bools  # The cell is neither a number nor a mark for a missing one.
    percent: Bools  # Written with a percent sign.


def parse_numbers(column: pa.Array) -> Numbers:
    """Parse a column of cells. `4,7 %` is 4.7, `n/a` is missing, and `4,2,5` is bad."""
    return _all_plain(column) or _by_pattern(column)


def _all_plain(column: pa.Array) -> Numbers | None:
    """Take the fast path, if Arrow can cast every cell with a decimal point or a decimal comma."""
    spellings: list[Callable[[pa.Array], pa.Array]] = [lambda cells: cells, _comma_to_point]
    for respell in spellings:
        try:
            respell(column[:200]).cast(pa.float64())  # Arrow is slow to fail on a long column.
            values = respell(column).cast(pa.float64()).to_numpy(zero_copy_only=False)
        except pa.ArrowInvalid:
            continue
        bad = np.isinf(values)
        values = np.where(bad, np.nan, values) if bad.any() else values
        return Numbers(values, bad, np.zeros(len(values), dtype=bool))
    return None


def _by_pattern(column: pa.Array) -> Numbers:
    """Clean each distinct text of its spaces and typographic signs, and match it to a number."""
    encoded = _encoded(column)
    text = encoded.dictionary
    if pc.any(pc.match_substring_regex(text, r"[\x{FF01}-\x{FF5E}]")).as_py():
        text = pa.array(map(to_half_width, text.to_pylist()), pa.string())
    text = pc.replace_substring_regex(text, r"[\s\p{Z}\p{Cf}]+", " ")
    text = pc.utf8_trim(pc.replace_substring_regex(text, "[−–—]", "-"), " '")
    good = pc.match_substring_regex(text, _NUMBER)
    plain = pc.replace_substring(pc.utf8_trim(text, " %+"), ",", ".")
    values = pc.if_else(good, plain, None).cast(pa.float64()).to_numpy(zero_copy_only=False)
    missing = pc.match_substring_regex(text, _MISSING).to_numpy(zero_copy_only=False)
    percent = pc.ends_with(text, "%").to_numpy(zero_copy_only=False)
    bad = ~np.isfinite(values) & ~missing
    codes = encoded.indices.to_numpy()
    return Numbers(np.where(bad, np.nan, values)[codes], bad[codes], percent[codes])


def with_fractions(column: pa.Array, numbers: Numbers) -> Numbers:
    """Also read the bad cells that hold a coupon as a fraction: `3 5/8`, `3-5/8` or `3⅝`."""
    if not numbers.bad.any():
        return numbers
    codes, texts = distinct_texts(column)
    values = np.array([_fraction(to_half_width(text)) for text in texts])[codes]
    found = numbers.bad & ~np.isnan(values)
    return Numbers(
        np.where(found, values, numbers.values), numbers.bad & ~found, numbers.percent | found
    )


def _fraction(text: str) -> float:
    if match := re.fullmatch(r"(\d\d?)? ?([¼-¾⅛-⅞]) ?%?", text):
        return int(match[1] or 0) + unicodedata.numeric(match[2])
    match = re.fullmatch(r"(?:(\d\d?)[\s-])?(\d\d?)/(2|4|8|16) ?%?", text)
    if not match or int(match[2]) >= int(match[3]):
        return np.nan
    return int(match[1] or 0) + int(match[2]) / int(match[3])


def to_half_width(text: str) -> str:
    """Replace the full-width digits and signs of East Asian text by ASCII ones."""
    return text.translate(_FULL_WIDTH)


def is_number(text: str) -> bool:
    return bool(re.match(_NUMBER, to_half_width(text).replace("−", "-").strip()))


def median_abs(values: Floats) -> float:
    """Return the median absolute value, ignoring NaN, or 0 if there are no values."""
    known = np.abs(values[~np.isnan(values)])
    return float(np.median(known)) if len(known) else 0.0


def _comma_to_point(column: pa.Array) -> pa.Array:
    """Replace commas by points in the raw bytes, which is ten times faster than in the text."""
    cells = (
        column.combine_chunks()
        if isinstance(column, pa.ChunkedArray)
        else pa.concat_arrays([column])
    )
    present, offsets, data = cells.buffers()
    letters = np.frombuffer(data or b"", np.uint8)
    pointed = pa.py_buffer(letters + np.uint8(ord(".") - ord(",")) * (letters == ord(",")))
    return pa.Array.from_buffers(
        pa.string(), len(cells), [present, offsets, pointed], offset=cells.offset
    )


def _encoded(column: pa.Array) -> pa.DictionaryArray:
    encoded = column.cast(pa.string()).fill_null("").dictionary_encode()
    return encoded.combine_chunks() if isinstance(encoded, pa.ChunkedArray) else encoded


def mid(bid: Numbers, ask: Numbers) -> Numbers:
    """Return (bid + ask) / 2. A row with only one of the two counts as a bad cell."""
    one_sided = np.isnan(bid.values) != np.isnan(ask.values)
    bad = bid.bad | ask.bad | one_sided | (bid.percent != ask.percent)
    values = np.where(bad, np.nan, np.round((bid.values + ask.values) / 2, 12))
    return Numbers(values, bad, bid.percent)


def distinct_texts(column: pa.Array) -> tuple[Ints, list[str]]:
    """Factorise a column: return codes and distinct texts, where cell i is `texts[codes[i]]`."""
    encoded = _encoded(column)
    texts = [text.strip() for text in encoded.dictionary.to_pylist()]
    return encoded.indices.to_numpy(), texts
