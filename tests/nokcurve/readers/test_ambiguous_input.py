"""Input that is ambiguous or broken is refused, with a message that names the file."""

import pytest

from nokcurve import InputError
from tests.nokcurve.readers.support import workbook
from tests.support import read


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "date,nibor_3m\n01/02/2024,4.7\n",
            r'day and month cannot be told apart.*date_format.*"%d/%m/%Y" or "%m/%d/%Y"',
        ),
        ("date,nibor_3m\n24/01/15,4.7\n24/01/16,4.7\n", "cannot be told apart"),
        ("date,trade_date,3M\n2024-01-30,2024-01-31,4.7\n", "may each hold the trade date"),
        ("date,currency,2Y,5Y\n2024-01-31,SEK,3,3\n", "currency SEK"),
        ("date,3 Months,1 Year\n2024-01-31,4.7,4.8\n", "may be a deposit or a swap"),
        ("date,nibor_3m\n24-01-05,4.7\n", "cannot be told apart"),
        ("date,nibor_3m\n13/02/2024,4.7\n02/14/2024,4.7\n", "mix orders"),
        ("date,nibor_3m\n2024-12-02,4.7\n13/02/2024,4.7\n", "swapped day and month"),
        ("date,nibor_3m\n2024-01-30T23:00:00Z,4.7\n", "midnight of the next in Oslo"),
        ("date,nibor_3m,swap_5y\n2024-01-31,0.047,0.0375\n", "look like decimals.*Set unit"),
        ("date,nibor_3m,swap_5y\n2024-01-31,470,375\n", "look like basis points"),
        (
            "date,1M,3M,2Y,5Y,7Y\n2024-01-31,4.6,4.7,0.04,0.0375,0.037\n",
            "swap rates look like decimals",
        ),
        ("2024-01-31 MM/RATE/NOK/2D/3M 4.7\n", "ORE's keys hold decimals"),
        ("date,nibor_3m\n2024-01-31,4.7\n2024-01-31,4.8\n", "4.7 in .*line 2, but 4.8 in .*line 3"),
        ("date,nibor_3m,NIBOR3M Index\n2024-01-31,4.7,4.8\n", "is 4.7 in .* but 4.8"),
        ("date,swap_5y bid\n2024-01-31,4.7\n", "only a bid"),
        ("date,name,rate,close\n2024-01-31,nibor_3m,4.7,4.8\n", "may each hold the rates"),
        (
            "date,nibor_3m,swap_5y\n2024-01-30,4.7,3.7\ndate,swap_5y,nibor_3m\n2024-01-31,3.7,4.7\n",
            "line 3: a second header",
        ),
        (
            "date,nibor_3m,swap_5y\n2024-01-30,4.7,3.7\n2024-01-31,4.",
            "line 3: the file ends in the middle",
        ),
        ("maturity_years,yield_pct\n1,4\n", "--quote-type"),
        ("date,wibor_3m\n2024-01-31,4\n", "no quote named 'wibor_3m'"),
        ("2024-01-31,4.7,3.75\n", "no header"),
        ("date,nibor_3m\n", "no quotes"),
        ("", "empty"),
        ('[{"date": "2024-01-31", "nibor_3m": 4.', "not valid JSON"),
        ("<!doctype html><p>Log in", "web page"),
        (workbook(a=[["date", "3M"]])[:600], "cannot be opened as a.* xlsx"),
        (b"%PDF-1.4\0\0\x81\x8d\xd8\xd8\xd8", "not text"),
    ],
)
def test_what_is_unclear_is_refused_by_name(file, content, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(file(content))
    assert "rates.csv" in str(refusal.value)
