"""The limits at which a daily move is rejected or noted, on simulated quotes."""

import numpy as np
import pytest

from nokcurve.screening.moves import implausible_moves, unusual_moves
from tests.nokcurve.screening.tables import (
    assert_limit,
    days_apart,
    flat,
    month_ends,
    quote_table,
    run,
)

YEARS = [0.02, 1 / 12, 0.25, 0.375, 0.5, 0.75, 1, 1.5, 2, 5, 10]
CALM = [0] * 21


def zigzag(size_bp):
    """Return 21 levels in bp that change by this much every day, and end at their median of 0."""
    return [0, size_bp] * 10 + [0]


def one_day(moves_bp, years, dates=None, **options):
    levels = 4 + np.array([np.zeros(len(years)), moves_bp]) / 100
    return run(implausible_moves, quote_table(levels, years, dates=dates), **options)


@pytest.mark.parametrize(
    ("own", "others", "rejected"),
    [
        (75, 0, False),
        (76, 0, True),
        (-76, 0, True),
        (125, 50, False),
        (126, 50, True),
        (50, 150, False),
        (51, 150, True),
    ],
)
def test_a_long_rate_may_move_50_bp_or_up_to_75_bp_from_the_others(own, others, rejected):
    found = one_day([own, others, others, others], [2, 3, 5, 10])
    detail = f"it moved {own:+} bp, and the other quotes did not"
    assert found.details == ({"swap_2": detail} if rejected else {})


def test_the_common_move_needs_four_accepted_long_rates_and_a_daily_history():
    moves, years = [0, 0, 0, 99], [2, 3, 5, 10]
    assert one_day(moves, years).rejected == {"swap_10": "gross_error"}
    assert not one_day(moves, [1.99, 3, 5, 10]).rejected
    assert not one_day(moves, years, already_rejected=["swap_3"]).rejected
    assert not one_day(moves, years, month_ends(2)).rejected


@pytest.mark.parametrize(("move", "rejected"), [(300, False), (301, True), (-301, True)])
def test_a_short_rate_may_move_300_bp_alone(move, rejected):
    assert bool(one_day([move, 0, 0, 0, 0], [1.99, 2, 3, 5, 10]).rejected) == rejected


def is_large(levels_bp, maturity=5, instrument="swap", dates=None, **settings):
    """Screen one quote that has no neighbours."""
    quotes = quote_table(4 + np.array(levels_bp) / 100, [maturity], instrument, dates)
    return bool(run(unusual_moves, quotes, **settings).noted)


def is_isolated(maturity, own_bp, others_bp, history_bp=CALM, **settings):
    """Screen a curve on which one quote has this history, and then moves unlike the others."""
    levels, column = flat(len(history_bp) + 1, YEARS), YEARS.index(maturity)
    levels[-1] += others_bp / 100
    levels[:, column] = 4 + np.array([*history_bp, own_bp]) / 100
    found = run(unusual_moves, quote_table(levels, YEARS), **settings)
    return found.details.get(f"swap_{maturity:g}", "").endswith(" bp unlike its neighbours")


@pytest.mark.parametrize(
    ("maturity", "large_bp", "relative_bp"),
    [
        (1 / 12, 30, 30),
        (0.25, 19.5, 19.5),
        (0.375, 17.25, 17.25 * 0.9),
        (0.5, 15, 12),
        (0.75, 15, 11.25),
        (1, 15, 10.5),
        (1.5, 15, 9),
        (2, 15, 7.5),
        (10, 15, 7.5),
    ],
)
def test_in_a_calm_market_the_limits_depend_on_maturity(maturity, large_bp, relative_bp):
    assert_limit(lambda bp: is_large([*CALM, -bp], maturity), large_bp)
    assert_limit(lambda bp: is_isolated(maturity, 0.6 * bp, -0.4 * bp), relative_bp)


@pytest.mark.parametrize(
    ("history_bp", "limit_bp"),
    [
        (zigzag(5), 6 * 5),
        (zigzag(20), 60),
        ([0], 6 * 3),  # Five changes of 3 bp are assumed.
        ([0, 8, 0], 6 * (2 * 8 + 3 * 3) / 5),
        ([0, 200, *zigzag(4)[2:]], 6 * (18 * 4 + 2 * 16) / 20),  # A typo counts as four medians.
        ([50, 0, 50, *zigzag(5)], 6 * 5),  # Only the last twenty changes count.
    ],
)
def test_a_large_move_is_six_times_the_volatility_but_at_most_60_bp(history_bp, limit_bp):
    assert_limit(lambda bp: is_large([*history_bp, bp]), limit_bp)


def test_a_change_of_a_quote_that_seldom_moves_counts_as_3_bp_of_volatility():
    history = [0, 50, *CALM[2:]]
    assert_limit(lambda bp: is_large([*history, bp], unusual_move_times=100), 100 * 2 * 3 / 20)


def test_a_move_at_the_limit_is_not_large():
    assert not is_large([*zigzag(20), 62.5], unusual_move_bp=62.5)


@pytest.mark.parametrize(
    ("history_bp", "limit_bp"),
    [(CALM, 15 * 10**0.25), (zigzag(5), 30 * 10**0.5), (zigzag(20), 60 * 10**0.5)],
)
def test_the_limit_grows_with_the_ten_nights_of_an_outage(history_bp, limit_bp):
    dates = days_apart(*[1] * 20, 14)
    assert_limit(lambda bp: is_large([*history_bp, bp], dates=dates), limit_bp)


def test_one_daily_change_makes_a_history_daily_and_month_ends_have_none():
    assert is_large([0, 0, 200], dates=days_apart(1, 14))
    assert not is_large([0, 0, 900], dates=month_ends(3))


def test_a_key_rate_is_noted_only_past_the_upper_limit():
    assert_limit(lambda bp: is_large([*CALM, bp], 0.01, "key_rate"), 60)


def test_a_large_move_is_noted_as_such_with_its_size():
    levels = flat(22, YEARS)
    levels[-1, -1] -= 0.2
    assert run(unusual_moves, quote_table(levels, YEARS)).details == {"swap_10": "swap_10 -20 bp"}


def test_a_quote_is_blamed_only_if_its_own_move_is_over_half_of_the_gap():
    assert_limit(lambda bp: is_isolated(5, bp, bp - 12), 6)


def test_a_quote_that_often_differs_from_its_neighbours_may_differ_six_times_as_much():
    assert_limit(lambda bp: is_isolated(5, bp, 0, zigzag(2)), 12)


def noted_after_calm(levels_bp, years, instrument="swap", **options):
    """Return the quotes that are noted, when these levels follow a calm, uneven curve."""
    curve = 4 + np.arange(len(years)) ** 2 / 10
    levels = curve + np.vstack([flat(21, years, 0), levels_bp]) / 100
    return run(unusual_moves, quote_table(levels, years, instrument), **options).noted


def test_the_neighbours_move_is_interpolated_in_log_maturity():
    years = [2, 4.5, 19.5]  # On that scale, the middle one is a third of the way.
    assert_limit(lambda bp: "swap_4.5" in noted_after_calm([2, bp, 11], years), 5 + 7.5)


def test_a_rejected_quote_does_not_make_its_neighbour_unusual():
    years = [5, 6, 7]
    assert "swap_5" in noted_after_calm([12, 24, 12], years)
    assert "swap_5" not in noted_after_calm([12, 24, 12], years, already_rejected=["swap_6"])


def test_a_neighbours_return_from_a_typo_does_not_make_a_quote_unusual():
    assert "swap_5" not in noted_after_calm([[0, 12, 0], [12, 12, 12]], [5, 6, 7])


def test_a_security_is_not_compared_with_its_neighbours():
    assert noted_after_calm([0, 12, 0], [5, 6, 7]) == ["swap_6"]
    assert noted_after_calm([0, 12, 0], [5, 6, 7], "bond") == []


@pytest.mark.parametrize(
    ("instrument", "moves_bp", "noted"),
    [
        ("bond", [20, 20], 0),
        ("bond", [20, 20, 20], 3),
        ("bond", [59.9, 20], 0),
        ("bond", [60.1, 20], 1),
        ("swap", [20, 20], 2),
    ],
)
def test_securities_are_noted_if_15_percent_move_or_one_moves_60_bp(instrument, moves_bp, noted):
    moves = np.pad(moves_bp, (0, 20 - len(moves_bp)))
    assert len(noted_after_calm(moves, range(2, 22), instrument)) == noted
