"""The limits at which a day is refused for decimals or for a jump, on simulated quotes."""

import numpy as np
import pytest

from nokcurve.screening.whole_days import days_in_decimals, level_jumps
from tests.nokcurve.screening.tables import quote_table, run

YEARS = [1, 2, 3, 5, 10]


def refusal(rule, levels, years=YEARS, **settings):
    """Run a filter on flat curves at these levels."""
    return run(rule, quote_table(np.repeat(levels, len(years)), years), **settings).refusal


@pytest.mark.parametrize(
    ("levels", "refused"),
    [
        ([9, 0.199], True),
        ([9, 0.2], False),
        ([2.51, 0.125], True),
        ([2.5, 0.125], False),
        ([-4, -0.04], True),
        ([4, -0.5], False),
        ([0.04], False),
        ([4, *[0.04] * 30], True),
        ([4, *[0.04] * 31], False),
    ],
)
def test_decimals_are_under_a_fifth_and_a_twentieth_of_the_last_months_rates(levels, refused):
    assert refusal(days_in_decimals, levels).startswith("decimals") == refused


def test_one_rate_in_percent_shows_that_a_day_is_not_in_decimals():
    quotes = quote_table([[4] * 5, [0.04, 0.04, 0.04, 0.04, 1]], YEARS)
    assert not run(days_in_decimals, quotes).refusal


@pytest.mark.parametrize(
    ("levels", "refused"),
    [
        ([4, 7], False),
        ([4, 7.01], True),
        ([4, 0.99], True),
        ([4, 4, 4, 12, 4], False),  # The day after a wrong one.
        ([4, 4, 4, 8, 8], False),  # A jump that lasts.
        ([12], False),
    ],
)
def test_a_jump_is_over_300_bp_from_both_the_last_day_and_the_reference(levels, refused):
    assert bool(refusal(level_jumps, levels)) == refused


def test_the_jump_is_the_median_quotes_and_its_limit_is_a_setting():
    assert not run(level_jumps, quote_table([[4] * 5, [4, 4, 4, 30, 30]], YEARS)).refusal
    found = refusal(level_jumps, [4, 5.01], level_jump_bp=100)
    assert found == "level_jump: the whole curve has moved by over 100 bp"


@pytest.mark.parametrize("rule", [days_in_decimals, level_jumps])
def test_a_day_with_too_few_quotes_is_left_to_the_check_of_coverage(rule):
    assert refusal(rule, [4, 0.04]) and not refusal(rule, [4, 0.04], YEARS[:4])
