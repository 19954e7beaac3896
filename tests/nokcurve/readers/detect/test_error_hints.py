"""The option that an error message suggests is taken from the message and run."""

import re
import shlex

import pytest

import nokcurve
from nokcurve import InputWarning

OPTION = r"""--[a-z-]+ (?:'[^']+'|"[^"]+"|[\w=/-]+)"""
BONDS = "date,maturity,coupon,{}\n" + "".join(
    f"2024-01-16,{2025 + years}-05-15,4,99.{ticks}{{more}}\n"
    for years, ticks in enumerate((12, 20, 31))
)
US = "--market us-treasury"


@pytest.mark.parametrize(
    ("text", "given", "shown"),
    [
        (BONDS.format("price", more=""), US, "in 32nds"),
        (BONDS.format("price,yield", more=",9"), "--market de-bund", "3 quotes"),
        (BONDS.format("Asked", more=""), "--market de-bund", "clean_price"),
        ("date,3,6,12,24\n2024-01-31,4,4,4,4\n", "--quote-type zero", "zero_0.25y"),
        ("date,0.5,1,2\n2024-01-31,4,4,4\n", "", "zero_0.5y"),
        ("Maturity,Yield\n1,4\n2,4\n", "", "zero_2y"),
        ("date,2Y,5Y\n2024-01-31,4,4\n", "--market de-bund", "zero_5y"),
        ("date,ticker,tenor,rate\n2024-01-31,NKSW5 Curncy,7Y,4\n", "", "swap_5y"),
        ("date,3 Months,1 Year\n2024-01-31,4.7,4.8\n", "", "nibor_12m"),
        ("date,swap_5y bid\n2024-01-31,4.7\n", "", "swap_5y"),
        ("date,name,bid\n2024-01-31,swap_5y,4.7\n", "", "swap_5y"),
        ("date,name,rate,close\n2024-01-31,nibor_3m,4.7,4.8\n", "", "4.7"),
        ("date,nibor_3m\n01/02/2024,4.7\n", "", "2024-02-01"),
        ("date,3M,5Y\n2024-01-31,0.047,0.0375\n", "", "3.75"),
        ("date,3M,5Y\n2024-01-31,470,375\n", "", "3.75"),
        ("date,Five years\n2024-01-31,4\n", "", "swap_5y"),
        ("date,BETA0,GT2 Govt\n2024-01-31,4,4\n", US, "treasury_2y"),
        ("date,Depo 3m mid rate\n2024-01-31,4\n", "", "nibor_3m"),
        ("date,ccy,tenor,rate\n2024-01-31,GBP,5Y,4\n", "", "swap_5y"),
        ("Maturity,Par Yield,Zero Rate\n1,4,4.5\n", "", "4.5"),
        ("Maturity,Zero Rate\n3,4\n6,4\n1,4\n2,4\n5,4\n", "", "zero_6y"),
        (
            "Tenor,Date,Zero Rate\n3M,2024-06-19,4\n1Y,2025-03-19,4\n2Y,2026-03-19,4\n",
            "",
            "no dates",
        ),
        ("Date,Maturity,Rate,Yield\n2024-01-16,2027-05-15,2.5,4\n", US, "coupon_pct"),
        ("Date,Maturity,Yield\n2024-01-16,2027-05-15,4\n", US, "zero_3.3"),
        ("Date,SVENY01\n2024-01-16,4\n", "--market usd-swap", "zero_1y"),
        ("2024-01-16,ZERO/RATE/EUR/EUR6M/A365/3M,4\n", "", "zero_3m"),
        ("date,nibor_3m\n3/6/2024,4.7\n3/7/2024,4.7\n", "", "2024-03-07"),
        ("Forward rates\ndate,2Y,5Y\n2024-01-31,4,4\n", US, "treasury_5y"),
        ("Maturity,Par Yield (%)\n1,0.01\n2,0.02\n", "", "0.02"),
        ("Maturity,Par Yield\n1,4\n", "--quote-type zero", "par_1y"),
    ],
)
def test_the_option_that_an_error_suggests_makes_the_file_readable(
    offline, tmp_path, text, given, shown
):
    path = tmp_path / "quotes.csv"
    path.write_text(text)
    refused = offline("check", path, *given.split())
    assert refused.status == 2 and "Understood: layout" in refused.err
    option = shlex.split(re.search(OPTION, refused.err)[0])
    mended = offline("check", path, *given.split(), *option)
    assert mended.status == 0 and shown in mended.out, mended.err


@pytest.mark.parametrize(
    "text",
    [
        "t,y\n0.5,4\n2,4.2\n",
        "A curve\nPillar;Level\n6M;4\n2Y;4,2\n",
        "Maturity (years),Our yield\n0.5,4\n2,4.2\n",
    ],
)
def test_unknown_headings_get_the_options_that_their_columns_suggest(offline, tmp_path, text):
    path = tmp_path / "quotes.csv"
    path.write_text(text)
    refused = offline("check", path, "--quote-type", "zero")
    assert refused.status == 2 and "as nothing" in refused.err
    options = shlex.split(" ".join(re.findall(OPTION, refused.err)))
    assert "zero_2y" in offline("check", path, "--quote-type", "zero", *options).out


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("Maturity,Forward Rate\n1,4\n2,4\n", "cannot be fitted"),
        ("Maturity,Discount Factor\n1,0.96\n2,0.92\n", "cannot be fitted"),
        ("date,YC.B.U2.EUR.4F.G_N_A.SV_C_YM.IF_10Y\n2024-01-31,3\n", "only the spot rates"),
        ("0.5,4\n2,4.2\n", "add a line of headings"),
    ],
)
def test_no_option_is_offered_that_would_misread(offline, tmp_path, text, advice):
    path = tmp_path / "quotes.csv"
    path.write_text(text)
    refused = offline("check", path)
    assert advice in refused.err and "--column" not in refused.err


@pytest.mark.parametrize(
    "text",
    [
        "date,ccy,tenor,rate\n2024-01-31,GBP,5Y,4\n",
        "date,1M,3M,6M,BPSW5 Curncy\n2024-01-31,4,4,4,4\n",
    ],
)
def test_the_market_that_knows_the_names_is_offered(offline, tmp_path, text):
    path = tmp_path / "quotes.csv"
    path.write_text(text)
    first = offline("check", path)
    option = re.search(r"pass (--market [\w-]+)", first.out + first.err)[1].split()
    mended = offline("check", path, *option)
    assert "market gbp-swap" in mended.out and "swap_5y" in mended.out
    assert "assumed" not in mended.err


def test_one_price_that_its_yield_contradicts_is_reported(tmp_path):
    path = tmp_path / "quotes.csv"
    path.write_text(
        "date,maturity,coupon,price,yield\n2024-01-16,2026-05-15,4,100,4\n"
        "2024-01-16,2027-05-15,4,110,4\n"
    )
    with pytest.warns(InputWarning, match="line 3: the price 110 does not agree with yield 4"):
        nokcurve.read_quotes(path, market="de-bund")


def test_a_weekend_is_skipped_unless_the_table_is_of_plain_yields(offline, tmp_path):
    path = tmp_path / "quotes.csv"
    path.write_text("date,3M,6M,2Y,3Y,5Y,7Y,10Y\n2023-12-31,4.7,4.7,4.2,4,3.7,3.6,3.5\n")
    assert "skipped" in offline("fit", path).out
    assert "spot" in offline("fit", path, "--quote-type", "zero").out.lower()
