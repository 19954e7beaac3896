"""Which sheets of a workbook are read."""

import pandas as pd
import pytest

import nokcurve
from nokcurve import InputError, InputWarning
from tests.nokcurve.readers.support import NAMES, TENORS, rates, workbook
from tests.support import read


def desk_workbook(folder, **sheets):
    with pd.ExcelWriter(folder / "desk.xlsx") as book:
        for name, table in sheets.items():
            pd.DataFrame(table).to_excel(book, sheet_name=name, index=False)
    return folder / "desk.xlsx"


@pytest.mark.parametrize(
    "other",
    [
        {"Date": "2024-03-15", "Tenor": ["2Y", "5Y"], "Zero rate": [4.3, 3.9]},
        {"Maturity": [1, 2], "Yield": [4.3, 3.9]},
        {"Date": ["2024-03-15"], 2024: 4.5, 2025: 4.0},
        {"Tenor": ["3M", "5Y"], "2024-06-28": [4.5, 3.9], "2024-12-31": [4.2, 3.8]},
        {"Tenor": ["2Y", "5Y"], "2024-03-14": [190, 450], "2024-03-15": [191, 452]},
        {"Date": ["2024-03-15"], "Tenor": "5Y", "Swap rate": 4.02},
    ],
)
def test_a_desks_other_sheets_are_named_and_not_read(tmp_path, other):
    path = desk_workbook(tmp_path, Rates={"Date": ["2024-03-15"]} | TENORS, Other=other)
    with pytest.warns(InputWarning, match="--sheet Other"):
        assert nokcurve.read_quotes(path)["name"].tolist() == NAMES


def test_a_looser_sheet_with_other_quotes_is_read(tmp_path):
    swaps = {"Tenor": ["2Y", "5Y"], "2024-03-15": [4.4, 4.0]}
    path = desk_workbook(tmp_path, Nibor={"Date": ["2024-03-15"], "3M": 4.7}, Swaps=swaps)
    assert rates(path) == {"nibor_3m": 4.7, "swap_2y": 4.4, "swap_5y": 4.0}


def test_a_sheet_can_be_chosen(file):
    path = file(
        workbook(
            Old=[["date", "3M"], ["2024-01-31", 4.1]], New=[["date", "3M"], ["2024-01-31", 4.7]]
        ),
        "book.xlsx",
    )
    with pytest.raises(InputError, match="choose a sheet"):
        read(path)
    with pytest.raises(InputError, match="no sheet 'new'"):
        read(path, sheet="new")
    assert read(path, sheet="New")["rate_pct"].tolist() == [4.7]
