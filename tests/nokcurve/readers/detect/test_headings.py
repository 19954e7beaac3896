"""Headings in other words than the manual's, on simulated quotes."""

import warnings

import numpy as np
import pandas as pd
import pytest

import nokcurve
from nokcurve import InputError, InputWarning
from tests.support import read

RATES = [5.3, 4.8, 4.3, 3.9]
BONDS = {"Date": "2024-01-16", "Maturity": ["2025-05-15", "2026-05-15", "2033-05-15"]}
COUPONS, PRICES = [2.125, 3.625, 3.375], [96.71, 98.53, 94.88]


@pytest.mark.parametrize(
    ("heading", "kind"),
    [
        ("Zero Rate", "zero"), ("Spot Rate (%)", "zero"), ("zero_coupon_yield", "zero"),
        ("Spot", "zero"), ("Nullkupongrente", "zero"), ("Par Yield", "par"),
        ("Par rate, % p.a.", "par"),
    ],
)  # fmt: skip
@pytest.mark.parametrize("terms", [["3M", "1Y", "2Y", "10Y"], [0.25, 1, 2, 10]])
def test_a_heading_gives_the_type_of_yield(heading, kind, terms):
    quotes = read(pd.DataFrame({"Tenor": terms, heading: RATES}))
    assert set(quotes["instrument"]) == {kind} and sorted(quotes["rate_pct"]) == sorted(RATES)


def test_quotes_win_over_the_zero_rates_beside_them_unless_those_are_asked_for():
    table = pd.DataFrame(
        {"Tenor": ["3M", "EDH4", "2Y", "5Y"], "Market Rate": RATES, "Zero Rate": [5, 4, 3, 2]}
    )
    quoted, zeros = (read(table, market="usd-swap", quote_type=kind) for kind in (None, "zero"))
    assert quoted["rate_pct"].tolist() == RATES and "zero" not in set(quoted["instrument"])
    assert dict(zeros[["name", "rate_pct"]].to_numpy()) == {
        "zero_3m": 5,
        "zero_2y": 3,
        "zero_5y": 2,
    }


def test_zero_rates_beside_tickers_are_not_taken_for_their_quotes():
    table = pd.DataFrame({"Ticker": ["NKSW2 Curncy"], "Tenor": ["2Y"], "Zero Rate": [4.0]})
    with pytest.raises(InputError):
        read(table)


@pytest.mark.parametrize(
    ("heading", "years"),
    [
        ("Maturity (weeks)", 7 / 365), ("Løpetid (mnd)", 1 / 12), ("Løpetid i år", 1),
        ("Residual maturity in years", 1), ("Tenor (D)", 1 / 365), ("Months to maturity", 1 / 12),
        ("Maturity (half-years)", 0.5),
    ],
)  # fmt: skip
def test_a_heading_gives_the_unit_of_maturities(heading, years):
    table = pd.DataFrame({heading: [1, 3, 6, 12], "Yield (% p.a.)": RATES})
    found = [float(tenor[:-1]) for tenor in read(table, quote_type="zero")["tenor"]]
    assert found == pytest.approx([years, 3 * years, 6 * years, 12 * years])


@pytest.mark.parametrize("above", ["Maturity\n", "months:,6,12,24\n"])
def test_a_corner_heads_the_maturities_beside_it(tmp_path, above):
    path = tmp_path / "curve.csv"
    path.write_text(f"Spot curve\n\n{above}years:,0.5,1,2\n\n#VALUE!\n02 Jan 2024,5,4.6,4.3\n")
    quotes = read(path, market="uk-gilt", quote_type="zero")
    assert quotes[["tenor", "rate_pct"]].to_numpy().tolist() == [
        ["0.5Y", 5],
        ["1Y", 4.6],
        ["2Y", 4.3],
    ]


def test_the_first_days_rates_are_never_taken_for_maturities(tmp_path):
    path = tmp_path / "curve.csv"
    path.write_text("2024-01-02,5,4.6,4.3\n2024-01-03,5.1,4.7,4.4\n")
    with pytest.raises(InputError, match="no header"):
        read(path, quote_type="zero")


def test_a_table_titled_forward_rates_is_not_read_in_silence(tmp_path):
    path = tmp_path / "curve.csv"
    path.write_text("Instantaneous forward curve\nyears:,0.5,1,2\n02 Jan 2024,5,4.6,4.3\n")
    with pytest.warns(InputWarning, match="these are forward rates"):
        nokcurve.read_quotes(path, quote_type="zero")


@pytest.mark.parametrize(
    "columns",
    [
        {"Cpn": COUPONS, "Bid Px": np.subtract(PRICES, 0.02), "Ask Px": np.add(PRICES, 0.02)},
        {"Coupon": COUPONS, "PX_LAST": PRICES},
        {"Coupon": COUPONS, "Close": PRICES, "Yield": [4.7, 4.3, 4.04]},
        {"Interest Rate": COUPONS, "End of Day": PRICES},
    ],
)  # fmt: skip
def test_prices_under_a_vendors_headings(columns):
    quotes = read(pd.DataFrame(BONDS | columns), market="us-treasury")
    assert quotes["clean_price"].tolist() == pytest.approx(PRICES)
    assert quotes["coupon_pct"].tolist() == COUPONS


@pytest.mark.parametrize(("compounding", "periods"), [("annual", 1), ("semiannual", 2)])
def test_zero_rates_give_the_discount_factors_of_their_own_compounding(compounding, periods):
    years = np.array([0.5, 1, 2, 3, 5, 7, 10])
    rates = nokcurve.Svensson(beta0=6, beta1=-2, beta2=1, beta3=2, tau1=1, tau2=4).spot_pct(
        years, periods
    )
    table = pd.DataFrame({"Maturity": years, "Zero Rate": rates})
    factors = nokcurve.fit(read(table, compounding=compounding)).curve.discount_factor(years)
    assert factors == pytest.approx((1 + rates / 100 / periods) ** (-periods * years), abs=1e-5)


def test_fit_names_the_compounding_that_it_assumed(offline, tmp_path):
    path = tmp_path / "curve.csv"
    path.write_text("Tenor,Zero Rate\n6M,4.6\n1Y,4.3\n2Y,4\n5Y,3.7\n10Y,3.6\n")
    assert "continuously compounded" in offline("fit", path).err
    assert "continuously compounded" not in offline("fit", path, "--compounding", "annual").err


@pytest.mark.parametrize(
    ("market", "heading", "name"),
    [
        ("us-treasury", "SVENY01", "zero_1y"), ("ca-government", "ZC025YR", "zero_3m"),
        ("ca-government", "ZC1050YR", "zero_126m"), ("us-treasury", "H15T7Y Index", "treasury_7y"),
        ("us-treasury-real", "5 YR", "real_treasury_5y"),
        ("us-treasury-real", "5 Yr", "treasury_5y"),
        ("gbp-swap", "2 YR", "swap_2y"), ("eur-swap", "3 Mo", "euribor_3m"),
        ("sek-swap", "3 mån", "stibor_3m"), ("nok", "１０年", "swap_10y"),
    ],
)  # fmt: skip
def test_publishers_keys_and_tenors(market, heading, name):
    table = pd.DataFrame({"Date": ["2024-01-16"], heading: [4.0]})
    assert read(table, market=market)["name"].tolist() == [name]


@pytest.mark.parametrize(
    ("market", "heading"), [("usd-swap", "SVENY01"), ("usd-swap", "2 Yr"), ("nok", "2 Yr")]
)
def test_the_treasurys_curve_does_not_pass_for_swaps(market, heading):
    with pytest.raises(InputError, match="has no quote named"):
        read(pd.DataFrame({"Date": ["2024-01-16"], heading: [4.0]}), market=market)


TENORS = "Date,3M,1Y,2Y,5Y\n2024-01-16,5,4.6,4.3,4\n"


@pytest.mark.parametrize(
    ("text", "market", "kinds"),
    [
        (f",Zero rates,,,\n{TENORS}", "us-treasury", {"zero"}),
        (f"Spot curve\n{TENORS}", "de-bund", {"zero"}),
        (f"Daily Treasury Par Yield Curve Rates\n{TENORS}", "us-treasury", {"treasury"}),
        (f"Par rates\n{TENORS}", "nok", {"nibor", "swap"}),
        ("Par yields\nDate,0.5,1,2\n2024-01-16,5,4.6,4.3\n", "nok", {"par"}),
        ("Forward curve\nDate,nibor_3m,swap_2y\n2024-01-16,5,4.6\n", "nok", {"nibor", "swap"}),
    ],
)
def test_a_title_says_what_bare_maturities_are(tmp_path, text, market, kinds):
    path = tmp_path / "curve.csv"
    path.write_text(text)
    with warnings.catch_warnings(action="error"):
        assert set(nokcurve.read_quotes(path, market=market)["instrument"]) == kinds


@pytest.mark.parametrize(
    ("title", "options"),
    [
        ("Spot rates", {}),
        ("NOWA swaps", {}),
        ("Zero curve", {}),
        ("Forward curve", {}),
        ("SOFR OIS", {}),
        ("Par yields", {"quote_type": "zero"}),
    ],
)
def test_a_title_that_may_contradict_the_reading_is_reported(tmp_path, title, options):
    path = tmp_path / "curve.csv"
    path.write_text(f"{title}\n{TENORS}")
    with pytest.warns(InputWarning, match="but they are read as"):
        nokcurve.read_quotes(path, **options)


def test_a_remark_gives_the_unit_or_the_compounding():
    def rate(heading, value):
        return read(pd.DataFrame({"Maturity (years)": [2], heading: [value]}))["rate_pct"][0]

    assert rate("Zero Rate (bps)", 25) == 0.25 and rate("Zero rate (% cont. comp.)", 4) == 4
    assert rate("Zero Rate (annual compounding)", 4) == pytest.approx(100 * np.log(1.04))
    assert rate("Spot rate, semi-annually compounded", 4) == pytest.approx(200 * np.log(1.02))


def test_days_out_to_thirty_years_are_no_dates():
    table = pd.DataFrame({"Days": [91, 3650, 7300, 10950], "Zero Rate": RATES})
    assert read(table)["tenor"].tolist()[1:] == ["10Y", "20Y", "30Y"]


@pytest.mark.parametrize(
    "text",
    [
        ",OINOK3MD=,,NOKAB6O5Y=,\nDate" + ",Bid Close,Ask Close" * 2 + "\n2024-01-16,4,5,3,4\n",
        "Date,Ticker,Field,Value\n" + "".join(
            f"2024-01-16,{ticker},PX_BID,{bid}\n2024-01-16,{ticker},PX_ASK,{bid + 1}\n"
            for ticker, bid in (("NIBOR3M Index", 4), ("NKSW5 Curncy", 3))
        ),
    ],
)  # fmt: skip
def test_a_terminals_bids_and_asks_become_mids(tmp_path, text):
    path = tmp_path / "quotes.csv"
    path.write_text(text)
    assert read(path)["rate_pct"].tolist() == [4.5, 3.5]


def test_a_title_does_not_make_zero_rates_of_the_quotes_beside_them(tmp_path):
    path = tmp_path / "curve.csv"
    path.write_text("Zero curve\nTenor,Rate,Zero Rate\n2Y,4,3.9\n5Y,3.7,3.6\n")
    assert read(path)["name"].tolist() == ["swap_2y", "swap_5y"]


@pytest.mark.parametrize(("heading", "kind"), [("Zero Rate", None), ("Yield", "zero")])
def test_zero_rates_by_maturity_date(heading, kind):
    table = pd.DataFrame(
        {"Date": "2025-01-16", "Maturity": ["2026-01-16", "2027-01-16"], heading: [4.3, 4]}
    )
    assert read(table, quote_type=kind)["name"].tolist() == ["zero_1y", "zero_2y"]


@pytest.mark.parametrize(
    "title", ["Curve date,2024-03-15", "As of 15 March 2024", "As of March 15, 2024"]
)
def test_a_title_dates_a_table_and_is_checked_against_the_files_name(tmp_path, title):
    paths = [tmp_path / name for name in ("curve.csv", "curve-2024-03-18.csv")]
    for path in paths:
        path.write_text(f"{title}\nTenor,Rate\n3M,4.6\n2Y,4\n")
    assert set(read(paths[0])["trade_date"]) == {pd.Timestamp("2024-03-15")}
    with pytest.raises(InputError, match="says 2024-03-15, but the file's name says 2024-03-18"):
        read(paths[1])
    overruled = read(paths[1], columns={title.split(",")[0]: "ignore"})
    assert set(overruled["trade_date"]) == {pd.Timestamp("2024-03-18")}


def test_a_settlement_date_is_not_the_trade_date():
    table = pd.DataFrame(
        {
            "Settlement Date": "2024-03-18",
            "Maturity": BONDS["Maturity"],
            "Coupon": COUPONS,
            "Price": PRICES,
        }
    )
    with pytest.warns(InputWarning, match="counted back from 'Settlement Date'"):
        quotes = nokcurve.read_quotes(table, market="us-treasury")
    assert set(quotes["trade_date"]) == {pd.Timestamp("2024-03-15")}


def test_the_bundesbanks_rates_are_compounded_annually(tmp_path):
    keys = [f"BBSIS.D.I.ZST.ZI.EUR.S1311.B.A604.R{years}XX.R.A.A._Z._Z.A" for years in ("02", "10")]
    path = tmp_path / "curve.csv"
    path.write_text(f'"";{";".join(keys)}\nEinheit;Prozent;Prozent\n2024-01-16;4,0;3,0\n')
    quotes = read(path, market="de-bund").set_index("name")["rate_pct"]
    assert quotes[["zero_2y", "zero_10y"]].tolist() == pytest.approx(100 * np.log([1.04, 1.03]))


def test_quote_type_chooses_among_the_feds_series():
    table = pd.DataFrame({"Date": ["2024-01-16"], "SVENY02": 4.0, "SVENPY02": 4.1})
    for kind, rates in ((None, [4.0]), ("par", [4.1])):
        assert read(table, market="us-treasury", quote_type=kind)["rate_pct"].tolist() == rates


@pytest.mark.parametrize(
    ("written", "date"),
    [
        ("R6.3.13", "2024-03-13"),
        ("H31.4.26", "2019-04-26"),
        ("S64.1.6", "1989-01-06"),
        ("2024M03D13", "2024-03-13"),
    ],
)
def test_the_dates_of_japans_and_denmarks_agencies(written, date):
    table = pd.DataFrame({"Date": [written], "zero_2y": 4.0})
    assert read(table)["trade_date"].tolist() == [pd.Timestamp(date)]


@pytest.mark.parametrize(
    ("title", "longest"),
    [
        ("Zero rates by maturity (end of month)", "7Y"), ("Maturity, Friday 15 March", "7Y"),
        ("By maturity (monthly data)", "7Y"), ("Maturity in months", "0.5833333333Y"),
        ("Løpetid i måneder", "0.5833333333Y"), ("Yields by tenor (months)", "0.5833333333Y"),
    ],
)  # fmt: skip
@pytest.mark.parametrize(
    "table", ["Date,1,2,7\n2024-02-29,4,4,4\n", "Maturity,Yield\n1,4\n2,4\n7,4\n"]
)
def test_a_title_gives_a_unit_only_right_after_the_word_maturity(tmp_path, title, longest, table):
    path = tmp_path / "curve.csv"
    path.write_text(f'"{title}"\n{table}')
    assert read(path, quote_type="zero")["tenor"].tolist()[-1] == longest


def test_a_row_of_units_gives_the_maturities_theirs(tmp_path):
    path = tmp_path / "curve.csv"
    path.write_text("Maturity,Zero rate\n(months),(%)\n1,4\n2,4\n6,4\n")
    assert read(path)["tenor"].tolist()[-1] == "0.5Y"


def test_each_of_one_to_thirty_six_may_be_months():
    with pytest.raises(InputError, match="--maturity-unit months"):
        read(pd.DataFrame({"Maturity": range(1, 37), "Zero rate": 4.0}))


@pytest.mark.parametrize(("written", "form"), [("2024-02", "%Y-%m"), ("202402", "%Y%m")])
def test_a_format_with_no_day_gives_month_ends(written, form):
    quotes = read(pd.DataFrame({"Date": [written], "zero_2y": 4.0}), date_format=form)
    assert quotes["trade_date"].tolist() == [pd.Timestamp("2024-02-29")]
