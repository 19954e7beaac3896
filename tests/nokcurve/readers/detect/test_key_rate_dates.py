"""A table of key rates is dated by the day on which each takes effect. The rates are invented."""

from itertools import permutations

import pytest

import nokcurve
from tests.nokcurve.readers.support import values
from tests.support import read

ROWS = [("2024-03-21", "2024-03-25", "4.25"), ("2024-06-20", "2024-06-24", "4.0")]
EFFECTIVE = {("2024-03-25", "key_rate_on"): 4.25, ("2024-06-24", "key_rate_on"): 4.0}


def table(headings, order=(0, 1, 2)):
    return "".join(",".join(row[i] for i in order) + "\n" for row in [headings.split(","), *ROWS])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "headings",
    [
        "Decision date,Effective date,Key rate",
        "Date,With effect from,Policy rate (%)",
        "announced,effective,key_rate",
        "Beslutningsdato,Virkningsdato,Styringsrente",
        "Rentemøte,Gjelder fra,Styringsrente",
        "Dato,Ikrafttredelse,Foliorente",
    ],
)
def test_of_two_dates_the_effective_one_counts_in_any_order(file, headings):
    for order in permutations(range(3)):
        assert values(nokcurve.read_quotes(file(table(headings, order)))) == EFFECTIVE, order


def test_the_files_name_may_say_that_the_rate_is_the_key_rate(file):
    path = file(table("Decision date,Effective date,Rate"), "key_rate.csv")
    assert values(read(path)) == EFFECTIVE


def test_decision_dates_alone_are_moved_by_the_lag(file):
    with pytest.warns(nokcurve.InputWarning, match="counted from 'Decision date'"):
        quotes = nokcurve.read_quotes(file(table("Decision date,,Key rate", (0, 2))))
    assert [date for date, _ in values(quotes)] == ["2024-03-22", "2024-06-21"]


@pytest.mark.parametrize(
    ("headings", "columns"),
    [
        ("Date,Effective date,swap_5y", {}),
        ("Decision date,Effective date,Key rate", {"Decision date": "date"}),
    ],
)
def test_a_swaps_effective_date_and_a_users_choice_change_nothing(file, headings, columns):
    quotes = read(file(table(headings)), columns=columns)
    assert [date for date, _ in values(quotes)] == ["2024-03-21", "2024-06-20"]
