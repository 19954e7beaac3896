"""The same two quotes, in the layouts that vendors and desks use."""

import json

import pytest

from tests.nokcurve.readers.support import BOTH, values, workbook
from tests.support import read


@pytest.mark.parametrize(
    "text",
    [
        "date,instrument,tenor,rate_pct\n2024-01-31,nibor,3M,4.7\n2024-01-31,SWAP,5y,3.75\n",
        "Dato;Ticker;Kjøp;Salg\n31.01.2024;NIBOR3M Index;4,6;4,8\n31.01.2024;NKSW5 Curncy;3,7;3,8\n"
        "",
        "date,nibor_3m,swap_5y bid,swap_5y ask\n2024-01-31,4.7,3.7,3.8",
        "# ORE\n20240131 MM/RATE/NOK/2D/3M 0.047\n20240131 IR_SWAP/RATE/NOK/2D/6M/5Y 0.0375\n",
        ",NIBOR3M Index,,NKSW5 Curncy,\nDates,PX_BID,PX_ASK,PX_BID,PX_ASK\n"
        "2024-01-31,4.6,4.8,3.7,3.8\n",
        "NIBOR3M Index,,,NKSW5 Curncy,\nDate,PX_LAST,,Date,PX_LAST\n2024-01-31,4.7,,2024-01-30,\n"
        ",,,2024-01-31,3.75\n",
        "Date          NIBOR 3 mnd   Swap 5 år\n31 Jan 2024   4.70 %        3.75 %\n",
        "Dag;Dato;3M;5Y\nonsdag;31.01.24;4,7;3,75\n",
        "timestamp,date,3M,5Y\n2024-02-01 06:00,2024-01-31,4.7,3.75\n",
        "date,ccy,tenor,rate\n2024-01-31,NOK,3M,4.7\n2024-01-31,SEK,3M,4\n2024-01-31,nok,5Y,3.75\n",
        "date,tenor,side,rate\n45322,3M,mid,4.7\n45322,3M,bid,4\n45322,5Y,Ask,3.8\n45322,5Y,bid,3.7",
        "date,3M,5Y\n2024-01-31,4.7,3.75,,\n",
        "sep=;\nDate;3M;5Y;\n2024-01-31;4.7;3.75\n",
        '"date","nibor_3m","swap_5y","note\nof mine"\n"2024-01-31","4,7","3,75","two\nlines"\n',
        json.dumps(
            {"meta": 1, "data": [{"date": "2024-01-31", "nibor_3m": 4.7, "swap_5y": "3.75"}]}
        ),
        json.dumps({"2024-01-31": {"nibor_3m": 4.7, "swap_5y": 3.75}}),
        '{"date": 1706659200000, "name": "nibor_3m", "value": 4.7}\n{"date": 1706659200000, '
        '"name": "swap_5y", "value": 3.75}',
    ],
)
def test_layouts(file, text):
    assert values(read(file(text))) == BOTH


def test_a_file_or_a_sheet_per_ticker_and_a_date_in_the_name(file, tmp_path):
    sheets = {
        "NIBOR 3M": [["Date", "Close"], ["2024-01-31", 4.7]],
        "x": [["Security", "NKSW5 Curncy"], ["Date", "PX_LAST"], [45322, 3.75]],
    }
    assert values(read(file(workbook(**sheets, Notes=[["Mind the gap"]]), "book.xlsx"))) == BOTH
    assert values(read(file("nibor_3m,swap_5y\n4.7,3.75\n", "nok-2024-01-31.csv"))) == BOTH
    (tmp_path / "folder").mkdir()
    file("date,value\n2024-01-31,4.7\n", "folder/nibor_3m.csv")
    file("date,value\n2024-01-31,3.75\n", "folder/swap_5y.txt")
    file(b"\0\1", "folder/~$lock.xlsx")
    file("date,val", "folder/swap_7y.csv.part")
    assert values(read(tmp_path / "folder")) == BOTH


def test_yields_by_maturity_may_share_a_maturity(file):
    quotes = read(file("maturity_years,yield_pct\n1,4.1\n2.5,4.3\n1,4.2\n"), quote_type="par")
    assert quotes["name"].tolist() == ["par_1y", "par_2.5y", "par_1y#2"]
