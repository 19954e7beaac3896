"""Lists of simulated bonds and bills, as desks keep them."""

import pandas as pd
import pytest

import nokcurve
from nokcurve import InputError
from tests.support import CURVE, read, simulated_bonds

NOTES = [["2025-05-15", 2.125, 96.71, 96.75], ["2033-05-15", 3.375, 94.88, 94.92]]


def listed(rows, columns=("Bid", "Ask"), market="us-treasury", **options):
    table = pd.DataFrame(
        [row[: 2 + len(columns)] for row in rows], columns=["Maturity", "Coupon", *columns]
    )
    return read(table.astype(str).assign(Date="2024-01-16"), market=market, **options)


@pytest.mark.parametrize(
    ("written", "coupon"),
    [("3 5/8", 3.625), ("3-5/8", 3.625), ("3⅝", 3.625), ("4 ¼%", 4.25), ("1/8", 0.125)],
)
def test_a_coupon_may_be_a_fraction(written, coupon):
    assert listed([["2026-05-15", written, 98.5, 98.6], *NOTES])["coupon_pct"][0] == coupon


@pytest.mark.parametrize("written", ["35/8", "3 9/8", "5/15"])
def test_what_is_no_proper_fraction_is_no_coupon(written):
    assert listed([["2026-05-15", written, 98.5, 98.6], *NOTES])["reason"][0] == "unreadable"


@pytest.mark.parametrize("coupon", ["", "-", 0])
def test_a_bill_among_notes_is_bid_at_a_discount_rate(coupon):
    quotes = listed([["2024-04-16", coupon, 5.23, 5.21], *NOTES])
    assert quotes["instrument"].tolist() == ["bill", "bond", "bond"]
    assert quotes["rate_pct"][0] == 5.22 and quotes["clean_price"][1] == 96.73


def test_priced_bills_among_notes_are_told_from_one_lost_coupon():
    bills = [["2024-04-16", "", 98.7], ["2024-07-16", "", 97.5]]
    assert listed(bills + NOTES, ["Price"])["instrument"].tolist()[:3] == ["bill", "bill", "bond"]
    assert listed(bills[:1] + NOTES, ["Price"])["reason"][0] == "unreadable"


def test_short_paper_with_a_coupon_of_zero_is_a_bill_only_where_no_note_has_one():
    rows = [["2024-04-16", 0, 98.7, 98.72], *NOTES]
    assert set(listed(rows, market="de-bund")["instrument"]) == {"bond"}
    assert listed(rows)["instrument"][0] == "bill"


@pytest.mark.parametrize("other", [["2024-07-16", 0], ["2030-05-15", 0], ["2026-05-15", ""]])
def test_a_decimal_price_with_no_coupon_does_not_hide_32nds(other):
    rows = [[*other, 97.848], *([f"{2025 + n}-05-15", 4, f"99.{4 * n:02}4"] for n in range(5))]
    with pytest.raises(InputError, match="may be in 32nds"):
        listed(rows, ["Price"])
    prices = listed(rows, ["Price"], price_format="32nds")["clean_price"]
    assert prices[:3].tolist() == [97.848, 99 + 0.5 / 32, 99 + 4.5 / 32]


@pytest.mark.parametrize("face", [1, 1000])
def test_prices_per_another_face_value_are_refused_until_that_is_said(face):
    rows = [
        [maturity, coupon, bid * face / 100, 0.5 * face / 100] for maturity, coupon, bid, _ in NOTES
    ]
    with pytest.raises(InputError, match=f"--price-format per-{face},"):
        listed(rows, ["Price", "Accrued"])
    quotes = listed(rows, ["Price", "Accrued"], price_format=f"per-{face}")
    assert quotes[["clean_price", "accrued"]].to_numpy().tolist() == [[96.71, 0.5], [94.88, 0.5]]


def test_the_python_api_fits_the_short_end_of_a_list_of_bills():
    ends = pd.date_range("2024-02-22", periods=7, freq="49D")
    bills = pd.DataFrame({"Date": "2024-01-16", "Maturity": ends, "Yield": 5.0})
    fit = nokcurve.fit(bills, market="us-treasury")
    assert fit.curve.spot_pct(0.5, 2) == pytest.approx(5, abs=0.03)
    assert fit.rates["maturity_years"].max() == 2


@pytest.mark.parametrize(
    ("coupon", "rate", "unit"),
    [(2.5, 0.045, "decimal"), (0.025, 4.5, "decimal"), (0.025, 0.045, "decimal"), (2.5, 450, "bp")],
)
def test_a_unit_applies_to_the_columns_that_can_have_it(coupon, rate, unit):
    quotes = listed([["2026-05-15", coupon, rate]], ["Yield"], unit=unit)
    assert (quotes["coupon_pct"][0], quotes["rate_pct"][0]) == (2.5, 4.5)


def test_one_undated_yield_does_not_hide_the_prices_by_date():
    table = pd.DataFrame(
        [["A", 2.125, 9.0, "2025-05-15", 96.71, 96.75]],
        columns=["ISIN", "Coupon", "Yield", "Maturity", "2024-01-16", "2024-01-17"],
    )
    assert read(table, market="ca-government")["clean_price"].tolist() == [96.71, 96.75]


def test_bonds_that_end_under_five_years_give_a_curve_that_far():
    bonds = simulated_bonds("ca-government")
    short = bonds[bonds["maturity"] < "2029-01-01"]
    fit = nokcurve.fit(short, market="ca-government")
    assert fit.curve.spot_pct([2, 4]) == pytest.approx(CURVE.spot_pct([2, 4]), abs=0.01)
    assert fit.rates["maturity_years"].max() == 5
    with pytest.raises(nokcurve.FitError, match="no_long_quote"):
        nokcurve.fit(short, market="ca-government", method="canada")
