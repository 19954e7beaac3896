"""A sheet that holds a second table is refused."""

import pytest

from nokcurve import InputError
from tests.support import read


@pytest.mark.parametrize(
    "text",
    [
        "Tenor,2024-03-13,2024-03-14\n3M,4.7,4.8\nTenor,2024-03-15,2024-03-18\n5Y,4,4\n",
        "Maturity,Bid,Ask,,Maturity,Coupon,Bid,Ask\n2024-06-13,5,5,,2030-05-15,2,99.5,99.6\n",
        "As of 14 March 2024\ntenor,rate\n3M,4.7\nAs of 15 March 2024\n5Y,4\n",
        "Maturity,Coupon,Bid,Ask\n2030-05-15,2,99.5,99.6\nMaturity,Bid,Ask,Yield\n2024-06-13,5,5,5\n",
    ],
)
def test_a_second_table_under_or_beside_the_first_is_refused(file, text):
    with pytest.raises(InputError, match="a second"):
        read(file(text), market="us-treasury")
