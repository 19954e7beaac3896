"""The limits at which an unchanged quote is stale, on simulated quotes."""

import numpy as np
import pytest

from nokcurve.screening.stale import stale_quotes
from tests.nokcurve.screening.tables import assert_limit, quote_table, run, together

UNROUNDED = 4.00005
# The weights of a 4-year and a 6-year quote as neighbours of a 5-year one.
SHORTER, LONGER = (4 / 5) ** 1.5, (5 / 6) ** 1.5


def verdicts(moves_bp, values=UNROUNDED, years=(6,), instrument="swap", **settings):
    """Screen a 5-year quote beside neighbours that are these many bp from where they began."""
    neighbours = 4 + np.reshape(moves_bp, (-1, len(years))) / 100
    own = quote_table(np.broadcast_to(values, len(neighbours)), [5], instrument)
    return run(stale_quotes, together(own, quote_table(neighbours, years)), **settings)


def is_stale(*arguments, **options):
    return bool(verdicts(*arguments, **options).rejected)


@pytest.mark.parametrize(
    ("instrument", "settings", "limit"),
    [
        ("swap", {}, 3),
        ("nibor", {}, 20),
        ("swap", {"stale_observations": 1}, 1),
        ("nibor", {"stale_fixing_observations": 40}, 40),
    ],
)
def test_a_quote_is_stale_after_more_equal_observations_than_its_limit(instrument, settings, limit):
    assert not is_stale(5 * np.arange(limit), instrument=instrument, **settings)
    found = verdicts(5 * np.arange(limit + 1), instrument=instrument, **settings)
    assert found.rejected == {f"{instrument}_5": "stale"}
    assert found.details[f"{instrument}_5"] == (
        f"unchanged for more than {limit} observations in a row, while its neighbours moved"
    )


def test_another_value_starts_the_count_again():
    assert not is_stale(5 * np.arange(7), [4, 4, 4, 4.1, 4, 4, 4])


def test_a_key_rate_is_never_stale():
    assert not is_stale(5 * np.arange(25), instrument="key_rate")


@pytest.mark.parametrize(("years", "weight"), [(4, SHORTER), (6, LONGER), (20, 1 / 8)])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_missed_move_is_the_neighbours_weighted_by_maturity(years, weight, sign):
    path = sign * np.array([0, 0.2, 0.7, 1])
    assert_limit(lambda bp: is_stale(bp * path, years=[years]), 1.5 / weight)


def test_two_neighbours_are_averaged():
    path = np.outer([0, 0, 0.5, 1], [1, 3])
    implied = (SHORTER**2 + 3 * LONGER**2) / (SHORTER + LONGER)
    assert_limit(lambda bp: is_stale(bp * path, years=[4, 6]), 1.5 / implied)


@pytest.mark.parametrize("path", [[0, 1, 0.5, 0], [0, 1, 0, -0.9], [0, -0.9, 0.3, 1]])
def test_the_furthest_point_from_the_start_of_the_run_counts(path):
    assert_limit(lambda bp: is_stale(bp * np.array(path)), 1.5 / LONGER)


def test_moves_before_the_run_do_not_count():
    values = [4.2, 4.1, *[UNROUNDED] * 4]
    assert_limit(lambda bp: is_stale([-90, -50, 0, 0, 0, bp], values), 1.5 / LONGER)


@pytest.mark.parametrize(("earlier", "limit_bp"), [(4.13, 5), (4.134, 1.5)])
def test_a_quote_that_always_comes_in_whole_basis_points_may_miss_3_5_bp_more(earlier, limit_bp):
    values = [earlier, *[4.07] * 4]
    assert_limit(lambda bp: is_stale([0, 0, 0, 0, bp], values), limit_bp / LONGER)


def test_an_unchanged_neighbour_does_not_hide_a_move_beyond_it():
    path = np.outer([0, 0, 0, 1], [0, 1])
    assert_limit(lambda bp: "swap_5" in verdicts(bp * path, years=[6, 20]).rejected, 1.5 * 8)


def test_a_quote_may_rest_with_its_neighbours_unless_the_setting_is_zero():
    assert not is_stale([0, 0, 0, 0])
    found = verdicts([0, 0, 0, 0], left_behind_bp=0)
    assert set(found.details.values()) == {"unchanged for more than 3 observations in a row"}
    assert list(found.rejected) == ["swap_5", "swap_6"]
