"""Tables that look like something else: each is read for what it is, or refused."""

import numpy as np
import pandas as pd
import pytest

import nokcurve
from nokcurve import InputError
from tests.support import read

YEARS = np.array([0.25, 0.5, 1, 2, 3, 5, 7, 10])
YIELDS = [4.62, 4.55, 4.34, 4.0, 3.82, 3.66, 3.62, 3.6]
BILLS = {"date": "2024-05-14", "Maturity": ["2024-06-13", "2024-08-15", "2024-11-14"]}


def test_a_column_of_units_tells_months_from_years():
    table = pd.DataFrame(
        {"Term": [3, 6, 1, 3], "Unit": ["MO", "MO", "YR", "YR"], "Rate": YIELDS[:4]}
    )
    assert read(table, quote_type="zero")["tenor"].tolist() == ["0.25Y", "0.5Y", "1Y", "3Y"]


@pytest.mark.parametrize("coupon", [0, None])
def test_bills_with_an_empty_coupon_column_are_bills(coupon):
    table = pd.DataFrame(BILLS | {"Coupon": coupon, "Bid": 5.13, "Ask": 5.11})
    quotes = read(table, market="us-treasury")
    assert set(quotes["instrument"]) == {"bill"}
    assert quotes["rate_pct"].tolist() == pytest.approx([5.12] * 3)


def test_a_quote_type_is_not_ignored_for_bills():
    with pytest.raises(InputError, match="these are bills"):
        read(pd.DataFrame(BILLS | {"Yield": 5.2}), market="us-treasury", quote_type="zero")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ((YEARS, np.exp(-YEARS * YIELDS / 100)), "discount factors"),
        ((12 * YEARS, YIELDS), "look like months"),
        (([3, 6, 1, 2, 3, 5, 7, 10], YIELDS), "months and then years"),
        ((pd.Series(YIELDS),), "no maturities"),
        ((pd.Series(YIELDS, pd.bdate_range("2024-01-02", periods=8)),), "indexed by dates"),
        ((pd.Series(YEARS), pd.Series(YIELDS)[::-1]), "different indexes"),
    ],
)
def test_a_notebooks_slips_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        nokcurve.fit(*given)


def test_low_yields_are_no_discount_factors():
    assert nokcurve.fit(YEARS, np.array(YIELDS) / 5).status == "published"


def test_lengths_of_time_are_maturities_to_fit_and_never_nanoseconds():
    lengths, by_years = pd.to_timedelta(365 * YEARS, "D"), nokcurve.fit(YEARS, YIELDS).curve
    for given in [(lengths.to_numpy(), YIELDS), (pd.Series(YIELDS, lengths),)]:
        assert nokcurve.fit(*given).curve == by_years
    for asked in (lengths, "5Y"):
        with pytest.raises(ValueError, match="numbers of years"):
            by_years.spot_pct(asked)


def test_a_row_of_the_treasurys_table_is_fitted_as_the_table_is():
    tenors = ["3 Mo", "6 Mo", "1 Yr", "2 Yr", "3 Yr", "5 Yr", "7 Yr", "10 Yr"]
    table = pd.DataFrame([YIELDS], pd.DatetimeIndex(["2024-01-16"], name="Date"), tenors)
    by_row, whole = (nokcurve.fit(given).curve for given in (table.iloc[0], table))
    assert by_row.spot_pct(YEARS, "semiannual") == pytest.approx(whole.spot_pct(YEARS, 2))


def test_a_table_takes_the_options_that_its_refusal_names():
    table = pd.DataFrame({"Maturity": YEARS, "Yield": np.divide(YIELDS, 100)})
    options = {"quote_type": "zero", "unit": "decimal"}
    assert nokcurve.fit(table, **options).curve == nokcurve.fit(YEARS, YIELDS).curve
    assert nokcurve.fit_many(table, **options).days["n_quotes"].tolist() == [8]
    with pytest.raises(nokcurve.ConfigError, match="option of read_quotes"):
        nokcurve.fit(YEARS, YIELDS, compounding="annual")
