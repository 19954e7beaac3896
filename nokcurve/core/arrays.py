"""Array types, and helpers for ragged arrays kept as one flat array plus offsets."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]
Dates = NDArray[np.datetime64]


def offsets(counts: Ints) -> Ints:
    """Return where each group starts in the flat array, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """Return each element's group, and its position within that group."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - offsets(counts)[group]


def gather(bounds: Ints, groups: Ints) -> tuple[Ints, Ints]:
    """Return the flat positions of the chosen groups, and those groups' new offsets."""
    counts = np.diff(bounds)[groups]
    group, position = expand(counts)
    return bounds[groups][group] + position, offsets(counts)
