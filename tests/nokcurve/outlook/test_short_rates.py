"""What the shortest rates say of the key rate, and the warnings that rest on them."""

import numpy as np
import pandas as pd
import pytest

from nokcurve.outlook import day_warnings
from nokcurve.outlook.interbank import short_rates
from nokcurve.outlook.key_rates import KeyRates

DATES = pd.date_range("2023-01-01", periods=200, unit="s")
DAILY = KeyRates(DATES.to_numpy("M8[D]"), np.full(len(DATES), 4.0))


def steady():
    return pd.DataFrame({"1W": 4.1, "1M": 4.2, "3M": 4.4, "swap": 4.5}, DATES)


def test_a_departure_is_from_the_premium_that_each_rate_turned_out_to_hold():
    rates = steady()
    rates.iloc[-1, :3] += [0.02, 0.05, 0.45]
    departed = short_rates.departures(rates, DAILY)
    assert departed.iloc[-1].tolist() == pytest.approx([0.02, 0.05, 0.4])
    assert departed.isna().sum().tolist() == [9, 32, 93]
    assert short_rates.signal_pct(departed, (1, 2, 3))[[0, -1]] == pytest.approx([0, 1.02])


@pytest.mark.parametrize(
    ("moves", "decided"),
    [
        ((-0.2, -0.12, -0.07), -0.12),
        ((0.2, 0.08, 0.2), 0),
        ((0.2, 0.2, 0.08), 0),
        ((0.2, -0.2, 0.2), 0),
    ],
)
def test_a_decision_shows_as_10_bp_in_both_deposits_and_half_of_it_in_swaps(moves, decided):
    rates = steady()
    rates.iloc[-10:, 1:] += moves
    found = short_rates.unpublished_decisions(rates, DAILY)[-11:]
    assert found.tolist() == pytest.approx([0, *[decided] * 8, 0, 0])


def check(rates, key_rates, departure=0.0):
    departed = pd.DataFrame(departure, rates.index, ["1W", "1M"])
    zeros, first = np.zeros(len(rates)), rates["3M"].to_numpy()
    return day_warnings.check_key_rate(rates, key_rates, departed, zeros, first).iloc[-1]


@pytest.mark.parametrize(
    ("rate", "withheld"), [(2.4, True), (2.6, False), (7.9, False), (8.1, True)]
)
def test_a_three_month_rate_too_far_from_the_key_rate_withholds_the_outlook(rate, withheld):
    assert check(steady().assign(**{"3M": rate}), DAILY)["withheld"] == withheld


@pytest.mark.parametrize(
    ("drift", "age", "outdated"),
    [(0.2, 11, True), (-0.2, 11, True), (0.16, 11, False), (0.2, 10, False)],
)
def test_a_key_rate_is_outdated_once_it_is_old_and_short_rates_have_left_it(drift, age, outdated):
    rates = steady()
    rates.iloc[-1, 1] += drift
    day = check(rates, KeyRates(DAILY.dates[:-age], DAILY.rates_pct[:-age]))
    assert (day["outdated"], f"{100 * drift:+.0f} bp since" in day["notes"]) == (outdated, outdated)


@pytest.mark.parametrize(("departure", "warned"), [(0.17, False), (0.19, True), (-0.19, True)])
def test_short_rates_far_from_their_usual_spread_are_warned_of(departure, warned):
    notes = check(steady(), DAILY, departure)["notes"]
    assert (f"{100 * departure:+.0f} bp from" in notes) == warned


def test_a_strained_or_assumed_premium_and_a_binding_floor_are_warned_of():
    notes = day_warnings.premium_warnings(
        np.array([0.79, 0.81, 0.3, 0.3]), np.full(4, 0.3), np.array([0, 0, 1, 0], bool),
        np.array([0.015, 0, 0, 0.03]),
    )  # fmt: skip
    assert notes[0] == "" and "is 81 bp, against 30" in notes[1]
    assert "taken as 30 bp" in notes[2] and "by up to 3 bp" in notes[3]
