"""Layouts, names, bad cells, ambiguity and limits."""

import io
import json
import threading
import time
import zipfile

import openpyxl
import pandas as pd
import pytest

import nokcurve
from nokcurve import InputError, InputWarning
from nokcurve.definitions.catalogue import Catalogue
from nokcurve.readers import limits
from nokcurve.readers.detect.quote_names import Names
from nokcurve.readers.io import files
from tests.support import read


@pytest.fixture
def file(tmp_path):
    def write(content, name="rates.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


def values(quotes):
    sound = quotes[quotes["reason"] == ""]
    return {(f"{q.trade_date:%F}", q.name): q.rate_pct for q in sound.itertuples()}


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize(
    ("market", "name", "spellings"),
    [
        (
            "nok",
            "nibor_3m",
            [
                "nibor_3m",
                "Nibor3m",
                "NIBOR 3 mnd",
                "3 Months",
                "3M NIBOR",
                "NIBOR3M Index",
                "OINOK3MD=",
                "NOK-NIBOR-3M",
                "MM/RATE/NOK/2D/3M",
                "Nibor 3 måneder (%)",
            ],
        ),
        ("nok", "nibor_12m", ["NIBOR 1Y", "12M", "nibor 12 mnd"]),
        ("nok", "nibor_1w", ["1 Week", "NIBOR 1 uke", "OINOKSWD="]),
        (
            "nok",
            "swap_5y",
            [
                "Swap 5 år",
                "NKSW5 BGN Curncy",
                "NKSW5 Curncy",
                "NOKAB6O5Y=",
                "IR_SWAP/RATE/NOK/2D/6M/5Y",
                "5Y",
                "swap_60m",
                "5 år swap",
            ],
        ),
        ("nok", "fra_imm2x3", ["IMM_FRA/RATE/NOK/2/3", "fra_imm2x3"]),
        ("nok", "key_rate_on", ["Styringsrente", "key_rate", "key_rate ON"]),
        ("usd-swap", "swap_2y", ["DSWP2", "RIFLDIY02_N.B"]),
        ("usd-swap", "deposit_3m", ["DED3", "RILSPDEPM03_N.B"]),
        ("us-treasury", "treasury_3m", ["3 Mo", "DGS3MO", "RIFLGFCM03_N.B"]),
        ("us-treasury", "treasury_6w", ["1.5 Month"]),
        ("eur-swap", "euribor_6m", ["EUR006M Index", "Euribor 6M"]),
        (
            "nok",
            None,
            [
                "STIBOR 3M",
                "EUSA5 Curncy",
                "swap",
                "swap_0y",
                "3 Mo",
                "IR_SWAP/RATE/SEK/2D/3M/5Y",
                "fra_6x3",
                "swap_999y",
            ],
        ),
    ],
)
def test_names(market, name, spellings):
    names = Names(Catalogue().market(market))
    assert [getattr(names.quote(text), "name", None) for text in spellings] == [name] * len(
        spellings
    )


BOTH = {("2024-01-31", "nibor_3m"): 4.7, ("2024-01-31", "swap_5y"): 3.75}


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


def test_settings_say_what_a_file_cannot(file):
    path = file("When;Short;Long;Old\n01/02/2024;470;375;1\n".encode("cp037"))
    columns = {"when": "date", "Short": "nibor_3m", "Long": "Swap 5 år", "Old": "ignore"}
    quotes = nokcurve.read_quotes(
        path, encoding="cp037", unit="bp", date_format="%d/%m/%Y", columns=columns
    )
    assert values(quotes) == {("2024-02-01", name): rate for (_, name), rate in BOTH.items()}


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


def test_yields_by_maturity_may_share_a_maturity(file):
    quotes = read(file("maturity_years,yield_pct\n1,4.1\n2.5,4.3\n1,4.2\n"), quote_type="par")
    assert quotes["name"].tolist() == ["par_1y", "par_2.5y", "par_1y#2"]


def test_a_unit_is_judged_on_all_the_evidence(file):
    assert read(file("date;3M;2Y;5Y\n2024-01-31;4,7 %;0,041;3,75 %\n"))["rate_pct"].tolist() == [
        4.7,
        0.041,
        3.75,
    ]
    assert read(file("2024-01-31 NOK-NIBOR-3M 0.047\n"), unit="percent")["rate_pct"].tolist() == [
        4.7
    ]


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


def test_treasury_names_never_pass_for_norwegian_ones(file):
    path = file("Date,1 Mo,1.5 Month,2 Yr,10 Yr\n12/31/24,4.4,4.4,4.2,4.6\n")
    assert read(path).attrs["market"] == "us-treasury"
    assert len(read(path, market="nok")) == 1


def test_a_file_that_is_still_growing_is_not_read(file, monkeypatch):
    monkeypatch.setattr(files, "SETTLE_SECONDS", 0.5)
    path, done = file("date,nibor_3m\n"), threading.Event()

    def grow():
        while not done.wait(0.01):
            with path.open("a") as stream:
                stream.write("2024-01-31,4.7\n")

    writer = threading.Thread(target=grow)
    writer.start()
    try:
        with pytest.raises(InputError, match="still being written"):
            files.load(path, settle=True)
    finally:
        done.set()
        writer.join()
    assert files.load(path, settle=True) == path.read_bytes()
    assert time.time() - path.stat().st_mtime >= 0.49


def test_limits(file, monkeypatch):
    large = file("")
    with large.open("wb") as stream:
        stream.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="the file is over the limit of 256 MB"):
        read(large)
    with pytest.raises(InputError, match="more rows than the limit of 5,000,000"):
        read(file("date,nibor_3m\n" + "\n" * (limits.ROWS + 1)))
    with pytest.raises(InputError, match="more columns"):
        read(pd.DataFrame(columns=range(limits.COLUMNS + 1)))
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(
        file(workbook(a=[["date"]]), "big.xlsx"), "a", zipfile.ZIP_DEFLATED
    ) as archive:
        archive.writestr("xl/padding.xml", " " * 2**21)
    with pytest.raises(InputError, match="the unpacked workbook is over the limit"):
        read(large.with_name("big.xlsx"))


def test_check_shows_how_a_file_is_understood_and_stores_nothing(offline, file):
    result = offline(
        "check", file("Renter\nDato;NIBOR 3 mnd;Swap 5 år;Kommentar\n31.01.2024;4,7;x;y\n")
    )
    assert result.status == 0
    for expected in (
        "layout wide, unit percent",
        "2024-01-31",
        "nibor_3m",
        "swap_5y",
        "'Kommentar'",
        'line 3: Swap 5 år is "x"',
    ):
        assert expected in result.out
    assert [path.name for path in offline.path.rglob("*")] == ["inbox"]
    assert offline("check", offline.path / "absent.csv").status == 2
