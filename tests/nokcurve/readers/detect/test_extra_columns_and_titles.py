"""What stands beside the quotes in a desk's file changes none of them. On simulated quotes."""

import warnings

import pandas as pd
import pytest

import nokcurve
from nokcurve import InputError, InputWarning
from tests.nokcurve.readers.support import NAMES, TENORS, rates
from tests.support import read, simulated

RIGHT = dict(zip(NAMES, TENORS.values(), strict=True))
WIDE = f"Date,{','.join(TENORS)}\n2024-03-15,{','.join(map(str, TENORS.values()))}\n"


@pytest.mark.parametrize("extra", ["CF_LAST", "Close price", "YLD_YTM_MID"])
@pytest.mark.parametrize("own", [{"Bid": 4.6, "Ask": 4.8}, {"Mid": 4.7}])
def test_a_vendors_last_price_gives_way_to_the_mid(own, extra):
    table = pd.DataFrame({"Date": ["2024-03-15"], "RIC": "OINOK3MD=", **own, extra: 9.0})
    assert rates(table) == {"nibor_3m": 4.7}


@pytest.mark.parametrize("extra", ["Last", "Last price", "Close Px"])
def test_a_bonds_last_trade_gives_way_to_its_bid_and_ask(extra):
    bond = {"Date": ["2024-03-15"], "Maturity": "2030-08-19", "Coupon": 1.375}
    table = pd.DataFrame(bond | {"Bid": 95.5, "Ask": 95.7, extra: 94.0})
    assert read(table, market="nok-government")["clean_price"].tolist() == [95.6]


@pytest.mark.parametrize("fields", [["BID"], ["PX_BID", "PX_ASK"]])
def test_a_fixing_needs_no_side(fields):
    rows = [["NIBOR3M Index", "FIXING", 4.7], *(["NKSW5 Curncy", field, 4.0] for field in fields)]
    table = pd.DataFrame(rows, columns=["Ticker", "Field", "Value"]).assign(Date="2024-03-15")
    assert rates(table) == {"nibor_3m": 4.7, "swap_5y": 4.0}


@pytest.mark.parametrize(
    "captions", [",Pengemarked,,,Swaprenter", ",NIBOR,,,IRS vs 6M", ",NIBOR", ",Swap", ",NOK"]
)
def test_captions_over_bare_tenors(file, captions):
    assert rates(file(f"{captions}\n{WIDE}")) == RIGHT


@pytest.mark.parametrize("caption", ["SEK", "Statsobligasjoner"])
def test_tenors_under_another_markets_caption_are_left_out(file, caption):
    with pytest.warns(InputWarning, match=f"left out '{caption} 10Y'"):
        quotes = nokcurve.read_quotes(file(f",NOK,,,,,{caption}\n{WIDE}"), market="nok")
    assert quotes["name"].tolist() == NAMES[:-1]
    with pytest.raises(InputError, match="may head tenors that are not those of nok"):
        read(file(f"Tenor,2024-03-14,2024-03-15\n2Y,4,4\n{caption},,\n5Y,3,3\n"))


def test_bills_under_the_word_yield_are_no_discount_rates(file):
    path = file(",,Yield,\nDate,Maturity,Bid,Ask\n2022-03-02,2022-06-02,5.14,5.13\n")
    assert read(path, market="us-treasury")["rate_pct"][0] == pytest.approx(5, abs=0.002)


@pytest.mark.parametrize(
    "title",
    [
        "NOK IRS mid rates used for the zero curve", "Markedsrenter til nullkupongkurven",
        "Forward rates are indicative only", "NOK forward curve 6M - market data",
        "NOK swap curve vs 6M NIBOR OIS discounted", "Source: zero-coupon sheet",
    ],
)  # fmt: skip
def test_a_title_that_only_mentions_other_rates_changes_nothing(file, title):
    with warnings.catch_warnings(action="error"):
        assert nokcurve.read_quotes(file(f"{title}\n{WIDE}"))["name"].tolist() == NAMES


def test_a_table_titled_discount_factors_is_refused(file):
    with pytest.raises(InputError, match="Discount factors cannot be fitted"):
        read(file("Discount factors\nDate,1Y,2Y,5Y\n2024-03-15,0.96,0.92,0.82\n"))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("Time", "Time"),
        ("Dag", "Dag"),
        ("#NAME?", "#NAME?"),
        ("Date", "Timestamp"),
        ("Dato", "Dato swap"),
        ("date_x", "date_y"),
    ],
)
def test_a_series_keeps_its_own_dates_under_any_heading(file, first, second):
    rows = "2024-03-11,4.7,2024-03-11,3.9\n2024-03-12,4.7,2024-03-13,3.8\n"
    quotes = read(file(f"{first},nibor_3m,{second},swap_5y\n{rows}"))
    assert quotes.query("rate_pct == 3.8")["trade_date"].tolist() == [pd.Timestamp("2024-03-13")]


@pytest.mark.parametrize("heading", ["", "Value date"])
def test_value_dates_are_no_series_own(file, heading):
    days = [f"2024-03-{day},4.7,2024-03-{day + 2},3.9\n" for day in (11, 12, 13)]
    quotes = read(file(f"Date,nibor_3m,{heading},swap_5y\n{''.join(days)}"))
    assert quotes.groupby("trade_date").size().tolist() == [2, 2, 2]


def test_zero_rates_never_join_the_swaps_that_they_stand_in_for():
    day = simulated(1)
    mixed = nokcurve.fit(day.assign(zero_2y=5.0, zero_5y=5.0))
    assert mixed.curve == nokcurve.fit(day).curve
    assert set(mixed.quotes.query("instrument == 'zero'")["reason"]) == {"superseded"}


@pytest.mark.parametrize(
    "text", [",Date,3M\n45000,2024-03-15,4.7\n", "Date,,3M\n2024-03-15,2024-03-20,4.7\n"]
)
def test_a_column_with_no_name_is_no_rival_of_the_dates_beside_it(file, text):
    assert read(file(text))["trade_date"].tolist() == [pd.Timestamp("2024-03-15")]


def test_a_bonds_column_of_discounts_is_no_quote():
    bond = {"Date": ["2024-03-15"], "Maturity": "2030-08-19", "Coupon": 1.375, "Price": 95.5}
    assert read(pd.DataFrame(bond | {"Discount": "Yes"}), market="de-bund")["reason"][0] == ""


def test_a_terminals_end_dates_over_its_fields_are_no_dates_as_columns(file):
    text = (
        "NKSW2 Curncy,,NKSW5 Curncy,\nEnd,2024-03-15,End,2024-03-14\nDate,PX_LAST,Date,PX_LAST\n"
        "2024-03-13,4.4,2024-03-13,4.0\n"
    )
    assert rates(file(text)) == {"swap_2y": 4.4, "swap_5y": 4.0}


@pytest.mark.parametrize(
    ("title", "column"), [("Dirty prices", "dirty_price"), ("Prices", "clean_price")]
)
def test_prices_by_date_are_dirty_if_a_title_says_so(file, title, column):
    text = f"{title}\nISIN,Coupon,Maturity,2024-03-14,2024-03-15\nA,2,2030-05-15,99.5,99.6\n"
    assert read(file(text), market="ca-government")[column].tolist() == [99.5, 99.6]


@pytest.mark.parametrize(
    "text",
    [
        "CLOSE,OINOK3MD=,NOKAB6O5Y=\n2024-03-15,4.7,4.0\n",
        "Security,OINOK3MD=,NOKAB6O5Y=\nField,CLOSE,CLOSE\nDate,,\n2024-03-15,4.7,4.0\n",
        "Security,OINOK3MD=,NOKAB6O5Y=,NOKAB6O5Y=\nField,CLOSE,LOW,CLOSE\nDate\n2024-03-15,4.7,3,4\n",
        "# date key value\n20240315 MM/RATE/NOK/2D/3M 0.047\n"
        "20240315 IR_SWAP/RATE/NOK/2D/6M/5Y 0.04\n",
        '"Friday, March 15, 2024"\nTenor,Rate\n3M,4.7\n5Y,4.0\n',
    ],
)
def test_what_exports_put_over_their_quotes(file, text):
    assert rates(file(text)) == {"nibor_3m": 4.7, "swap_5y": 4.0}
    assert set(read(file(text))["trade_date"]) == {pd.Timestamp("2024-03-15")}


def test_terms_with_unknown_prices_get_the_option_that_reads_them(offline, file):
    path = file("Date,ISIN,Coupon,Maturity,Siste\n2024-03-15,A,2,2030-05-15,99.5\n")
    assert "--column Siste=price" in offline("fit", path, "--market", "de-bund").err
