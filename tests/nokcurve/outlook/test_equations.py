"""The interbank outlook's equations, one at a time."""

import numpy as np
import pandas as pd
import pytest

from nokcurve.definitions.catalogue import Catalogue
from nokcurve.definitions.outlook_settings import Outlook
from nokcurve.outlook.interbank import model
from nokcurve.outlook.interbank.forwards import on_basis_of_key_rate
from nokcurve.outlook.key_rates import KeyRates


def key_rates(**by_date):
    dates = [date.strip("_").replace("_", "-") for date in by_date]
    return KeyRates(np.array(dates, "datetime64[D]"), np.array(list(by_date.values())))


@pytest.mark.parametrize(
    ("changed", "to", "move"),
    [("_2024_01_01", 4.0, 0.12), ("_2024_01_01", 3.5, 0.03), ("_2023_12_01", 3.5, 0.12)],
)
def test_a_move_that_reverses_a_change_of_the_last_91_days_counts_a_quarter(changed, to, move):
    departed = pd.DataFrame(0.0, pd.to_datetime(["2024-03-15"]), ["1W", "1M", "step"])
    rates = key_rates(_2020_01_01=3.75, **{changed: to})
    found = model.first_quarter_pct(
        np.array([[9, 4.0, 4.2]]), departed, np.zeros(1), rates, Outlook()
    )
    assert found == pytest.approx([to + move])


def test_the_premium_halves_its_distance_each_half_life_and_a_panic_twice_as_fast():
    found = model.premium_path_pct(np.array([0.7, 2.3]), np.full(2, 0.3), np.array([0, 2.0]), 2)
    assert found == pytest.approx(np.array([[0.7, 0.5], [2.3, 0.3 + 0.5 + 0.25]]))


@pytest.mark.parametrize(("key_rate", "lift"), [(0.0, [0, 0.2, 0.3]), (-0.1, [0, 0, 0])])
def test_the_premium_alone_takes_no_rate_below_zero_unless_the_key_rate_is(key_rate, lift):
    forwards = np.array([[0.5, 0.1, -0.1]])
    found = model.lift_to_zero_pct(forwards - 0.3, forwards, np.array([key_rate]))
    assert found[0] == pytest.approx(lift)


@pytest.mark.parametrize(("market", "factor"), [("nok", 1), ("usd-swap", 360 / 365)])
def test_rates_are_stated_on_the_key_rates_day_count(market, factor):
    assert on_basis_of_key_rate(Catalogue().market(market)) == pytest.approx(factor)
