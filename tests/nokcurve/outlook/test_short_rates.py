"""What the shortest rates say: their departures, a night's news, and a pending decision."""

import numpy as np
import pandas as pd
import pytest

from nokcurve.outlook import day_warnings
from nokcurve.outlook.decision_dates import DecisionDates
from nokcurve.outlook.interbank.news import nightly_news
from nokcurve.outlook.interbank.pending_decision import pending_decision_pct
from nokcurve.outlook.interbank.short_rates import departures
from nokcurve.outlook.key_rates import KeyRates
from tests.support import NOK

NAN = np.nan
NO_CALENDAR = NOK.replace(meetings={"dates": []})
MEETING = "2025-03-27"  # It takes effect the next day. The one before took effect on 24 January.
STEADY = {"1W": 4.1, "1M": 4.2, "3M": 4.4, "1Y": 4.5, "2Y": 4.6}


def steady(last, days=200):
    return pd.DataFrame(STEADY, pd.date_range(end=last, periods=days, unit="s"))


def daily(rates, key=4.0):
    return KeyRates(rates.index.to_numpy("M8[D]"), np.broadcast_to(key, len(rates)).astype(float))


def given(date, rate=4.0):
    return KeyRates(np.array([date], "M8[D]"), np.array([rate]))


def departed_on(rates, market=NO_CALENDAR, key_rates=None):
    return departures(rates, key_rates or daily(rates), DecisionDates(market))


def test_a_departure_is_from_the_premium_that_each_deposit_turned_out_to_hold():
    rates = steady("2025-03-01")
    rates.iloc[-1, :3] += [0.02, 0.05, 0.45]
    rates.iloc[-40, 1] += 0.07
    found = departed_on(rates)[["1W", "1M", "step", "range"]]
    assert found.iloc[-1].tolist() == pytest.approx([0.02, 0.05, 0.4, 0.07])
    # The first deposits start on 16 August, and each premium is known when its deposit ends.
    first = found.apply(pd.Series.first_valid_index).dt.strftime("%m-%d")
    assert first.tolist() == ["08-23", "09-16", "11-18", "09-11"]


@pytest.mark.parametrize(("age", "width"), [(9 + 94, 0.3), (9 + 95, 0)])
def test_a_premium_counts_for_95_days_from_when_it_is_known(age, width):
    rates = steady("2025-03-01")
    rates.iloc[-1 - age, 0] -= 0.3
    assert departed_on(rates)["range"].iloc[-1] == pytest.approx(width)


def test_a_premium_is_known_at_once_if_the_calendar_has_no_decision_in_the_term():
    found = departed_on(steady("2025-04-05", 59), NOK)
    assert found["1M"].iloc[0] == pytest.approx(0)
    for tenor, first in (("1W", "03-19"), ("1M", "02-26")):
        priced = found.index[found[f"{tenor}_priced"]].strftime("%m-%d")
        assert (priced[0], priced[-1]) == (first, "03-27")


def test_a_decision_stays_possible_for_8_days_while_the_key_rate_is_older():
    found = departed_on(steady("2025-04-10", 30), NOK, given("2025-01-24"))
    assert str(found.index[found["1W_priced"]][-1].date()) == "2025-04-04"


def news(date, moves, market=NOK, key=4.0, gap=1, **departed):
    """The news of the last nights. `moves` has each night's in the 1M, 3M and 1Y rates."""
    dates = pd.date_range(end=date, periods=len(moves) + 1, freq=f"{gap}D", unit="s")
    levels = 4 + np.cumsum([(0, 0, 0), *moves], axis=0)
    rates = pd.DataFrame(levels, dates, ["1M", "3M", "1Y"]).assign(**{"2Y": NAN})
    table = pd.DataFrame({"stability": 0.0, "range": 0.1, "1M": 0.0} | departed, dates)
    found = nightly_news(rates, table, daily(rates, key), DecisionDates(market))
    return pytest.approx(found["news_pct"].tolist()[1:])


ORDINARY = 0.15 * 0.25 + 0.25 * 0.1
HIKE = (0.25, 0.25, 0.25)


def test_an_ordinary_night_counts_a_share_of_the_swaps_move_and_of_the_deposits():
    assert news("2025-03-05", [(0, 0.04, -0.02), HIKE]) == [0.01 - 0.003, ORDINARY]
    assert news("2025-03-05", [(0, -0.2, 0)], stability=0.5) == [-0.055]


def test_on_the_day_of_a_meeting_the_three_month_rate_counts_in_full():
    assert news(MEETING, [(0.25, 0.12, 0.02)]) == [0.12]
    assert news(MEETING, [HIKE], gap=5) == [0.25] and news(MEETING, [HIKE], gap=6) == [ORDINARY]


def test_deposits_that_fix_before_the_announcement_count_on_the_next_day():
    assert news("2025-03-28", [(0, 0, 0.25), (0.25, 0.25, 0)]) == [0, 0.25]


def test_a_jump_outside_the_calendar_counts_once_the_key_rate_confirms_it():
    assert news("2025-03-05", [HIKE, (0, 0, 0)], key=[4, 4, 4.25]) == [ORDINARY, 0.25 - ORDINARY]
    assert news("2025-03-05", [HIKE, (0, 0, 0)], key=[4, 4.25, 4.5]) == [0.25, 0]


@pytest.mark.parametrize(
    ("move", "found"),
    [
        ((0.2, 0.25, 0.3), 0.2),
        ((0.25, 0.25, 0.2), 0.15),
        ((0.25, 0.25, 0.15), 0.15 * 0.15 + 0.025),  # The swap has moved as for a premium.
        ((0.085, 0.085, 0.085), (0.085 + 0.4 * 0.085) / 2),
    ],
)
def test_with_no_calendar_a_jump_counts_as_far_as_deposits_and_swap_share_it(move, found):
    assert news("2025-03-05", [move], NO_CALENDAR) == [found]


@pytest.mark.parametrize(
    ("changes", "found"),
    [({}, -0.2), ({"range": 0.5}, -0.025), ({"1M": 0.1}, -0.025), ({"key": [4, 3.75]}, -0.025)],
)
def test_in_a_calm_market_a_fall_below_the_usual_premium_needs_no_swap(changes, found):
    assert news("2025-03-05", [(-0.25, -0.25, 0)], NO_CALENDAR, **{"1M": -0.2} | changes) == [found]


def pending(date, key_date, market=NOK, jumps=(), week=0.25, month=0.25, quarter=4.25):
    index = pd.DatetimeIndex([date])
    return pending_decision_pct(
        pd.DataFrame({"1W": week, "1M": month}, index), np.array([quarter]),
        pd.DatetimeIndex(jumps), given(key_date), DecisionDates(market),
    ).item()  # fmt: skip


@pytest.mark.parametrize(
    ("date", "key_date", "decided"),
    [
        ("2025-03-26", "2025-03-26", 0),
        (MEETING, MEETING, 0.25),
        ("2025-03-28", "2025-03-28", 0),
        ("2025-04-05", "2025-01-24", 0.25),
        ("2025-04-06", "2025-01-24", 0),
    ],
)
def test_a_decision_is_pending_from_its_meeting_until_a_key_rate_is_dated_after_it(
    date, key_date, decided
):
    assert pending(date, key_date) == decided


def test_a_jump_stands_for_a_meeting_only_where_there_is_no_calendar():
    day = "2025-03-05"
    assert pending(day, day, NO_CALENDAR, [day]) == 0.25
    assert pending(day, day, NOK, [day]) == pending(day, day, NO_CALENDAR) == 0
    assert pending("2025-03-06", "2025-03-06", NO_CALENDAR, [day]) == 0


@pytest.mark.parametrize(
    ("week", "month", "quarter", "decided"),
    [(0.17, 0.3, 5, 0), (NAN, 0.19, 5, 0.25), (-0.44, NAN, 3, -0.5), (0.5, 0.5, 4.42, 0.25)],
)
def test_it_is_the_whole_steps_that_the_deposits_and_the_outlook_all_show(
    week, month, quarter, decided
):
    assert pending(MEETING, MEETING, week=week, month=month, quarter=quarter) == decided


def check(rates, key_rates, market=NO_CALENDAR):
    calendar, last = DecisionDates(market), rates[-1:]
    found = day_warnings.check_key_rate(
        rates, key_rates, calendar, last.index, last["3M"].to_numpy()
    )
    return found.iloc[0]


@pytest.mark.parametrize(
    ("rate", "withheld"), [(2.4, True), (2.6, False), (7.9, False), (8.1, True)]
)
def test_a_three_month_rate_too_far_from_the_key_rate_withholds_the_outlook(rate, withheld):
    rates = steady("2025-03-01", 5).assign(**{"3M": rate})
    day = check(rates, daily(rates))
    assert (day["withheld"], f"rate of {rate:.2f}%. Correct" in day["notes"]) == (
        withheld,
        withheld,
    )


@pytest.mark.parametrize(
    ("age", "rate", "words"),
    [
        (400, 4.4, ""),
        (401, 4.4, "before these quotes begin"),
        (401, 3.6, "before these quotes begin"),
        (401, 3.4, "no outlook"),
        (401, 5.1, "no outlook"),
        (36, 5.1, "before these quotes begin"),
        (35, 5.1, ""),
    ],
)
def test_a_key_rate_from_before_the_quotes_is_doubted_if_old_or_far_off(age, rate, words):
    rates = steady("2025-03-01", 1).assign(**{"3M": rate})
    notes = check(rates, given(rates.index[0] - pd.Timedelta(days=age)))["notes"]
    assert words in notes and bool(notes) == bool(words)


@pytest.mark.parametrize(
    ("drift", "days", "age", "outdated"),
    [
        ([0.2] * 3, 6, 100, True),
        ([-0.3, -0.2, -0.4], 6, 13, True),
        ([0.17] * 3, 6, 100, False),
        ([0.1, 0.3, 0.3], 6, 100, False),  # The next decision is priced.
        ([0.2] * 3, 5, 100, False),
    ],
)
def test_a_key_rate_is_outdated_once_all_deposits_have_left_it_for_days(drift, days, age, outdated):
    rates = steady("2025-03-01")
    rates.iloc[-days:, :3] += drift
    day = check(rates, given(rates.index[-1 - age]))
    assert (day["outdated"], "20 bp since" in day["notes"]) == (outdated, outdated)


@pytest.mark.parametrize(("date", "outdated"), [(MEETING, False), ("2025-03-28", True)])
def test_a_key_rate_is_not_outdated_while_no_meeting_has_passed(date, outdated):
    rates = steady(date)
    rates.iloc[-10:] -= 0.25
    assert check(rates, given("2025-01-24"), NOK)["outdated"] == outdated


@pytest.mark.parametrize(
    ("market", "departure", "priced", "words"),
    [
        (NOK, 0.19, False, "+19 bp from their usual spread over the key rate of 4.00%: no meeting"),
        (NOK, 0.6, False, "strain in the money market"),
        (NOK, -0.6, False, "-60 bp from their usual spread"),
        (NOK, -0.19, False, "a fall in their premium"),
        (NOK, 0.17, False, ""),
        (NOK, 0.6, True, ""),
        (NO_CALENDAR, 0.19, True, "or a decision is near"),
    ],
)
def test_short_rates_that_no_meeting_explains_are_warned_of(market, departure, priced, words):
    index = pd.DatetimeIndex(["2025-03-05"])
    row = {"1W": departure, "1M": departure, "1W_priced": priced, "1M_priced": True}
    (note,) = day_warnings.of_short_rates(
        pd.DataFrame(row, index), np.zeros(1), np.array([4.0]), DecisionDates(market)
    )
    assert words in note and bool(note) == bool(words)


def test_a_strained_or_assumed_premium_and_a_binding_floor_are_warned_of():
    notes = day_warnings.of_premium(
        np.array([1.09, 1.11, 0.6, 0.6]), np.full(4, 0.6), np.array([0, 0, 1, 0], bool),
        np.array([0.015, 0, 0.03, 0.6]),
    )  # fmt: skip
    assert notes[0] == "" and "is 111 bp, against 60" in notes[1]
    assert "taken as 60 bp" in notes[2] and "up to 3 bp" in notes[2] and "to 60 bp" in notes[3]


def test_a_withheld_day_says_only_why():
    days = pd.DataFrame({"withheld": [True, False], "notes": ["Why.", ""]})
    assert day_warnings.joined(days, [["A.", "A."], ["B.", "B."]]) == ["Why.", "A. B."]
