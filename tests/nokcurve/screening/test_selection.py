"""Which simulated quotes a method takes, by instrument, maturity and terms."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from nokcurve.definitions.catalogue import Catalogue
from nokcurve.definitions.method import Method
from nokcurve.definitions.quote_selection import Use
from nokcurve.screening import selection
from tests.nokcurve.screening.tables import METHOD, read_table, with_reason
from tests.support import LAST, NOK

BUND = Catalogue().market("de-bund")
EVE = LAST - dt.timedelta(days=1)
SETTLEMENT = pd.Timestamp("2024-03-19")


def reasons_of(quotes):
    left_out = quotes[quotes["reason"] != ""]
    return dict(zip(left_out["name"], left_out["reason"], strict=True))


def method_with(**fields):
    return Method(**{"name": "test", "use": {"bond": {}, "bill": {}}} | fields)


def bonds(count, date=LAST, **terms):
    """Return 4% bonds that are priced at par, and mature 2, 3, ... years after settlement."""
    maturities = [SETTLEMENT + pd.DateOffset(years=2 + n) for n in range(count)]
    fields = {"maturity": maturities, "coupon_pct": 4.0, "clean_price": 100.0} | terms
    return read_table(
        [f"bond_{n}" for n in range(count)], date, tenor="", rate_pct=np.nan, **fields
    )


def left_out(quotes, **filters):
    return reasons_of(selection.select(quotes, BUND, method_with(filters=filters)))


def test_a_rule_is_found_by_name_before_kind_and_may_be_disabled():
    method = method_with(use={"swap": {"max_years": 10}, "swap_v3": {"enabled": False}})
    assert selection.rule_for("swap", NOK, method) == Use(max_years=10)
    assert selection.rule_for("swap_v3", NOK, method) is None
    assert selection.rule_for("fra", NOK, method) is None


def test_zero_yields_replace_a_methods_swaps_over_the_range_of_its_enabled_rules():
    method = METHOD.replace(use={"fra": {"enabled": False, "max_years": 50}})
    expected = Use(min_years=0.08, max_years=10, unless=("swap",))
    assert selection.rule_for("zero", NOK, method) == expected
    assert selection.rule_for("zero", NOK, method_with(use={"zero": {}})) == Use()
    assert selection.rule_for("zero", NOK, method_with(use={})) is None
    disabled = method_with(use={"fra": {"enabled": False}})
    assert selection.rule_for("zero", NOK, disabled) == Use(max_years=0)


def test_a_real_market_takes_plain_yields_but_no_nominal_instrument():
    real = NOK.model_copy(update={"real": True})
    assert selection.rule_for("swap", real, METHOD) is None
    assert selection.rule_for("zero", real, METHOD) is not None


def test_cut_offs_include_their_ends():
    years = np.array([0.999, 1 - 1e-7, 10 + 1e-7, 10.001])
    assert selection.outside_cutoffs(years, Use(min_years=1, max_years=10)).tolist() == [1, 0, 0, 1]


def test_quotes_are_sorted_by_date_maturity_and_name_and_get_the_methods_reasons():
    names = ["swap_v3_1y", "swap_15y", "fra_3x6", "nibor_2m", "swap_1y", "nibor_1w", "nibor_3m"]
    found = selection.select(
        pd.concat([read_table(names), read_table(["swap_10y"], EVE)]), NOK, METHOD
    )
    assert found.index.tolist() == list(range(8))
    assert found[["name", "reason", "detail"]].to_numpy().tolist() == [
        ["swap_10y", "", ""],
        ["nibor_1w", "maturity_cutoff", "the method takes nibor of 0.08 to 1 years"],
        ["nibor_2m", "not_used", "the method takes nibor 1M, 3M, 6M, 12M"],
        ["nibor_3m", "", ""],
        ["fra_3x6", "not_used", "the method does not use fra"],
        ["swap_1y", "", ""],
        ["swap_v3_1y", "", ""],
        ["swap_15y", "maturity_cutoff", "the method takes swap of 1 to 10 years"],
    ]


def test_an_anchor_rate_is_accepted_but_not_fitted():
    quotes, method = (
        read_table(["nowa_on", "fra_3x6", "swap_5y"]),
        METHOD.replace(anchor="overnight"),
    )
    found = selection.select(quotes, NOK, method)
    assert reasons_of(found) == {"fra_3x6": "not_used"}
    assert selection.fitted_rows(found, method).tolist() == [False, False, True]
    assert selection.fitted_rows(found, METHOD).tolist() == [True, False, True]


def superseded(*days, stale=()):
    quotes = selection.select(pd.concat(days), NOK, METHOD)
    found = selection.reject_superseded(with_reason(quotes, "stale", *stale), NOK, METHOD)
    return found["name"][found["reason"] == "superseded"].tolist()


@pytest.mark.parametrize(
    ("preferred", "substitute", "unaffected"),
    [
        ("nibor_12m", "swap_1y", "swap_2y"),
        ("swap_1y", "swap_v3_1y", "swap_v3_2y"),
        ("swap_5y", "zero_2y", "nibor_3m"),
    ],
)
def test_a_substitute_is_fitted_only_on_a_day_when_the_preferred_quote_is_not(
    preferred, substitute, unaffected
):
    day = read_table([preferred, substitute, unaffected])
    assert superseded(day) == [substitute]
    assert superseded(day, stale=[preferred]) == []
    assert superseded(read_table([preferred], EVE), day[1:]) == []
    assert superseded(read_table([substitute, unaffected], EVE), day[:1]) == []


def test_tenors_are_the_same_if_they_round_to_the_same_day():
    assert selection.maturity_days(np.array([1, 1.001, 1.002])).tolist() == [365, 365, 366]


def test_a_bonds_level_is_its_yield_and_one_with_no_yield_or_no_life_left_is_rejected():
    maturities = SETTLEMENT + pd.to_timedelta([0, 1, 730, 1095], unit="D")
    quotes = bonds(4, maturity=maturities, clean_price=[100, 100, 100, -50])
    found = selection.select(quotes, BUND, method_with())
    assert reasons_of(found) == {"bond_0": "matured", "bond_3": "no_yield"}
    assert found["level_pct"][2] == pytest.approx(4, abs=0.005)


def test_special_bonds_are_left_out_on_request_unless_they_are_kept_as_benchmarks():
    quotes = bonds(3, special=[0, 1, 1], benchmark=[0, 0, 1])
    assert left_out(quotes) == {}
    assert list(left_out(quotes, exclude_special=True)) == ["bond_1", "bond_2"]
    found = left_out(quotes, exclude_special=True, keep_benchmarks=True)
    assert found == {"bond_1": "special_terms"}


def test_issuers_match_in_any_case_and_only_on_days_that_name_some():
    quotes = bonds(3, issuer=["bund", "KfW", None])
    found = left_out(pd.concat([quotes, read_table(["zero_5y"])]), issuers=["Bund"])
    assert found == {"bond_1": "issuer", "bond_2": "issuer"}
    assert left_out(pd.concat([quotes[:1], bonds(2, EVE)]), issuers=["Bund"]) == {}
    assert left_out(bonds(2), issuers=["Bund"]) == left_out(quotes) == {}


def test_a_bond_of_the_minimum_size_is_kept_and_so_is_a_smaller_bill():
    quotes = bonds(3, amount_outstanding=[99, 100, 1], instrument=["bond", "bond", "bill"])
    assert left_out(quotes, min_amount_outstanding=100) == {"bond_0": "small_issue"}


def test_the_latest_issues_are_counted_among_bonds_of_the_same_original_term():
    issued = [SETTLEMENT - pd.DateOffset(years=age) for age in (8, 7, 6, 1)]
    quotes = bonds(4, issue_date=issued)  # Three are 10-year bonds, and the last a 6-year one.
    found = left_out(quotes, exclude_latest_issues=1)
    assert found == {"bond_2": "latest_issue", "bond_3": "latest_issue"}
    assert list(left_out(quotes, exclude_latest_issues=2)) == ["bond_1", "bond_2", "bond_3"]
    assert left_out(bonds(2), exclude_latest_issues=1) == {}


def test_the_distance_from_par_is_between_yield_and_coupon():
    quotes = bonds(2, clean_price=[100 * (0.04 / 1.05 + 1.04 / 1.05**2), 100])  # It yields 5%.
    assert left_out(quotes, max_distance_from_par_bp=100.5) == {}
    assert left_out(quotes, max_distance_from_par_bp=99.5) == {"bond_0": "far_from_par"}


@pytest.mark.parametrize(
    ("fields", "column"),
    [
        ({"filters": {"min_amount_outstanding": 0}}, "amount_outstanding"),
        ({"filters": {"exclude_special": True}}, "special"),
        ({"filters": {"exclude_latest_issues": 1}}, "issue_date"),
        ({"filters": {"issuers": ["Bund"]}}, "issuer"),
        ({"filters": {"keep_benchmarks": True}}, "benchmark"),
        ({"strippable_spread": True}, "strippable"),
        ({"bill_withholding_tax": 0.125}, "issue_price"),
    ],
)
def test_a_day_of_securities_is_told_of_each_rule_that_lacks_its_column(fields, column):
    rates = read_table(["zero_5y"], "2024-03-13")
    quotes = pd.concat([rates, bonds(2, EVE, **{column: [np.nan, 1]}), bonds(2)])
    *others, note = selection.missing_columns(quotes, method_with(**fields))
    assert others == ["", ""]
    assert note.startswith(f"No {column} column: ") and note.count("was not applied") == 1
