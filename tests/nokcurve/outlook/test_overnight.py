"""Where an overnight path starts, which quotes it takes, and when it warns."""

import numpy as np
import pandas as pd
import pytest

from nokcurve.outlook.key_rates import KeyRates
from nokcurve.outlook.meetings import UpcomingMeetings, from_quarters
from nokcurve.outlook.overnight.contracts import DayContracts, contracts_by_day
from nokcurve.outlook.overnight.initial_level import initial_level, step_model_inputs
from nokcurve.outlook.overnight.pricing import price_days
from nokcurve.outlook.overnight.step_model import Contract
from nokcurve.quotes.columns import SELECTED
from tests.nokcurve.outlook.overnight_market import World, day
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
    assert (found.gap_pct, found.gap_sd_pct) == pytest.approx((0.0145, 0.01))
    assert (found.fixings, found.decision_day) == (10, None)
    assert level("2025-03-14", {"2025-02-13": 4.56}, key).gap_pct == pytest.approx(0.06)
    found = level("2025-03-14", {"2025-02-12": 4.56}, key)
    assert (found.gap_pct, found.gap_sd_pct, found.fixings) == (0, 0.05, 0)


def test_with_no_key_rate_the_fixings_since_the_last_decision_stand_in():
    fixings = {"2025-03-26": 4.5, "2025-03-27": 4.5, "2025-03-28": 4.25}
    found = level("2025-03-31", fixings, {})
    dates = np.array(["2025-03-27", "2025-03-31"], "M8[D]")
    assert found.key_rates.on(dates).tolist() == [4.5, 4.25]
    assert (found.assumed, found.decision_day) == ("the overnight rate", None)
    assert level("2025-03-27", fixings, {}).decision_day == 1


@pytest.mark.parametrize(
    ("gap", "with_fixings", "warned"),
    [(0.16, True, False), (0.2, True, True), (0.06, False, False), (-0.09, False, True)],
)
def test_an_unusual_gap_to_the_key_rate_is_warned_of(gap, with_fixings, warned):
    world = World("nok", 4.5, {}, gap)
    fixings = [world.fixings("nowa", "2025-01-27", DATE)] * with_fixings
    found = price(DATE, {"2025-01-24": 4.5}, day(DATE, **world.swaps(DATE)), *fixings)
    assert ("seems to lie" in found.notes, found.outdated) == (warned, warned and with_fixings)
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
    assert (found.gap_pct, found.gap_sd_pct, found.fixings) == (-0.08, 0.01, 4)


@pytest.mark.parametrize(
    ("since", "shown"),
    [([4.27], None), ([4.27, 4.27], -0.25), ([4.5, 4.27, 4.27], None), ([4.5, *[4.27] * 3], -0.25)],
)
def test_fixings_show_a_decision_when_the_last_two_or_three_agree(since, shown):
    dates = pd.bdate_range("2025-03-24", periods=4 + len(since)).strftime("%Y-%m-%d")
    fixings = dict(zip(dates, [4.52] * 4 + since, strict=True))
    found = level(dates[-1], fixings, {"2025-01-24": 4.5})
    assert (found.shown_pct, found.gap_pct) == (shown, pytest.approx(0.02))
    assert level(dates[-1], fixings, {"2025-01-24": 4.5, "2025-03-28": 4.25}).shown_pct is None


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
