"""What changes a day's hashes, and what must not. The quotes are simulated."""

import json

import numpy as np
import pandas as pd
import pytest

from nokcurve.definitions.source_settings import Source
from nokcurve.quotes.reasons import Reason
from nokcurve.screening.sequence import Screened
from tests.nokcurve.screening.tables import METHOD, read_table
from tests.support import LAST, NOK
from tests.warehouse.versions.runs import index_of
from warehouse.versions.fingerprints import quotes_hashes, same_settings, settings_hashes

DATES = index_of(["2024-03-14", LAST])
TODAY = DATES[1]


def day(date=LAST, **columns):
    fields = {"maturity_years": [0.25, 5], "simulated": False} | columns
    return read_table(["nibor_3m", "swap_5y"], date).assign(**fields)


def hash_of(quotes, **findings):
    return quotes_hashes(Screened(quotes, **findings), DATES[1:])[0]


def settings_hash(market=NOK, method=METHOD):
    return settings_hashes(market, method, DATES[1:].to_numpy())[0][0]


def with_instrument(name, **fields):
    changed = NOK.instruments.get(name, NOK.instruments["swap"]).model_copy(update=fields)
    return NOK.model_copy(update={"instruments": NOK.instruments | {name: changed}})


def test_the_hashes_are_those_that_release_29a04df_stored():
    terms = {"issuer": ["A", None], "maturity": pd.Timestamp("2030-01-15"), "simulated": True}
    assert hash_of(day()) == "183a77fce73157b22dcc3541"
    assert (
        hash_of(day(rate_pct=[-0.0, 4], maturity_years=[1, 5], **terms))
        == "cd80efacefe78f800e984fb2"
    )
    assert settings_hash() == "1bd09267a8433e5a4d419a0e"


@pytest.mark.parametrize(
    "columns",
    [
        {"rate_pct": [4, 4 + 1e-12]},
        {"name": ["nibor_3m", "swap_6y"]},
        {"reason": ["", "stale"]},
        {"detail": ["", "forced by the operator: why"]},
        {"simulated": [False, True]},
        {"clean_price": [np.nan, 99]},
        {"weight": [np.nan, 2]},
        {"special": [np.nan, 0]},
        {"issuer": [None, "A"]},
        {"maturity": pd.to_datetime([None, "2030-01-15"])},
    ],
)
def test_any_value_term_or_verdict_changes_the_hash_of_the_quotes(columns):
    assert hash_of(day(**columns)) != hash_of(day())


def test_files_row_order_empty_columns_and_losing_copies_do_not():
    copies = day(reason=["duplicate", "outranked"], rate_pct=5.0)
    moved = day(source="other.csv", line=9, issuer=None, coupon_pct=np.nan)[::-1]
    assert hash_of(pd.concat([copies, moved])) == hash_of(day())
    assert hash_of(day(rate_pct=-0.0)) == hash_of(day(rate_pct=0.0))


@pytest.mark.parametrize(("reason", "hashes"), [("excluded", 2), ("unreadable", 1)])
def test_only_an_operators_note_is_part_of_a_verdict(reason, hashes):
    found = {hash_of(day(reason=["", reason], detail=["", note])) for note in "ab"}
    assert len(found) == hashes


def test_each_finding_on_the_whole_day_changes_the_hash_but_a_reasons_wording_does_not():
    found = [
        hash_of(day(), **{kind: {TODAY: Reason("code", wording)}})
        for kind in ("refusals", "shortfalls")
        for wording in "ab"
    ]
    assert found[0] == found[1] and found[2] == found[3]
    assert len({*found, hash_of(day()), hash_of(day(), remarks={TODAY: "Unusual"})}) == 4


def test_a_first_quote_past_three_months_changes_the_hash():
    assert hash_of(day(maturity_years=[94 / 365, 5])) == hash_of(day())
    assert hash_of(day(maturity_years=[95 / 365, 5])) != hash_of(day())


def test_a_days_hash_does_not_depend_on_the_other_days():
    both = Screened(pd.concat([day(), day(DATES[0], rate_pct=5.0)]))
    assert quotes_hashes(both, DATES) == [hash_of(day(rate_pct=5.0)), hash_of(day())]


@pytest.mark.parametrize(
    "fields",
    [
        {"description": "other"},
        {"method": "svensson"},
        {"sources": (Source(path="quotes.csv"),)},
        {"currency": "SEK"},
        {"basis_bp": 11},
        {"key_rate_sources": {}},
        {"meetings": NOK.meetings.replace(effective_days=2)},
        {"instruments": with_instrument("swap", names=("x",), floating_months=1).instruments},
    ],
)
def test_a_markets_labels_and_outlook_settings_are_not_hashed(fields):
    assert settings_hash(market=NOK.model_copy(update=fields)) == settings_hash()


@pytest.mark.parametrize(
    ("fields", "same"),
    [
        ({"name": "other", "description": "other"}, True),
        ({"outlook": {"half_life_years": 2}, "use": {"deposit": {"optional": True}}}, True),
        ({"screening": {"gross_error_bp": 9}}, False),
        ({"use": {"swap": {"max_years": 9}}}, False),
        ({"stabilised": True}, False),
    ],
)
def test_a_methods_setting_is_hashed_if_it_can_change_a_curve(fields, same):
    assert (settings_hash(method=METHOD.replace(**fields)) == settings_hash()) == same


@pytest.mark.parametrize(
    ("table", "key"), [("screening", "left_behind_bp"), ("limits", "revision_bp")]
)
def test_the_value_of_a_limit_that_shows_in_verdicts_or_alerts_is_not_hashed(table, key):
    one, other = (METHOD.replace(**{table: {key: value}}) for value in (8, 9))
    assert settings_hash(method=one) == settings_hash(method=other)


def test_a_date_is_hashed_with_the_premia_in_force_on_it():
    premia = METHOD.model_dump()["premia"]
    later = {"name": "new", "kind": "key_rate", "start": LAST, "bp": [40]}
    method = METHOD.replace(premia=[*premia, later])
    hashes, settings = settings_hashes(NOK, method, DATES[::-1].to_numpy())
    assert hashes[0] != hashes[1] == settings_hash()
    tables = [json.loads(settings[key])["method"]["premia"] for key in hashes]
    assert [[table["bp"][-1] for table in day] for day in tables] == [[14, 40], [14, 25]]


def test_stored_settings_still_hold_if_the_market_has_only_gained_an_instrument():
    stored = pd.Series([None, settings_hash()], DATES, dtype="str")
    instruments = {settings_hash(): list(NOK.instruments)}

    def same(market):
        return same_settings(market, METHOD, stored, instruments).tolist()

    assert same(NOK) == same(with_instrument("new_swap")) == [False, True]
    assert same(with_instrument("swap", day_count="ACT/360")) == [False, False]
