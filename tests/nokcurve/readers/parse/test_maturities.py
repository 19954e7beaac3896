"""The unit of maturities that are written as bare numbers."""

import numpy as np
import pytest

from nokcurve.readers.parse.maturities import infer_maturity_unit, look_like_months


def test_a_monthly_grid_looks_like_months_once_it_reaches_sixty():
    assert look_like_months([3, 6, 12, 24, 60])
    assert not look_like_months([3, 6, 12, 24, 57])
    assert not look_like_months([1, 2, 12, 24, 25, 60])


@pytest.mark.parametrize(
    ("counts", "unit"),
    [
        ([1, 2, 5, 10], "years"),
        ([0.25, 12, 24, 60], "years"),
        ([3, 12, 24, 120], "months"),
        ([3, 12, 24, 60], None),
        ([3, 6, 9], None),
        ([1, 5, 12], None),
        ([30, 91, 182], None),
    ],
)
def test_a_unit_is_inferred_only_where_it_is_unambiguous(counts, unit):
    assert infer_maturity_unit(np.array(counts, dtype=float)) == unit
