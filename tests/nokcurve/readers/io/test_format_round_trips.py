"""A clean table, saved again in every way, is read back exactly or refused by name."""

import csv
import datetime as dt
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

import nokcurve
from nokcurve.definitions.source_settings import ReadOptions
from nokcurve.readers.read import read as read_bytes
from tests.support import NOK, read, simulated

NORWEGIAN = [
    "januar",
    "februar",
    "mars",
    "april",
    "mai",
    "juni",
    "juli",
    "august",
    "september",
    "oktober",
    "november",
    "desember",
]
DATES = {
    "iso": str,
    "dots": lambda d: f"{d:%d.%m.%Y}",
    "short dots": lambda d: f"{d.day}.{d.month}.{d:%y}",
    "bloomberg": lambda d: f"{d:%d-%b-%y}",
    "timestamp": lambda d: f"{d} 17:30:00",
    "offset": lambda d: f"{d}T00:00:00+01:00",
    "serial": lambda d: str((d - dt.date(1899, 12, 30)).days),
    "compact": lambda d: f"{d:%Y%m%d}",
    "norwegian": lambda d: f"{d.day}. {NORWEGIAN[d.month - 1]} {d.year}",
    "american words": lambda d: f"{d:%a, %b} {d.day}, {d.year}",
    "day first": lambda d: f"{d:%d/%m/%Y}",
    "month first": lambda d: f"{d.month}/{d.day}/{d:%y}",
}
NUMBERS = [
    repr,
    lambda v: repr(v).replace(".", ","),
    lambda v: f"{v!r}\u00a0%".replace(".", ","),
    lambda v: f" {v!r} ".replace("-", "−"),
]
NAMES = [
    str,
    str.upper,
    lambda n: (
        n.replace("nibor_", "NIBOR ")
        .replace("swap_", "Swap ")
        .replace("m", " mnd")
        .replace("y", " år")
    ),
    lambda n: f"NIBOR{n[6:].upper()} Index" if "nibor" in n else f"NKSW{n[5:-1]} BGN Curncy",
]


@st.composite
def tables(draw):
    table = (simulated(draw(st.integers(1, 4))) - draw(st.sampled_from([0, 4.5]))).round(4)
    dates = draw(
        st.lists(
            st.dates(dt.date(1985, 1, 1), dt.date(2025, 1, 1)),
            min_size=len(table),
            max_size=len(table),
            unique=True,
        )
    )
    table.index = pd.Index(dates, name="date")
    table.iloc[0, draw(st.integers(0, 12))] = np.nan
    return table[draw(st.permutations(list(table.columns)))]


def assert_read_back(table, path):
    expected = table.stack().dropna()
    quotes = read(path)
    assert (
        dict(
            zip(
                zip(quotes["trade_date"].dt.date, quotes["name"], strict=True),
                quotes["rate_pct"],
                strict=True,
            )
        )
        == expected.to_dict()
    )
    assert len(quotes) == len(expected)


@pytest.mark.long
@settings(max_examples=300)
@given(
    tables(), st.sampled_from(list(DATES)), st.sampled_from(NUMBERS), st.sampled_from(NAMES),
    st.sampled_from(["", ".", "ND", "NC", "N/A", "#N/A N/A"]), st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]), st.booleans(), st.booleans(),
)  # fmt: skip
def test_text(
    tmp_path_factory,
    table,
    dates,
    number,
    name,
    missing,
    delimiter,
    encoding,
    newline,
    long,
    decorated,
):
    def cell(value):
        return missing if np.isnan(value) else number(float(value))

    if long:
        rows = [
            ["Dato", "Ticker", "Verdi"],
            *([DATES[dates](d), name(n), cell(v)] for (d, n), v in table.stack().items()),
        ]
    else:
        rows = [
            ["DATE", *map(name, table)],
            *([DATES[dates](d), *map(cell, row)] for d, row in table.iterrows()),
        ]
    if decorated:
        rows = [
            ["Renter på norsk, 3 av 4"],
            [],
            rows[0],
            [""] * len(rows[0]),
            *rows[1:],
            [],
            ["Kilde: Banken"],
        ]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=newline).writerows(rows)
    path = tmp_path_factory.getbasetemp() / "saved.csv"
    path.write_bytes(
        (text.getvalue().replace("−", "-") if encoding == "cp1252" else text.getvalue()).encode(
            encoding
        )
    )
    ambiguous = (
        dates.endswith("first")
        and all(d.day <= 12 for d in table.index)
        and any(d.day != d.month for d in table.index)
    )
    try:
        assert_read_back(table, path)
    except nokcurve.InputError as error:
        assert ambiguous and "date_format" in str(error)
    else:
        assert not ambiguous


@settings(max_examples=60)
@given(
    tables(),
    st.sampled_from(["xlsx", "xls", "parquet", "records", "split", "columns", "frame"]),
    st.booleans(),
)
def test_typed_formats(tmp_path_factory, table, form, variant):
    path = tmp_path_factory.getbasetemp() / "saved.dat"
    stamped = table.set_axis(pd.to_datetime(table.index).rename("date"))
    rows = [
        ["Rates"],
        ["Date", *table],
        *([d, *row] for d, row in (table / (100 if variant else 1)).iterrows()),
    ]
    cells = [(r, c, v) for r, row in enumerate(rows) for c, v in enumerate(row) if v == v]
    formats = {dt.date: "dd.mm.yyyy", float: "0.00%" if variant else '0.00" %"'}
    if form == "xlsx":
        book = openpyxl.Workbook()
        for r, c, value in cells:
            book.active.cell(r + 1, c + 2, value).number_format = formats.get(
                type(value), "General"
            )
        book.save(path)
    elif form == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("Rates")
        for r, c, value in cells:
            sheet.write(
                r, c, value, xlwt.easyxf(num_format_str=formats.get(type(value), "General"))
            )
        book.save(path)
    elif form == "parquet":
        (stamped.astype("float32").tz_localize("Europe/Oslo") if variant else table).to_parquet(
            path
        )
    elif form != "frame":
        stamped.reset_index().to_json(path, orient=form, date_format="iso")
    assert_read_back(
        table, (stamped if variant else table.reset_index()) if form == "frame" else path
    )


@pytest.mark.long
@settings(max_examples=400)
@given(st.integers(0, 10**9), st.integers(0, 3))
def test_damaged_files_give_quotes_or_a_message(seed, kind):
    random = np.random.default_rng(seed)
    sound = [
        simulated(2).to_csv(),
        "date,instrument,tenor,rate_pct,weight\n2024-01-31,nibor,3M,4.7,1\n2024-01-31,swap,5Y,3.7,2\n",
        "date,isin,type,maturity,coupon_pct,clean_price,callable\n2024-01-31,A,bond,2030-01-04,4,99,no\n2024-01-31,B,bill,04.06.24,,98,\n",
        simulated(2).reset_index().astype({"date": str}).to_json(orient="records"),
    ]
    data = bytearray(sound[kind].encode())
    for _ in range(random.integers(1, 5)):
        at = random.integers(len(data) + 1)
        data[at : at + random.choice([0, 1, 4, 30, 300])] = bytes(
            random.choice(list(b',;"\n\t0919-./%\xe5x{['), random.integers(3)).tolist()
        )
    market = NOK.replace(instruments={"bond": {"kind": "bond"}, "bill": {"kind": "bill"}})
    try:
        reading = read_bytes(bytes(data), "damaged.csv", market, ReadOptions())
    except nokcurve.InputError as error:
        assert str(error).startswith("damaged.csv")
    else:
        assert any(len(frame) for frame in reading.frames)
