"""A bad cell or a ragged row loses its own quotes and no others."""

import pytest

import nokcurve
from nokcurve import InputWarning
from tests.nokcurve.readers.support import BOTH, values
from tests.support import read


def test_a_bad_cell_costs_one_quote_and_unknown_columns_are_reported(file):
    path = file(
        'date,nibor_3m,swap_5y,stibor\n2024-01-30,4.6,"4,2,5",1\n2024-01-31,4.7,3.75,1\n'
        "2024-13-01,4,4,1\nSource: us\n"
    )
    with pytest.warns(InputWarning) as caught:
        quotes = nokcurve.read_quotes(path)
    assert values(quotes) == {("2024-01-30", "nibor_3m"): 4.6, **BOTH}
    messages = " ".join(str(warning.message) for warning in caught)
    assert 'rates.csv, line 2: swap_5y is "4,2,5", which is not a number' in messages
    assert "line 4: '2024-13-01' is not a date" in messages and "'stibor'" in messages


@pytest.mark.parametrize(
    "row", ["2024-01-30,4,6,3,7", "2024-01-30,3.7", "2024-01-30,,4.6,", "2024-01-30,inf,#REF!"]
)
def test_a_row_whose_cells_cannot_be_matched_is_not_guessed_at(file, row):
    quotes = read(file(f"date,nibor_3m,swap_5y\n{row}\n2024-01-31,4.7,3.75\n"))
    assert values(quotes) == BOTH
    assert (quotes["reason"] == "unreadable").sum() == 2
