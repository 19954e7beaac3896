"""A quote that is received from more than one file."""

import pytest

from nokcurve import InputError
from tests.nokcurve.readers.support import BOTH, values
from tests.support import read


def test_files_that_disagree_need_a_preference(file):
    paths = [
        file(f"date,nibor_3m,swap_5y\n2024-01-31,4.7,{rate}\n", name)
        for name, rate in (("a.csv", 3.9), ("b.csv", 3.75))
    ]
    with pytest.raises(
        InputError, match=r"swap_5y on 2024-01-31 is 3.9 in .*a.csv.* but 3.75 in .*b.csv.*prefer"
    ):
        read(paths)
    quotes = read(paths, prefer=["b.*"])
    assert values(quotes) == BOTH and sorted(quotes["reason"]) == ["", "", "outranked"]
