"""Where an overnight path starts, which quotes it takes, and when it warns."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from nokcurve.outlook.key_rates import KeyRates
from nokcurve.outlook.meetings import UpcomingMeetings, from_quarters, quarter_starts
from nokcurve.outlook.overnight.contracts import DayContracts, contracts_by_day
from nokcurve.outlook.overnight.initial_level import (
    find_decision,
    gap_prior,
    initial_level,
    shown_decision,
    step_model_inputs,
)
from nokcurve.outlook.overnight.pricing import price_day, price_days, priceable, probability_doubt
from nokcurve.outlook.overnight.step_model import Contract, Shift, StepModelInputs
from nokcurve.quotes.columns import SELECTED
from tests.nokcurve.outlook.overnight_market import World, day, step_fit
from tests.support import NOK, read

DATE = "2025-02-10"
GRID = np.arange(0, 2.01, 0.25)
STEADY = World("nok", 4.5, {})


def selected(*tables, market=NOK):
    quotes = read(list(tables), market=market)
    kinds = {name: instrument.kind for name, instrument in market.instruments.items()}
    return quotes.assign(kind=quotes["instrument"].map(kinds).astype(SELECTED["kind"]))


def rates(by_date):
    return KeyRates(np.array(list(by_date), "M8[D]"), np.array(list(by_date.values()), float))


def price(date, key_rates, *tables, market=NOK):
    quotes, dates = selected(*tables, market=market), pd.DatetimeIndex([date])
    return price_days(quotes, dates, rates(key_rates), GRID, market).get(dates[0])


@pytest.mark.parametrize(
    ("months", "usable"),
    [([1, 2, 3], True), ([1, 2], False), ([6, 7, 8], True), ([7, 8, 9], False)],
)
def test_it_takes_three_contracts_of_which_one_ends_within_200_days(months, usable):
    assert bool(price(DATE, {DATE: 4.5}, day(DATE, **STEADY.swaps(DATE, months)))) == usable


@pytest.mark.parametrize(("move", "stale"), [(0.025, False), (0.035, True), (-0.035, True)])
def test_unchanged_quotes_are_stale_once_the_two_year_swap_has_moved_3_bp(move, stale):
    dates, swaps = ["2025-02-06", "2025-02-07", DATE], STEADY.swaps(DATE, [1, 2, 3])
    days = [day(date, swap_2y=4 + move * k / 2, swap_5y=4, **swaps) for k, date in enumerate(dates)]
    found = contracts_by_day(selected(pd.concat(days)), pd.DatetimeIndex(dates), NOK, 800)
    assert ["since 2025-02-06" in one.refusal for one in found.values()] == [False, False, stale]


def test_of_two_overnight_rates_the_one_with_more_contracts_in_two_years_is_used():
    market = World("usd-swap", 4, {}).market
    funds = {f"ff_ois_{tenor}": 4.3 for tenor in ("1m", "3m", "6m", "3y", "4y", "5y")}
    sofr = {f"sofr_ois_{tenor}": 4.3 for tenor in ("1m", "3m", "1y", "2y")}
    quotes = selected(day(DATE, **funds, **sofr), market=market)
    (found,) = contracts_by_day(quotes, pd.DatetimeIndex([DATE]), market, 3000).values()
    assert found.index == "sofr" and sorted(len(c.days) for c in found.contracts) == [2, 2, 2, 3]


@pytest.mark.parametrize(("key_rate", "refused"), [(3.1, False), (2.9, True), (6.1, True)])
def test_quotes_over_150_bp_from_the_key_rate_are_left_out(key_rate, refused):
    found = price(DATE, {DATE: key_rate}, day(DATE, **STEADY.swaps(DATE)))
    assert (found.path is None, "cannot go with" in found.notes) == (refused, refused)


def level(date, fixings, key_rates):
    return initial_level(
        np.datetime64(date), DayContracts("nowa"), rates(fixings), rates(key_rates), NOK
    )


def test_the_gap_is_the_median_of_the_last_ten_fixings_within_30_days():
    dates = pd.bdate_range(end="2025-03-14", periods=20).strftime("%Y-%m-%d")
    fixings, key = dict(zip(dates, 4.5 + np.arange(20) / 1000, strict=True)), {"2025-01-24": 4.5}
    found = level("2025-03-14", fixings, key)
    assert (found.gap_pct, found.gap_sd_pct) == pytest.approx((0.0145, 0.01), abs=1e-5)
    assert (found.has_fixings, found.decision_day) == (True, None)
    found = level("2025-03-14", {"2025-02-13": 4.56, "2025-03-17": 9}, key)
    assert (found.gap_pct, found.has_fixings) == (pytest.approx(0.06), True)
    found = level("2025-03-14", {"2025-02-12": 4.56}, key)
    assert (found.gap_pct, found.gap_sd_pct, found.has_fixings) == (0, 0.05, False)


def test_with_no_key_rate_the_fixings_since_the_last_decision_stand_in():
    fixings = {"2025-03-26": 4.5, "2025-03-27": 4.5, "2025-03-28": 4.25}
    found = level("2025-03-31", fixings, {})
    dates = np.array(["2025-03-27", "2025-03-31"], "M8[D]")
    assert found.key_rates.on(dates).tolist() == [4.5, 4.25]
    assert (found.assumed, found.decision_day) == ("the overnight rate", None)
    assert (
        found.key_rates.dates[-2:].tolist() == np.array(["2025-03-28", dates[1]], "M8[D]").tolist()
    )
    assert (found.known_from, found.gap_sd_pct) == (np.datetime64("2025-03-26"), 0)
    earlier = {"2025-03-24": 4.7, "2025-03-25": 4.6, "2025-03-26": 4.5, "2025-03-27": 4.4}
    found = level("2025-03-27", earlier, {})
    assert found.decision_day == 1
    assert found.key_rates.rates_pct.tolist() == [4.7, 4.6, 4.5, 4.5]  # The median of three.


@pytest.mark.parametrize(
    ("gap", "with_fixings", "warned"),
    [(0.16, True, False), (0.2, True, True), (0.06, False, False), (-0.09, False, True)],
)
def test_an_unusual_gap_to_the_key_rate_is_warned_of(gap, with_fixings, warned):
    world = World("nok", 4.5, {}, gap)
    fixings = [world.fixings("nowa", "2025-01-27", DATE)] * with_fixings
    found = price(DATE, {"2025-01-24": 4.5}, day(DATE, **world.swaps(DATE)), *fixings)
    assert ("seems to lie" in found.notes, found.outdated) == (warned, False)  # No meeting since.
    assert found.meetings["hold_probability"].isna().tolist() == [gap == 0.2] * 8
    assert found.gap_bp == pytest.approx(100 * gap, abs=0.3)
    assert found.path[:4] == pytest.approx(4.5, abs=0.005)
    assert found.extrapolated.tolist() == [False] * 4 + [True] * 5


@pytest.mark.parametrize(
    ("date", "outdated"), [("2025-03-27", False), ("2025-04-04", False), ("2025-04-07", True)]
)
def test_a_decision_that_the_key_rate_lacks_is_inferred_and_after_8_days_alerted(date, outdated):
    world = World("nok", 4.5, {"2025-03-28": -50})
    found = price(date, {"2025-01-24": 4.5}, day(date, **world.swaps(date)))
    assert "a decision of -50 bp" in found.notes and found.outdated == outdated
    assert found.path[0] == pytest.approx(4, abs=0.005)
    assert found.meetings["key_rate_pct"][0] == pytest.approx(4, abs=0.005)


def test_probabilities_share_a_change_between_the_two_nearest_outcomes():
    world = World("nok", 4.5, {"2025-03-28": -10, "2025-05-09": 5, "2025-06-20": 40})
    table = price(DATE, {DATE: 4.5}, day(DATE, **world.swaps(DATE))).meetings
    assert table.filter(like="probability")[:3].to_numpy() == pytest.approx(
        np.array([[0.4, 0.6, 0], [0, 0.8, 0.2], [0, 0, 1]]), abs=0.01
    )
    assert table["cumulative_bp"][:3].tolist() == pytest.approx([-10, -5, 35], abs=0.3)


@pytest.mark.parametrize(("date", "shown"), [("2025-02-17", 1), ("2025-02-20", 2)])
def test_a_meeting_is_shown_if_the_quotes_reach_two_weeks_past_it(date, shown):
    assert (
        len(price(date, {date: 4.5}, day(date, **STEADY.swaps(date, [1, 2, 3]))).meetings) == shown
    )


def test_past_the_calendar_the_path_may_step_every_46_days():
    known = UpcomingMeetings.on(np.datetime64("2027-11-20"), NOK)
    assert known.step_days(130).tolist() == [27, 73, 119]
    assert UpcomingMeetings.on(np.datetime64("2031-01-01"), NOK).step_days(100).tolist() == [23, 69]
    assert known.step_days(10).tolist() == [27, 73]


@pytest.mark.parametrize(("last_day", "last_step"), [(36, 711), (37, 767)])
def test_meetings_over_two_years_past_the_quotes_are_not_fitted(last_day, last_step):
    assert UpcomingMeetings.on(np.datetime64(DATE), NOK).step_days(last_day)[-1] == last_step


@pytest.mark.parametrize(
    ("reach", "second", "shown"), [(114, 100, 2), (113, 100, 1), (999, 730, 2), (999, 731, 1)]
)
def test_the_table_goes_two_years_ahead_and_to_two_weeks_before_the_quotes_end(
    reach, second, shown
):
    date = np.datetime64(DATE)
    effective = date + np.array([10, second], "m8[D]")
    upcoming = UpcomingMeetings(date, effective - np.timedelta64(1, "D"), effective)
    table = upcoming.table(step_fit([0.1, -0.5]), 4.0, reach, "overnight")
    expected = [[4.1, 10, 10, 0, 0.6, 0.4], [3.6, -50, -40, 1, 0, 0]][:shown]
    assert table.loc[:, "key_rate_pct":"hike_probability"].to_numpy() == pytest.approx(
        np.array(expected)
    )
    assert not table["smoothed"].any()
    estimate = upcoming.table(step_fit([0.1, -0.5]), 4.0, reach, "interbank")
    assert estimate["smoothed"].all() and estimate.filter(like="probability").isna().all(axis=None)


def test_a_quarter_starts_two_days_after_its_maturity():
    assert quarter_starts(np.array([0, 0.25, 10])).tolist() == [2, 93, 3652]


def test_quarters_give_no_meetings_without_the_first_or_without_a_calendar():
    grid, upcoming = np.array([0, 0.25]), UpcomingMeetings.on(np.datetime64(DATE), NOK)
    assert from_quarters(upcoming, 4.5, grid, np.array([np.nan, 4.5])).empty
    assert len(from_quarters(upcoming, 4.5, grid, np.array([4.5, np.nan]))) == 1
    later = UpcomingMeetings.on(np.datetime64("2031-01-01"), NOK)
    assert from_quarters(later, 4.5, grid, np.array([4.5, 4.5])).empty


def test_a_quarter_is_repriced_only_as_far_as_its_noise_of_3_bp_allows():
    date = np.datetime64(DATE)
    effective = date + np.array([2, 900], "m8[D]")
    table = from_quarters(UpcomingMeetings(date, effective, effective), 4, np.zeros(1), np.r_[4.05])
    variance = (0.03 / 0.6 / (1 + 2 / 365)) ** 2
    assert table["change_bp"].tolist() == pytest.approx([5 * variance / (variance + 0.03**2)])


def test_quarters_are_spread_over_the_meetings_of_two_years():
    upcoming, grid = UpcomingMeetings.on(np.datetime64(DATE), NOK), np.arange(0, 3, 0.25)
    table = from_quarters(upcoming, 4.5, grid, 4.5 - 0.5 * (grid + 0.125))
    days = (table["effective_date"] - pd.Timestamp(DATE)).dt.days
    assert len(table) == 16
    assert table["key_rate_pct"].to_numpy() == pytest.approx(4.5 - (days + 23) / 730, abs=0.05)


def test_with_neither_key_rate_nor_fixings_the_shortest_quotes_give_the_level():
    world = World("eur-swap", 2.0, {"2027-03-24": 25}, gap=-0.08)
    swaps = world.swaps("2027-02-11", range(1, 7))
    found = price("2027-02-11", {}, day("2027-02-11", **swaps), market=world.market)
    assert (found.key_rate_pct, found.gap_bp) == pytest.approx((2, -8), abs=0.002)
    assert found.notes == "No key rate was given, so it is taken from the shortest quotes."
    assert np.isnat(found.key_rate_date) and found.path[1] == pytest.approx(2.25, abs=0.003)


def test_with_no_key_rate_the_fixings_less_their_usual_gap_stand_in():
    fixings = {"2027-02-10": 1.9, "2027-02-11": 1.93, "2027-02-12": 1.91, "2027-02-15": 2.2}
    market = World("eur-swap", 2, {}).market
    found = initial_level(
        np.datetime64("2027-02-15"), DayContracts("overnight"), rates(fixings), rates({}), market
    )
    assert found.key_rates.rates_pct == pytest.approx([1.98, 2.01, 1.99, 2.0])
    assert (found.gap_pct, found.gap_sd_pct, found.has_fixings) == (-0.08, 0.01, True)


@pytest.mark.parametrize(
    ("since", "shown"),
    [
        ([], None),
        ([-0.23], None),
        ([0, -0.23], None),
        ([0.02, 0.02], 0),
        ([-0.23, -0.23], -0.25),
        ([0, -0.23, -0.23], -0.25),
        ([0.3, 0.6, 0.9], 0),  # Noise.
        ([0, 0, *[-0.5] * 5], 0),  # It began too late.
        ([0.25, 0.25, 0, 0, 0], 0),  # It did not last.
    ],
)
def test_fixings_show_a_decision_if_it_is_there_from_the_start_and_lasts(since, shown):
    assert shown_decision(np.array(since)) == shown


def test_a_decision_that_the_fixings_show_is_not_counted_in_the_gap():
    market, dates = World("eur-swap", 2, {}).market, pd.bdate_range("2027-02-08", periods=4)
    fixings = rates(dict(zip(dates.strftime("%Y-%m-%d"), [1.93] * 2 + [2.18] * 2, strict=True)))

    def start(key_rates):
        date = np.datetime64("2027-02-11")
        return initial_level(date, DayContracts("overnight"), fixings, rates(key_rates), market)

    old, new = start({"2026-12-01": 2}), start({"2026-12-01": 2, "2027-02-10": 2.25})
    assert (old.shown_pct, old.decision_day, old.gap_pct) == (0.25, -1, pytest.approx(-0.07))
    assert (new.shown_pct, new.decision_day, new.gap_pct) == (None, None, pytest.approx(-0.07))


def test_fixings_from_before_the_first_key_rate_count_only_back_to_the_last_decision():
    fixings = {"2025-03-26": 4.6, "2025-03-27": 4.6, "2025-03-28": 4.27}
    assert level("2025-03-31", fixings, {"2025-03-31": 4.25}).gap_pct == pytest.approx(0.02)
    found = level("2025-03-27", fixings, {"2025-03-27": 4.57})  # Not yet in effect.
    assert found.gap_pct == pytest.approx(0.03)
    found = level("2025-03-27", {"2025-03-26": 4.6}, {"2025-03-27": 4.57})
    assert found.gap_pct == pytest.approx(0.03)
    market, fixings = World("gbp-swap", 4, {}).market, rates({"2025-03-26": 4.6})
    date, quoted = np.datetime64("2025-03-27"), DayContracts("overnight")
    assert not initial_level(date, quoted, fixings, rates({date: 4.25}), market).has_fixings


@pytest.mark.parametrize(
    ("fixings", "mean", "sd"),
    [([], 0, 0.05), ([0.03] * 4, 0.03, 0.01), ([0.2, 0, 0.2, 0], 0.05, 0.05 / 2**0.5),
     ([0.3, -0.1, 0.3, -0.1], 0.02, 0.1 / 5**0.5), ([-0.85] * 4, -0.85, 0.67)],
)  # fmt: skip
def test_noisy_fixings_say_little_of_the_gap_and_an_unusual_gap_may_close(fixings, mean, sd):
    assert gap_prior(np.array(fixings)) == pytest.approx((mean, sd))


def test_a_key_rate_is_taken_to_have_held_since_the_last_meeting():
    world, date = World("usd-swap", 4.625, {"2025-01-30": -25}), "2025-02-10"
    prices = world.futures(date) | {"ZQG25": 95.0}
    late = price(date, {"2025-02-07": 4.375}, day(date, **prices), market=world.market)
    assert "ff_future_g25" in late.notes
    assert late.path[0] == pytest.approx(4.375, abs=0.002)


def test_a_fixing_holds_over_a_long_weekend_and_then_the_key_rate_takes_over():
    market, date = World("usd-swap", 4, {}).market, np.datetime64("2025-02-10")
    fixings, key_rates = rates({"2025-02-03": 4.33}), rates({"2025-01-30": 4.375})
    quoted = DayContracts("overnight", [Contract("", np.array([-9, 19]), np.ones(1), 4.33, True)])
    start = initial_level(date, quoted, fixings, key_rates, market)
    upcoming = UpcomingMeetings.on(date, market)
    inputs = step_model_inputs(date, quoted, fixings, start, upcoming, market)
    assert inputs.fixed.tolist() == [False] * 2 + [True] * 4 + [False] * 22
    assert inputs.known_pct.tolist() == [4.375] * 2 + [4.33] * 4 + [4.375] * 22
    assert (inputs.first_day, inputs.days_a_year) == (-9, pytest.approx(360))


@pytest.mark.parametrize(("noise", "warned"), [(0.004, False), (0.02, True)])
def test_quotes_that_contradict_each_other_by_a_basis_point_are_warned_of(noise, warned):
    world = World("nok", 4.5, {})
    names = [f"ois_{weeks}w" for weeks in range(1, 7)]
    quotes = {name: 4.51 + noise * (-1) ** k for k, name in enumerate(names)}
    found = price(DATE, {DATE: 4.5}, day(DATE, **quotes, **world.swaps(DATE, [3, 6])))
    assert ("contradict each other by 2 bp" in found.notes) == warned


def test_with_no_calendar_the_path_is_still_read_and_no_meeting_is_shown():
    world, date = World("nok", 4.5, {"2030-04-17": -50}), "2030-02-11"
    found = price(date, {date: 4.5}, day(date, **world.swaps(date, range(1, 10))))
    assert found.meetings.empty and "Left out" not in found.notes
    assert found.path[:3] == pytest.approx([4.35, 4, 4], abs=0.02)


def test_a_future_needs_a_fixing_or_a_key_rate_for_each_past_day():
    fixed = np.array([False, False, True, False, False, False])
    inputs = StepModelInputs(-4, np.zeros(6), fixed, 360, (), np.array([1]))
    futures = [Contract(str(start), np.array([start, 2]), np.ones(1), 4) for start in range(-4, 1)]
    kept = {known: [c.name for c in priceable(futures, inputs, known)] for known in (-4, -3, -1, 1)}
    assert kept[-4] == ["-4", "-3", "-2", "-1", "0"] and kept[-3] == kept[-4][1:]
    assert kept[-1] == ["-2", "-1", "0"] and kept[1] == ["0"]


@pytest.mark.parametrize(
    ("step", "interim", "sd", "doubt"),
    [(0, 0, 0.05, 0.2), (0.1, 0.2, 0.01, 0.84), (-0.8, -0.25, 0.01, 0), (-0.3, -0.1, 0.01, 0.24)],
)
def test_the_doubt_is_how_far_another_reading_moves_the_probabilities(step, interim, sd, doubt):
    fit = step_fit([step, 9], interim_pct=interim, shift_sd_pct=np.array([sd, 9]))
    assert probability_doubt(fit) == pytest.approx(doubt)


def fed_futures(date, world):
    futures = []
    for month in pd.period_range(date, periods=10, freq="M"):
        start = (month.start_time - pd.Timestamp(date)).days
        days, rate = start + np.array([0, month.days_in_month]), world.key[str(month)].mean()
        futures.append(
            Contract(f"future_{month}", days, np.diff(days) / 360, rate + world.gap, True)
        )
    return futures


def fed_day(date, steps, key_rates, gap=0.0):
    """Ten futures and the fixings, on a rate that starts at 4.375."""
    world = World("usd-swap", 4.375, steps, gap)
    fixings = rates(dict(world.fixings("effr", "2024-12-30", date).to_numpy()))
    quoted = DayContracts("overnight", fed_futures(date, world))
    return price_day(np.datetime64(date), quoted, fixings, rates(key_rates), GRID, world.market)


def test_a_cut_before_the_meeting_counts_towards_it_and_no_future_is_left_out():
    steps = {"2025-03-06": -50, "2025-03-20": -30, "2025-05-08": -10}
    found = fed_day("2025-03-05", steps, {"2025-03-05": 4.375}, gap=-0.045)
    assert found.meetings["change_bp"][:3].tolist() == pytest.approx([-80, -10, 0], abs=0.3)
    assert found.meetings["cut_probability"][:2].tolist() == pytest.approx([1, 0.4], abs=0.01)
    assert found.path[0] == pytest.approx(3.875 - (0.3 * 78 + 0.1 * 29) / 91, abs=0.002)
    assert "future_2025-03: it prices a move of -50 bp" in found.notes
    assert "Left out" not in found.notes and not found.outdated


@pytest.mark.parametrize(("change", "withheld"), [(-44, False), (-40, True)])
def test_probabilities_are_withheld_if_they_hang_on_what_an_interim_move_is(change, withheld):
    steps = {"2025-03-06": -24, "2025-03-20": change + 24}
    found = fed_day("2025-03-05", steps, {"2025-03-05": 4.375})
    assert found.meetings["cut_probability"][:2].isna().tolist() == [withheld, False]
    assert found.meetings["smoothed"][:2].tolist() == [withheld, False]
    assert ("The next meeting has no probabilities" in found.notes) == withheld


@pytest.mark.parametrize(("given", "outdated"), [("2025-01-30", False), ("2025-01-29", True)])
def test_a_move_since_the_meeting_is_a_gap_of_which_one_step_lasts(given, outdated):
    found = fed_day("2025-03-05", {"2025-02-10": -85}, {given: 4.375})
    assert (found.gap_bp, found.outdated) == (-25, outdated)
    assert found.meetings["change_bp"][:2].tolist() == pytest.approx([-60, 0], abs=0.3)
    assert found.path[1] == pytest.approx(3.775, abs=0.003)
    assert found.meetings["cut_probability"].isna().all() and "a decision of" not in found.notes


@pytest.mark.parametrize("date", ["2025-01-30", "2025-02-04"])
def test_a_gap_that_a_decision_closes_is_no_hike(date):
    found = fed_day(date, {"2025-03-20": 3}, {"2024-12-19": 5.25, "2025-01-30": 4.375})
    assert found.meetings["change_bp"][0] == pytest.approx(3, abs=0.2) and found.notes == ""


@pytest.mark.parametrize("date", ["2025-06-02", "2025-06-16"])
def test_one_odd_one_week_swap_is_no_decision(date):
    swaps = World("nok", 4.5, {"2025-06-20": -17}).swaps(date, [1, 3, 6])
    found = price(date, {"2023-12-15": 4.5}, day(date, ois_1w=4.8, **swaps))
    assert "a decision of" not in found.notes and "ois_1w" in found.notes and not found.outdated
    assert found.meetings["key_rate_pct"][0] < 4.5


def test_no_decision_is_inferred_against_a_key_rate_that_is_dated_after_it():
    date, swaps = "2025-04-07", World("nok", 4.5, {"2025-03-28": -50}).swaps("2025-04-07")
    found = price(date, {"2025-03-28": 4.5}, day(date, **swaps))
    assert "a decision of" not in found.notes and not found.outdated
    assert "prices a move of -4" in found.notes and np.isnan(found.meetings["cut_probability"][0])
    assert found.path[:2] == pytest.approx(4, abs=0.025)


def test_with_no_calendar_a_decision_may_be_inferred_on_any_day_after_the_key_rates_date():
    date, swaps = "2030-02-11", World("nok", 4.0, {}).swaps("2030-02-11", range(1, 5))
    assert "a decision of -50 bp" in price(date, {"2030-02-08": 4.5}, day(date, **swaps)).notes
    notes = price(date, {date: 4.5}, day(date, **swaps)).notes
    assert "a decision of" not in notes and "prices a move" not in notes


@pytest.mark.parametrize(
    ("date", "outdated"), [("2025-02-07", False), ("2025-02-10", True)]
)  # 8 and 11 days after.
def test_a_decision_in_the_fixings_is_alerted_after_8_days(date, outdated):
    found = fed_day(date, {"2025-01-30": 25}, {"2024-12-19": 4.375})
    assert "a decision of +25 bp" in found.notes and found.outdated == outdated
    assert not fed_day(date, {}, {"2024-12-19": 4.375}).outdated


def test_a_decision_counts_in_the_first_quarter_from_its_effective_date():
    world, date = World("eur-swap", 2, {"2027-02-10": 50}, -0.08), "2027-02-04"
    swaps = world.swaps(date) | {"ois_1w": world.compounded("2027-02-08", "2027-02-15")}
    found = price(date, {date: 2}, day(date, **swaps), market=world.market)
    assert found.path[:2] == pytest.approx([2.5 - 0.5 * 4 / 91, 2.5], abs=0.002)
    assert found.gap_bp == pytest.approx(-8, abs=0.2)


@pytest.mark.parametrize(("end", "extrapolated"), [("2025-06-26", True), ("2025-06-30", False)])
def test_a_quarter_is_extrapolated_unless_the_quotes_reach_its_middle(end, extrapolated):
    swaps = STEADY.swaps(DATE, [1, 2]) | {f"ois 2025-05-09 {end}": 4.51}
    assert price(DATE, {DATE: 4.5}, day(DATE, **swaps)).extrapolated[1] == extrapolated


def test_a_swap_that_ends_over_800_days_past_the_horizon_is_not_used():
    swaps = STEADY.swaps(DATE, [1, 2, 3])
    reached = [
        not price(DATE, {DATE: 4.5}, day(DATE, **swaps, **{name: 4.6})).extrapolated.any()
        for name in ("ois_4y", "ois_5y")
    ]
    assert reached == [True, False]


def test_a_contract_has_its_days_and_accruals_and_one_about_to_end_is_dropped():
    quotes = selected(day(DATE, ois_1m=4.5, ois_1y=4.4, ois_18m=4.3))
    (found,) = contracts_by_day(quotes, pd.DatetimeIndex([DATE]), NOK, 548).values()
    by_name = {c.name: c for c in found.contracts}
    assert [by_name[name].days.tolist() for name in ("ois_1m", "ois_1y", "ois_18m")] == [
        [2, 30], [2, 367], [2, 183, 548],
    ]  # fmt: skip
    assert by_name["ois_18m"].accruals == pytest.approx([181 / 365, 1])
    assert not contracts_by_day(quotes, pd.DatetimeIndex([DATE]), NOK, 547)
    world, dates = World("usd-swap", 4, {}), pd.DatetimeIndex(["2025-02-27", "2025-02-28"])
    days = [day(str(date.date()), **world.futures(date, 4)) for date in dates]
    found = contracts_by_day(selected(*days, market=world.market), dates, world.market, 800)
    assert [len(one.contracts) for one in found.values()] == [4, 3]


def decided(day, next_day, periods, before=4.0, shown=None, fixed=0):
    """What means of 3.5% show beside the key rate `before`, with the first days `fixed` at 3.5%."""
    start = replace(level(DATE, {}, {DATE: before}), decision_day=day, shown_pct=shown)
    gap, steps, fixed = (Shift(-20, 0, 0.01),), np.array([next_day]), np.arange(120) < fixed
    inputs = StepModelInputs(-20, np.where(fixed, 3.5, before), fixed, 365, gap, steps)
    means = [Contract(str(days), np.array(days), np.ones(1), 3.5, True) for days in periods]
    found = find_decision(start, inputs, means, 0.06)
    return [shift.mean_pct for shift in found.shifts], found.unidentified


@pytest.mark.parametrize(
    ("day", "next_day", "expected"),
    [(-8, 10, ([0, -0.5], False)), (-8, 9, ([], True)), (-9, 9, ([], False))],
)
def test_a_decision_needs_two_quotes_that_lie_a_fifth_before_the_next(day, next_day, expected):
    assert decided(day, next_day, [(0, 50), (0, 7), (50, 80)]) == expected


def test_one_quote_is_enough_to_show_that_nothing_was_decided():
    assert decided(-2, 9, [(0, 50), (0, 7), (50, 80)], before=3.5) == ([0, 0], False)


@pytest.mark.parametrize(("day", "shifts"), [(0, [0, -0.5]), (1, [-0.5, 0])])
def test_only_before_a_decision_takes_effect_may_the_earlier_level_move(day, shifts):
    assert decided(day, 40, [(0, 1), (0, 30), (1, 30), (50, 80)])[0] == shifts


@pytest.mark.parametrize(
    ("before", "fixed", "shown", "shifts"),
    [(4, 0, -0.25, [-0.25]), (3.5, 20, -0.25, []), (3.5, 21, -0.25, [-0.25]), (4, 0, 0, [])],
)
def test_the_fixings_decision_stands_unless_open_days_deny_it(before, fixed, shown, shifts):
    assert decided(-9, 10, [(-20, 30), (30, 60)], before, shown, fixed) == (shifts, False)


@pytest.mark.parametrize("month", [0, 1, 2, 5])
def test_a_typo_of_10_bp_in_a_future_is_never_passed_in_silence(month):
    world, date = World("usd-swap", 4.375, {"2025-03-20": -10, "2025-06-20": -15}), "2025-03-04"

    def notes(error):
        futures = fed_futures(date, world)
        futures[month] = replace(futures[month], rate_pct=futures[month].rate_pct + error)
        quoted, key_rates = DayContracts("overnight", futures), rates({date: 4.375})
        return price_day(
            np.datetime64(date), quoted, rates({}), key_rates, GRID, world.market
        ).notes

    assert notes(0) == "" and notes(-0.1)
