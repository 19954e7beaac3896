"""How far back the filters look, and what they take as a quote's change and neighbours."""

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

from nokcurve.screening import history
from nokcurve.screening.history import History
from tests.nokcurve.screening.tables import METHOD, days_apart, quote_table, together, with_reason


def history_of(levels, dates=None):
    return History(quote_table(levels, [5], dates=dates), METHOD)


def after_absence(days):
    """A quote is 4, is absent on some days that have another quote, and comes back as 4.25."""
    levels = [[4, nan], *[[nan, 3]] * days, [4.25, nan]]
    return History(quote_table(levels, [5, 7]), METHOD)


@pytest.mark.parametrize(
    ("settings", "window", "copies", "needed"),
    [
        ({}, 30, 250, 270),
        ({"screening": {"stale_fixing_observations": 1}}, 30, 250, 270),
        ({"screening": {"stale_fixing_observations": 25}}, 35, 250, 270),
        ({"screening": {"stale_observations": 140}}, 150, 250, 320),
        ({"use": {"bond": {}}}, 30, 30, 80),
    ],
)
def test_the_history_that_is_needed_follows_the_method(settings, window, copies, needed):
    method = METHOD.replace(**settings)
    assert history.window_days(method) == window
    assert history.copy_days(method) == copies
    assert history.history_days(method) == needed


def test_earlier_observations_are_the_same_quotes_accepted_ones():
    quotes = quote_table([[1, 2], [3, 4], [5, 6]], [5, 7])
    quotes.loc[2, "reason"] = "out_of_range"
    found = History(quotes, METHOD)
    assert found.earlier(1).tolist() == [-1, -1, -1, 1, 0, 3]
    assert found.earlier(2).tolist() == [-1, -1, -1, -1, -1, 1]
    assert_array_equal(found.past(found.level, 2)[-2:], [[1, nan], [4, 2]])


def test_the_usual_past_is_twenty_observations():
    found = history_of(np.arange(25))
    assert found.past(found.level)[-1].tolist() == list(range(23, 3, -1))


def test_an_observation_is_forgotten_after_thirty_trade_dates():
    assert after_absence(29).earlier(1)[-1] == 0
    assert after_absence(30).earlier(1)[-1] == -1


def test_a_change_spans_at_most_five_trade_dates():
    near, far = after_absence(4), after_absence(5)
    assert (near.change[-1], near.repeat[-1]) == (0.25, 0)
    assert np.isnan([far.change[-1], far.repeat[-1], near.change[0]]).all()


def test_a_date_with_no_accepted_quote_is_not_a_trade_date():
    quotes = quote_table([[4, nan], *[[nan, 3]] * 9, [4, nan]], [5, 7])
    quotes.loc[1:9, "reason"] = "holiday"
    assert History(quotes, METHOD).repeat[-1] == 1


def test_changes_and_repeats_are_measured_from_the_last_observation():
    found = history_of([4, 4.5, 4.5, 4])
    assert_array_equal(found.change, [nan, 0.5, 0, -0.5])
    assert_array_equal(found.repeat, [nan, 0, 1, 0])


def test_a_history_is_daily_across_easter_but_not_across_a_week():
    found = history_of([4, 4.5, 5.5], days_apart(6, 7))
    assert found.is_daily.tolist() == [False, True, False]
    assert_array_equal(found.move, [nan, 0.5, nan])
    assert_array_equal(found.move_since_last, [nan, 0.5, 1])


def test_the_reference_is_the_median_of_five_levels_within_a_hundred_days():
    found = history_of([9, 1, 2, 30, 4, 5, 0])
    assert found.recent[-1].tolist() == [5, 4, 30, 2, 1] and found.reference[-1] == 4
    assert_array_equal(history_of([1, 2, 3], days_apart(100, 101)).reference, [nan, 1, nan])


def test_neither_a_trend_nor_the_return_from_a_typo_is_a_large_move():
    assert history_of([1, 2, 3, 4, 5, 6]).move[-1] == 1
    assert history_of([4, 4, 4, 4, 9, 4.25]).move[-1] == 0.25


def test_key_rates_and_overnight_rates_are_observed_but_not_traded():
    parts = [quote_table([4], [1], name) for name in ("key_rate", "nowa", "swap", "nibor")]
    found = History(with_reason(together(*parts), "out_of_range", "nibor_1"), METHOD)
    assert found.observed.tolist() == [True, True, True, False]
    assert found.traded.tolist() == [False, False, True, False]


def test_forward_rates_are_compared_apart_from_yields_and_each_day_apart():
    parts = [quote_table([4] * 4, [years], name) for years, name in enumerate(["swap", "ois"], 1)]
    dated = quote_table([4] * 4, [3], "ois").assign(tenor="MTG1")
    found = History(together(*parts, dated, quote_table([4] * 4, [4], "fra")), METHOD)
    assert found.is_forward.tolist() == [False, False, True, True] * 4
    assert_array_equal(found.group[::2], found.group[1::2])
    assert len(set(found.group)) == 8


def test_neighbours_are_the_nearest_chosen_quotes_of_the_same_day():
    found = History(quote_table(np.ones((2, 4)), [1, 2, 3, 5]), METHOD)
    shorter, longer = found.neighbours(np.array([1, 0, 1, 1, 0, 1, 1, 0], dtype=bool))
    assert shorter.tolist() == [-1, 0, 0, 2, -1, -1, 5, 6]
    assert longer.tolist() == [2, 2, 3, -1, 5, 6, -1, -1]


def test_the_first_quote_has_no_shorter_neighbour_unless_one_is_chosen():
    found = History(quote_table(np.ones(3), [1, 2, 3]), METHOD)
    shorter, longer = found.neighbours(np.array([False, False, True]))
    assert (shorter.tolist(), longer.tolist()) == ([-1, -1, -1], [2, 2, -1])


def test_a_days_statistic_leaves_out_rejected_quotes():
    quotes = with_reason(quote_table([[1, 2], [3, 50]], [5, 7]), "out_of_range", "swap_7")
    found = History(quotes, METHOD)
    assert found.by_day(found.level, "max").tolist() == [2, 3]


def test_row_medians_ignore_missing_values():
    rows = np.array([[8, 1, 4, 2], [nan, 9, 1, 2], [nan, nan, 7, nan], [nan] * 4])
    assert_array_equal(history.row_medians(rows), [3, 2, 7, nan])


def test_smaller_keeps_the_sign_and_prefers_the_first():
    assert history.smaller(np.array([-1, 3, 2]), np.array([2, -2, -2])).tolist() == [-1, -2, 2]


def test_log_maturity_is_offset_by_half_a_year():
    assert_allclose(history.log_maturity(np.array([0.5, 1.5])), [0, np.log(2)])
