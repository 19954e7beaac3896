"""The interbank outlook's equations, one at a time, on figures that can be checked by hand."""

import numpy as np
import pandas as pd
import pytest

from nokcurve.definitions.catalogue import Catalogue
from nokcurve.definitions.outlook_settings import Outlook
from nokcurve.instruments.cashflows import CashFlows
from nokcurve.outlook.horizons import quarterly_grid
from nokcurve.outlook.interbank import first_quarter, model
from nokcurve.outlook.interbank.forwards import on_basis_of_key_rate
from nokcurve.outlook.interbank.short_rates import common_part, trailing
from nokcurve.outlook.interbank.smoothing import smooth_forwards_pct
from nokcurve.outlook.intervals import half_widths_pct

NAN = np.nan


def dated(values, *dates):
    return pd.Series(values, pd.DatetimeIndex(dates).as_unit("s"), dtype=float)


@pytest.mark.parametrize(
    ("changes", "move"),
    [
        ({}, 0.6 * 0.1 + 0.25 * 0.3 + 0.3 * 0.2 - 0.3 * 0.3),
        ({"1W_priced": False, "step": NAN}, 0.06 + 0.06),
        ({"1M_priced": False}, 0.06 + 0.075 - 0.09),
        ({"stability": 1.0}, 0.2 - 0.35),
        ({"stability": 0.25}, 0.75 * 0.105 - 0.25 * 0.15),
    ],
)
def test_the_level_is_the_key_rate_plus_the_slope_and_the_departures(changes, move):
    row = {"1W": 0.4, "1M": 0.2, "step": -0.35, "1W_priced": True, "1M_priced": True}
    departed = pd.DataFrame([row | {"stability": 0.0} | changes])
    found = first_quarter.level_pct(np.array([4.0]), np.array([0.1]), departed, Outlook())
    assert found == pytest.approx([4 + move])


@pytest.mark.parametrize(
    ("width", "move", "step", "stability"),
    [(0, 0, 0, 1), (0.03, 0.05, 0, 0.2), (0, -0.065, 0, 0.5), (NAN, 0, 0, 0), (0, 0, NAN, 0)],
)
def test_a_premium_is_trusted_only_while_it_is_known_to_be_constant(width, move, step, stability):
    rates = dated([4, 4 + move, 4 + move], "2024-01-02", "2024-01-03", "2024-04-05").to_frame("3M")
    departed = pd.DataFrame({"range": width, "1M": 0.1, "step": step}, rates.index)
    assert first_quarter.premium_stability(rates, departed)[-1] == pytest.approx(stability)


def carried(past, news, floor=-np.inf, priced=NAN):
    ones = np.ones(len(news))
    return first_quarter.carried_pct(past, news, 4 * ones, floor * ones, priced * ones)


def test_the_distance_from_the_level_halves_in_seven_business_days():
    past = dated([9, 4.3], "2024-02-29", "2024-03-01")
    news = dated([0.1, -0.1], "2024-03-12", "2024-04-01")
    assert carried(past, news) == pytest.approx([4.2, 4.025])
    assert carried(past[:0], news) == pytest.approx([4, 3.975])
    assert carried(past, news, floor=4.1) == pytest.approx([4.2, 4.1])
    assert carried(past, news, priced=np.array([5, NAN])) == pytest.approx([5, 4.225])


@pytest.mark.parametrize(("date", "remembered"), [("2024-07-19", True), ("2024-07-22", False)])
def test_an_outlook_over_100_business_days_old_is_forgotten(date, remembered):
    assert (carried(dated([5], "2024-03-01"), dated([0], date))[0] > 4) == remembered


def test_the_premium_halves_its_distance_from_the_long_run_each_half_life():
    found = model.premium_path_pct(np.array([0.7]), np.array([0.3]), np.array([0, 2, 4.0]), 2)
    assert found[0] == pytest.approx([0.7, 0.5, 0.4])


@pytest.mark.parametrize(
    ("first", "long_run"),
    [("2021-03-16", 1), ("2021-03-17", 1.5), ("2023-03-16", 1.5), ("2023-03-17", 1)],
)
def test_the_long_run_is_a_median_of_three_years_and_of_under_one_at_most_100_bp(first, long_run):
    past = dated([900, 150], first, "2024-03-01").to_frame("premium_today_bp")
    found = model.long_run_pct(dated([100], "2024-03-15"), past, 3)
    assert found == pytest.approx([long_run])


def test_the_floor_is_zero_or_a_negative_forward_unless_the_key_rate_is_negative():
    found = model.floor_pct(np.array([[0.5, -0.1]] * 2), np.array([0, -0.1]))
    assert found.tolist() == [[0, -0.1], [-np.inf, -np.inf]]


@pytest.mark.parametrize(("market", "factor"), [("nok", 1), ("usd-swap", 360 / 365)])
def test_rates_are_stated_on_the_key_rates_day_count(market, factor):
    assert on_basis_of_key_rate(Catalogue().market(market)) == pytest.approx(factor)


def test_the_common_part_of_moves_is_the_smallest_if_they_agree_in_sign():
    found = common_part(np.array([0.3, -0.3, 0.3, NAN]), np.array([0.2, -0.4, -0.1, 0.2]))
    assert found.tolist() == [0.2, -0.3, 0, 0]


def test_a_trailing_window_holds_its_last_day_and_not_the_one_before_its_first():
    values = dated([1, 9, 5, 7, 3], *(f"2024-01-{day:02}" for day in (10, 1, 2, 11, 12)))
    on = np.array(["2023-12-31", "2024-01-11"], "M8[D]")
    assert trailing(values, 10, on, "median") == pytest.approx([NAN, 5], nan_ok=True)
    assert trailing(values, 10, on, "max", 4) == pytest.approx([NAN, NAN], nan_ok=True)


def zero_coupons(years, yields):
    ones = np.ones(len(years))
    return CashFlows(np.arange(len(years) + 1), years, ones, np.exp(-yields * years / 100))


def test_smooth_forwards_reprice_exact_quotes_and_stay_flat_past_the_last():
    years, yields = np.array([0.25, 1, 2.01]), np.array([4, 3.5, 3.2])
    found = smooth_forwards_pct(zero_coupons(years, yields), np.full(3, 1e-6), np.arange(10) / 4)
    assert [found[0], found[:4].mean(), found[:8].mean()] == pytest.approx(yields)
    assert found[7] == found[8] == found[9] != found[6]


def test_smooth_forwards_are_the_posterior_mean_of_a_matern_process():
    time = np.log(1 + (np.arange(12) + 0.5) / 12)
    distance = np.abs(time[:, None] - time) / 0.5
    covariance = 2**2 * (1 + distance) * np.exp(-distance)
    means = np.array([[1 / 3] * 3 + [0] * 9, [1 / 12] * 12])
    gain = covariance @ means.T @ np.linalg.inv(means @ covariance @ means.T + 0.09 * np.eye(2))
    flows = zero_coupons(np.array([0.25, 1]), np.array([5, 3]))
    found = smooth_forwards_pct(flows, np.full(2, 0.3), np.arange(4) / 4)
    assert found == pytest.approx((4 + gain @ [1, -1]).reshape(4, 3).mean(axis=1))


def test_the_range_widens_with_the_priced_move_and_the_recent_one_up_to_two_years():
    grid = np.array([0, 0.25, 0.5, 1, 2, 10])
    found = half_widths_pct(np.array([0, -0.75]), np.array([0, 0.25]), grid, Outlook().range_bp)
    assert 100 * found == pytest.approx(
        np.array([[7, 14, 22, 35, 80, 200], [14, 28, 44, 70, 160, 280]])
    )


def test_the_range_never_narrows_with_the_horizon_and_grows_as_the_root_of_time():
    found = half_widths_pct(
        np.zeros(1), np.zeros(1), np.array([1 / 16, 0.5]), (10, 30, 20, 40, 50, 60)
    )
    assert found[0] == pytest.approx([0.2, 0.3])


@pytest.mark.parametrize(("horizon", "quarters"), [(0.5, 9), (3, 13), (3.2, 13)])
def test_the_grid_has_every_quarter_to_the_horizon_and_at_least_two_years(horizon, quarters):
    assert quarterly_grid(horizon).tolist() == [quarter / 4 for quarter in range(quarters)]
