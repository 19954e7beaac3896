"""Users' files, each with the command that its user ran."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.support import read, shared


def fitted(home, path, options):
    result = home("fit", path, *options.split(), "--format", "json")
    assert result.status == 0, result.err
    return json.loads(result.out), result.err


def rate(day, years, column="spot_pct"):
    return next(row[column] for row in day["rates"] if row["maturity_years"] == years)


@pytest.mark.parametrize(
    ("name", "options", "years", "right_pct", "within"),
    [
        ("cases/swaps_only_short_end.csv", "--date 2015-09-17", 0.25, -0.037, 0.3),
        ("cases/eur_month_end_short_end.csv", "--market eur-swap --unit decimal --method svensson",
         0.25, 1.006, 0.6),
        ("cases/norges_bank_zero_short_end.csv", "--date 2021-12-15", 0, 0.25, 0.6),
        ("cases/canada_eleven_bonds.csv", "--market ca-government", 0.25, 2.18, 0.6),
        ("cases/prices_in_32nds-2021-10-08.txt", "--market us-treasury", 0.25, 0.056, 0.06),
        ("cases/prices_in_32nds-2021-10-08.txt", "--market us-treasury", 1, 0.107, 0.03),
        ("cases/asked_column-2021-10-08.txt", "--market us-treasury", 1, 0.107, 0.03),
        ("cases/zero_curve-2023-12-31.csv", "--quote-type zero", 1, 3.92, 0.01),
    ],
)  # fmt: skip
def test_the_rate_is_right(offline, name, options, years, right_pct, within):
    days, _ = fitted(offline, shared(name), options)
    assert rate(days[0], years) == pytest.approx(right_pct, abs=within)


@pytest.mark.parametrize(
    ("name", "options", "counts"),
    [
        ("cases/bonds_dates_as_columns.csv", "--market ca-government", [13] * 3),
        ("cases/numeric_year_headers.csv", "--market us-treasury --quote-type zero", [14] * 5),
        ("cases/maturity_yield_plain.csv", "--quote-type par", [20]),
        ("cases/gbp_bare_tenors.csv", "--market gbp-swap --unit decimal", [8]),
        ("cases/treasury_bare_tenors.csv", "--market us-treasury", [13] * 5),
        ("cases/ecb_series_keys.csv", "--market de-bund --quote-type zero", [16] * 5),
        ("cases/bills_by_maturity_date-2021-10-08.txt", "--market us-treasury", [8]),
        ("cases/eikon_mid_price.csv", "", [9] * 3),
        ("cases/bdh_unlabelled_date_columns.csv", "", [9, 3, 9, 9, 9, 9]),
    ],
)
def test_every_quote_is_read_and_fitted(offline, name, options, counts):
    words = options.split()
    settings = {k[2:].replace("-", "_"): v for k, v in zip(words[::2], words[1::2], strict=True)}
    quotes = read(shared(name), **settings)
    assert (quotes["reason"] == "").all()
    assert quotes.groupby("trade_date", dropna=False).size().tolist() == counts
    result = offline("fit", shared(name), *words, "--format", "json")
    has_curve = [bool(day["rates"]) for day in json.loads(result.out)]
    assert has_curve == [count > 3 for count in counts], result.err


def test_each_series_keeps_its_own_dates():
    quotes = read(shared("cases/bdh_unlabelled_date_columns.csv"))
    swap = quotes[quotes["name"] == "swap_2y"].set_index("trade_date")["rate_pct"]
    assert swap["2025-02-05"] == 3.914 and pd.Timestamp("2025-02-04") not in swap


def test_ecb_keys_are_zero_rates():
    quotes = read(shared("cases/ecb_series_keys.csv"), market="de-bund")
    day = quotes[quotes["trade_date"] == "2023-04-05"].set_index("name")["rate_pct"]
    assert (day["zero_10y"], day["zero_34m"]) == (2.303, 2.3611)


def test_wall_street_prices_and_discount_rates():
    notes = read(shared("cases/asked_column-2021-10-08.txt"), market="us-treasury")
    assert notes["clean_price"][0] == 100 + (12.5 + 13) / 2 / 32
    bills = read(shared("cases/bills_by_maturity_date-2021-10-08.txt"), market="us-treasury")
    assert set(bills["instrument"]) == {"bill"}
    assert np.allclose(bills["rate_pct"][[0, 7]], [0.035, 0.073])


def test_bare_tenors_are_par_yields_or_the_market_is_named(offline):
    path = shared("cases/treasury_bare_tenors.csv")
    assert set(read(path, market="us-treasury")["instrument"]) == {"treasury"}
    assert "nok is assumed" in offline("fit", path, "--date", "2023-12-29").err


def test_comments_are_passed_over_and_unknown_keys_told_apart(offline):
    result = offline("check", shared("cases/ore_comments.csv"))
    assert result.status == 0 and "3 quotes" in result.out and "#2025" not in result.out
    assert all(f"SOFR_FEDFUNDS/{years}Y" in result.out for years in (1, 2, 3))
    assert "nok is assumed" in result.err


def test_fit_names_the_bonds_that_the_method_leaves_out(offline):
    days, log = fitted(
        offline, shared("cases/bonds_dates_as_columns.csv"), "--market ca-government"
    )
    assert [day["n_quotes"] for day in days] == [10] * 3
    assert "takes bond of 1 to 31 years: BOND01, BOND02, BOND03." in log
