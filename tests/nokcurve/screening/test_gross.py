"""The limits at which a quote is a gross error, on simulated quotes."""

import numpy as np
import pytest

from nokcurve.screening.gross import _residual, gross_errors
from tests.nokcurve.screening.tables import assert_limit, flat, quote_table, run, together

YEARS = [0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1, 1.5, 2, 3, 5, 6, 7, 8]


def rejected(levels, years=YEARS, **options):
    return list(run(gross_errors, quote_table(levels, years), **options).rejected)


def is_rejected(maturity, bumps_bp, curve=4.0, **settings):
    """Screen a curve on which one quote is out by `bumps_bp`, with a value for each day."""
    levels = flat(len(bumps_bp), YEARS, curve)
    levels[:, YEARS.index(maturity)] += np.array(bumps_bp) / 100
    found = rejected(levels, **settings)
    assert found in ([], [f"swap_{maturity:g}"])
    return bool(found)


@pytest.mark.parametrize(
    ("maturity", "no_history", "calm_history", "any_history"),
    [
        (0.1, 200, 60, 500),
        (0.25, 75, 50, 250),
        (0.5, 75, 50, 250),
        (1, 70, 50, 100),
        (1.5, 66.25, 45, 87.5),
        (2, 62.5, 40, 75),
        (5, 62.5, 40, 75),
    ],
)
def test_the_limit_in_bp_depends_on_maturity_and_history(
    maturity, no_history, calm_history, any_history
):
    assert_limit(lambda bp: is_rejected(maturity, [bp]), no_history)
    assert_limit(lambda bp: is_rejected(maturity, [0, -bp]), calm_history)
    assert_limit(lambda bp: is_rejected(maturity, [bp, bp]), any_history)


def test_a_quote_at_the_limit_passes_and_the_limit_scales_with_the_setting():
    assert not is_rejected(5, [62.5])
    assert_limit(lambda bp: is_rejected(5, [bp], gross_error_bp=20), 25)


def test_with_a_history_both_the_level_and_the_change_must_be_out_of_line():
    assert_limit(lambda bp: is_rejected(5, [-30, bp]), 40)
    assert_limit(lambda bp: is_rejected(5, [20, bp]), 20 + 40)


@pytest.mark.parametrize(
    ("maturity", "limit_bp"), [(0.1, 60 + 1.5 * 18), (0.5, 50 + 19), (1, 50 + 9), (5, 40 + 9)]
)
def test_a_move_of_the_whole_curve_widens_the_limit(maturity, limit_bp):
    assert_limit(lambda bp: is_rejected(maturity, [0, bp], [[4], [3.82]]), limit_bp)


@pytest.mark.parametrize("moved", [slice(10, None), slice(None, 11)])
def test_only_the_calmer_neighbours_move_widens_the_limit(moved):
    curve = flat(2, YEARS)
    curve[1, moved] += 0.2
    assert_limit(lambda bp: is_rejected(5, [0, bp], curve), 40)


def test_twice_the_quotes_own_volatility_widens_the_limit():
    curve = np.array([4, 4.1, 4, 4.1, 4, 4])[:, None]
    assert_limit(lambda bp: is_rejected(5, [0] * 5 + [bp], curve), 40 + 0.5 * 2 * 10)


def test_a_kink_is_no_error_and_neither_is_a_step():
    x = np.log(np.array(YEARS) + 0.5)
    assert rejected(4 + 5 * np.abs(x - x[6])) == []
    assert rejected(np.where(x > x[6], 7, 4)) == []


def test_it_takes_four_quotes_to_find_an_error():
    assert rejected([4, 9, 4, 4], [5, 6, 7, 8]) == ["swap_6"]
    assert rejected([4, 9, 4], [5, 6, 7]) == []


@pytest.mark.parametrize("wrong", [[0], [1], [12], [13], [3, 10], [8, 10]])
def test_the_worst_quote_goes_first_so_its_neighbours_are_spared(wrong):
    levels = flat(1, YEARS)
    levels[0, wrong] += 20
    assert rejected(levels) == [f"swap_{YEARS[column]:g}" for column in wrong]


def test_at_most_the_twenty_five_worst_quotes_of_a_day_are_rejected():
    years, levels = 5 + np.arange(135) / 10, np.full(135, 4.0)
    levels[4:-1:5] += 5 - np.arange(26) / 10
    assert rejected(levels, years) == [f"swap_{maturity:g}" for maturity in years[4:-1:5][:25]]


def test_forward_rates_are_not_compared_with_yields():
    swaps = quote_table([4, 4, 4, 4], [1, 2, 3, 4])
    fras = quote_table([7, 7, 5.75, 7, 7], [1.5, 2.5, 3.5, 4.5, 5.5], "fra")
    found = run(gross_errors, together(swaps, fras))
    assert found.rejected == {"fra_3.5": "gross_error"}
    assert found.details["fra_3.5"] == "5.75% is 125 bp from what its neighbours imply"


def test_a_rejected_quote_is_no_neighbour():
    levels = flat(1, YEARS)
    levels[0, 9:11] += 1
    assert rejected(levels, already_rejected=["swap_3"]) == ["swap_5"]


@pytest.mark.parametrize(
    ("x", "values", "row", "expected"),
    [
        ([0, 1, 2, 3, 4], [0, 1, 5, 1, -3], 2, 0),  # It is on the line of the two longer quotes.
        ([0, 1, 2, 3, 4], [0, 1, 5, 1, 1], 2, 3),  # The two shorter ones' line is nearest.
        ([0, 1, 2, 5, 6], [9, 1, 5, 3, 9], 2, 3.5),  # The line between its neighbours is nearest.
        ([0, 1, 2, 3, 4], [9, 0, 1, 8, 0], 2, 1.5),  # Between its neighbours, half of 3 counts.
        ([0, 1, 2, 3, 4], [9, 0, 0, 8, 0], 2, 2),  # So it does if it equals one of them.
        ([0, 0.1, 2, 3, 4], [0, 1, 5, 0, 0], 2, 1),  # A short line is extended three times only.
        ([1, 1, 2, 3, 4], [0, 1, 5, 0, 0], 2, 4),  # Two quotes of one maturity give a flat line.
        ([0, 0.3, 0.6, 0.9], [5, 2, 1, 0], 0, 2),  # An end is compared with its neighbours' line,
        ([0, 0.3, 0.6, 0.9], [5, 2, 3, 4], 0, 3),  # or with its neighbour's level,
        ([0, 0.3, 0.6, 0.9], [5, 0, 2, 1], 0, 1),  # or with the line of the two after that.
        ([0, 0.3, 0.6, 0.9], [3, 2, 0, 0], 0, 0),  # It may flatten out,
        ([0, 0.7, 1.4, 2.1], [5, 2, 1, 0], 0, 1),  # and a distant neighbour counts for less.
    ],
)
def test_the_residual_is_the_distance_from_the_nearest_prediction(x, values, row, expected):
    x, values, group = np.array(x, float), np.array(values, float), np.zeros(len(x), int)
    assert _residual(group, np.exp(x) - 0.5, values)[row] == pytest.approx(expected)
    mirrored = _residual(group, np.exp(9 - x[::-1]) - 0.5, 7 - values[::-1])
    assert mirrored[::-1][row] == pytest.approx(expected)
