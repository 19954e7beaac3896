"""The outlook on simulated markets whose expectations are known."""

import numpy as np
import pandas as pd
import pytest

import nokcurve
from nokcurve.outlook.key_rates import KeyRates
from tests.nokcurve.outlook.interbank_market import (
    NAMES,
    YEARS,
    business_days,
    flat_market,
    quotes_on,
)
from tests.support import LAST, read, simulated


def last_day(table, **settings):
    fits = nokcurve.fit_many(table, **settings)
    rows = fits.outlook[fits.outlook["trade_date"] == pd.Timestamp(LAST)]
    return rows.set_index("maturity_years"), fits.outlooks.days.iloc[-1]


@pytest.mark.parametrize(("days", "premium"), [(1, 0.1), (1, 0.9), (120, 0.5)])
def test_a_market_that_expects_no_change_gives_the_key_rate_whatever_its_premium(days, premium):
    rows, day = last_day(flat_market(days, premium=premium))
    assert rows["key_rate_pct"][:0.5].to_numpy() == pytest.approx(4, abs=0.01)
    assert rows["key_rate_pct"][2] == pytest.approx(4 - 0.11, abs=0.015)  # The credit premium.
    assert day["premium_today_bp"] == pytest.approx(100 * premium, abs=1) and day["notes"] == ""
    assert (rows["high_pct"] - rows["key_rate_pct"])[[0, 1]].tolist() == pytest.approx(
        [0.07, 0.35], abs=0.02
    )


def test_the_premium_is_what_was_taken_off_the_published_forward():
    fits = nokcurve.fit_many(simulated(3).assign(key_rate=4.25))
    forward = fits.outlook["key_rate_pct"] + fits.outlook["premium_bp"] / 100
    assert forward.to_numpy() == pytest.approx(fits.rates["forward_3m_simple_pct"].to_numpy())


def test_a_swap_against_three_months_has_no_basis_and_quotes_of_the_basis_beat_the_default():
    table, plain = flat_market(1, basis=0.2), flat_market(1, basis=0)
    assert last_day(table)[0]["key_rate_pct"][0.5] > 4.05
    assert last_day(table, outlook={"basis_bp": 20})[0]["key_rate_pct"][0.5] == pytest.approx(
        4, abs=0.01
    )
    table = table.drop(columns="swap_1y").assign(**{"NKSW1V3 Curncy": plain["swap_1y"]})
    fras = dict.fromkeys(["fra_3x6", "fra_6x9"], plain["nibor_3m"])
    for source, quotes in {
        "basis_swaps": {"basis_2y": 20.0, "basis_5y": 20.0},
        "fras": fras,
    }.items():
        rows, day = last_day(table.assign(**quotes))
        assert (day["basis_from"], round(day["basis_bp"] / 2)) == (source, 10)
        assert rows["key_rate_pct"][:0.5].to_numpy() == pytest.approx(4, abs=0.015)


def test_a_wrong_fra_is_left_out_and_named():
    table = flat_market(1)
    rate = table["nibor_3m"]
    rows, day = last_day(table.assign(fra_3x6=rate, fra_6x9=rate + 1, fra_9x12=rate))
    assert "fra_6x9" in day["notes"] and rows["key_rate_pct"][0.5] == pytest.approx(4, abs=0.03)


def test_a_key_rate_that_nobody_has_updated_is_said_for_as_long_as_it_lasts():
    table = flat_market(300)
    table.loc[table.index[60:], NAMES] += 0.25
    table.loc[table.index[1:], "key_rate"] = np.nan
    notes = nokcurve.fit_many(table).outlooks.days["notes"]
    assert set(notes[:60]) == {""} and notes[67:].str.contains("was last given for").all()


def test_a_key_rate_that_cannot_be_right_gives_no_outlook():
    fits = nokcurve.fit_many(flat_market(1).assign(key_rate=14.0))
    assert fits.outlook.empty and "cannot go with" in fits.outlooks.days["notes"][0]
    with pytest.raises(nokcurve.InputError, match="needs the key rate"):
        _ = nokcurve.fit_many(simulated(1)).outlook


def test_an_outcome_is_the_mean_over_91_days_from_two_days_on():
    changes = pd.DataFrame(
        {"trade_date": pd.to_datetime(["2024-01-01", "2024-02-02"]), "rate_pct": [4, 5]}
    )
    dates = np.array(["2024-01-01", "2023-12-01"], "datetime64[D]")
    assert KeyRates.of(changes).mean(dates, 0) == pytest.approx(
        [(30 * 4 + 61 * 5) / 91, np.nan], nan_ok=True
    )


def with_key_rate(table, date, rate):
    given = pd.DataFrame({"date": [date], "key_rate": [rate]})
    return nokcurve.fit_many([given, table.drop(columns="key_rate")], screen=True).outlooks


@pytest.mark.parametrize(
    ("rate", "words"), [(4.0, "before these quotes begin"), (2.0, "no outlook")]
)
def test_a_key_rate_from_years_before_the_quotes_is_doubted(rate, words):
    found = with_key_rate(flat_market(1), "2010-05-06", rate)
    assert words in found.days["notes"].item() and found.rows.empty == (rate == 2)
    assert with_key_rate(flat_market(1), "2023-12-15", 4.0).days["notes"].item() == ""


def test_one_day_of_panic_is_not_taken_for_the_long_run():
    found = nokcurve.fit_many(flat_market(1, premium=3.0), screen=True).outlooks
    day = found.days.iloc[0]
    assert day["premium_long_run_bp"] == 100 and "strained" in day["notes"]


def test_with_no_deposits_the_premium_is_a_stated_default():
    table = flat_market(1, premium=0.3).filter(regex="swap|key_rate|date")
    found = nokcurve.fit_many(table, screen=True).outlooks
    assert "taken as 30 bp" in found.days["notes"].item()
    # The forward of 4.3% less that premium and the credit premium of 4 bp.
    assert found.rows["key_rate_pct"].iloc[4] == pytest.approx(4.3 - 0.3 - 0.04, abs=0.001)


def test_a_wrong_basis_puts_no_zigzag_into_the_second_quarter():
    rows = nokcurve.fit_many(flat_market(1, basis=0.25), screen=True).outlook
    first, second, third = rows["key_rate_pct"][:3]
    assert first < second < third + 0.01


def test_a_file_of_low_key_rates_is_in_percent_and_does_not_choose_the_market():
    key = pd.DataFrame({"date": ["2020-03-19"], "key_rate": [0.1]})
    euro = pd.DataFrame({"date": ["2020-03-20"], "EUR003M Index": [-0.37], "EUSA5": [-0.25]})
    quotes = read([key, euro])
    assert (quotes.attrs["market"], quotes["rate_pct"].iloc[0]) == ("eur-swap", 0.1)


@pytest.mark.parametrize("pace", [-0.8, 0.8])
def test_a_sloping_market_gives_its_slope_from_the_first_quarter_on(pace):
    """The key rate is expected to move by `pace` a year at first, and to level out."""
    expected = 4 + 3 * pace * (1 - np.exp(-YEARS / 3))
    rows, day = last_day(quotes_on(business_days(1), expected + 0.4).assign(key_rate=4.0))
    starts = np.array([0, 0.25, 0.5, 1])
    assert rows["key_rate_pct"][starts].to_numpy() == pytest.approx(
        np.interp(starts + 0.125, YEARS, expected) - [0, 0, 0, 0.04], abs=0.025
    )
    assert day["premium_today_bp"] == pytest.approx(40, abs=2.5)


def test_a_spike_in_the_premium_fades_and_is_no_change_of_the_key_rate():
    dates = business_days(330)
    spike = 0.8 * np.clip(np.arange(len(dates)) - 230, 0, 20)[:, None] / 20
    rows, day = last_day(quotes_on(dates, 4.3 + spike * 0.5**YEARS).assign(key_rate=4.0))
    assert rows["key_rate_pct"][[0, 0.5, 1]].to_numpy() == pytest.approx([4, 4, 3.96], abs=0.09)
    assert day["premium_long_run_bp"] == pytest.approx(30, abs=1) and "strained" in day["notes"]
    assert rows["premium_bp"][0] - rows["premium_bp"][3] > 40


def test_the_path_is_held_at_zero_and_says_by_how_much():
    forwards = 0.5 - 0.3 * (1 - np.exp(-YEARS))
    rows, day = last_day(quotes_on(business_days(1), forwards).assign(key_rate=0.1))
    assert rows["key_rate_pct"][0] > 0.05 and (rows["key_rate_pct"][1.0:] == 0).all()
    assert "held at zero, which lifts it by up to 2" in day["notes"]


def test_the_range_follows_the_priced_move_and_the_key_rates_last_six_months():
    table = flat_market(1).drop(columns="key_rate")
    for back, recent in ((181, 0.5), (182, 0)):
        dates = ["2023-01-02", table.index[0] - pd.Timedelta(days=back), table.index[0]]
        keys = pd.DataFrame(
            {"date": pd.to_datetime(dates, format="mixed"), "key_rate": [3.5, 4, 4]}
        )
        rows, _ = last_day([table, keys])
        regime = abs(rows["key_rate_pct"][1] - 4) + recent
        assert rows["high_pct"][1] - rows["key_rate_pct"][1] == pytest.approx(0.35 * (1 + regime))
