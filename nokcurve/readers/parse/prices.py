"""Parse bond prices in 32nds. `layouts/security_prices.py` decides when they are meant."""

import re

import numpy as np
import pyarrow as pa

from nokcurve.core.arrays import Floats
from nokcurve.readers.parse.numbers import Numbers, distinct_texts, to_half_width

_FRACTIONS = {
    "+": 4, "½": 4, "1/2": 4, "¼": 2, "1/4": 2, "¾": 6, "3/4": 6, "⅛": 1, "1/8": 1,
    "⅜": 3, "3/8": 3, "⅝": 5, "5/8": 5, "⅞": 7, "7/8": 7, "": 0,
}  # fmt: skip
_EIGHTHS = _FRACTIONS | {str(count): count for count in range(8)}
_MARKED_32NDS = r"(\d{1,3})[-–'’:]([0-2]\d|3[01]) ?(.*)"


def in_32nds(column: pa.Array, numbers: Numbers) -> Numbers:
    """Also read the bad cells that a separator shows to be 32nds, such as 100-12+ or 100'124."""
    if not numbers.bad.any():
        return numbers
    codes, texts = distinct_texts(column)
    marked = np.array([_marked_32nds(to_half_width(text)) for text in texts])[codes]
    found = ~np.isnan(marked)
    return Numbers(np.where(found, marked, numbers.values), numbers.bad & ~found, numbers.percent)


def _marked_32nds(text: str) -> float:
    """Return 100 + 12.5 / 32 for `100-12+`, `100'124` or `100 12.5/32`, and NaN for other text."""
    fraction = re.fullmatch(r"(\d{1,3}) (\d\d?(?:\.\d+)?)/(32|64)", text)
    if fraction and float(fraction[2]) < int(fraction[3]):
        return int(fraction[1]) + float(fraction[2]) / int(fraction[3])
    match = re.fullmatch(_MARKED_32NDS, text)
    if not match or match[3] not in _EIGHTHS:
        return np.nan
    return int(match[1]) + (int(match[2]) + _EIGHTHS[match[3]] / 8) / 32


def point_as_32nds(values: Floats) -> Floats:
    """Read 100.124 as 100 + (12 + 4/8) / 32. A number whose digits cannot mean that becomes NaN."""
    whole, digits = np.divmod(np.round(values * 1000, 6), 1000)
    ticks, eighths = np.divmod(digits, 10)
    possible = (ticks < 32) & (eighths < 8) & (eighths % 1 == 0)
    return np.where(possible, whole + (ticks + eighths / 8) / 32, np.nan)
