"""The limits for an instrument that is all zeros, frozen or copied, on simulated quotes."""

import numpy as np
import pytest
from numpy import nan

from nokcurve.screening.groups import repeated_groups, zeros
from tests.nokcurve.screening.tables import quote_table, run, together, weekdays


def moving(days, count):
    """Return levels of which none ever repeats."""
    return 4 + np.arange(days)[:, None] / 1000 + np.arange(count) / 7


def frozen(days, count, nights):
    """Return levels that move on `days` days, and then repeat for some nights."""
    levels = moving(days, count)
    return np.vstack([levels, *[levels[-1]] * nights])


def copied(days, count, age):
    levels = moving(days, count)
    return np.vstack([levels, levels[-age]])


def verdict(levels, longest=10):
    count = levels.shape[1]
    found = run(repeated_groups, quote_table(levels, longest * np.arange(1, count + 1) / count))
    assert len(found.rejected) + len(found.noted) in (0, count)
    return "noted" if found.noted else "".join(set(found.rejected.values()))


@pytest.mark.parametrize(
    ("levels", "rejected"),
    [
        ([[0, 0]], 2),
        ([[0, nan]], 0),
        ([[0, 0.01]], 0),
        ([[0.05, -0.05], [0, 0]], 0),
        ([[0.05, -0.051], [0, 0]], 2),
        ([[1, 1], [0.01, 0.01], [0, 0]], 0),
        ([[0.01, 0.01], [1, 1], [0, 0]], 2),
        ([[1, 1], [0, 0], [0, 0]], 2),
        ([[0.01, 0.01], [0, 0], [0, 0]], 0),
    ],
)
def test_two_zeros_are_rejected_unless_the_rates_were_within_5_bp_of_zero(levels, rejected):
    found = run(zeros, quote_table(levels, [0.25, 0.5], "nibor"))
    assert list(found.rejected.values()) == ["zeros"] * rejected


def test_zeros_are_counted_by_instrument_among_its_accepted_quotes():
    nibor = quote_table([0, 0, 99], [0.1, 0.25, 0.5], "nibor")
    nibor.loc[2, "reason"] = "out_of_range"
    others = quote_table([0, 0, 4], [1, 2, 3]), quote_table([0, 0], [0.01, 0.02], "key_rate")
    assert list(run(zeros, together(nibor, *others)).rejected) == ["nibor_0.1", "nibor_0.25"]


# Two quotes that have moved on h days have q = 0.5 / (2 (h - 1) + 5), and p = q ^ nights.
@pytest.mark.parametrize(
    ("days", "nights", "expected"),
    [
        (31, 1, ""),  # p = 0.0077
        (4, 2, ""),  # p = 0.00207
        (5, 2, "noted"),  # p = 0.00148
        (10, 3, "noted"),  # p = 1.03e-5
        (11, 3, "frozen"),  # p = 0.8e-5
    ],
)
def test_a_frozen_group_is_noted_and_then_rejected_as_chance_grows_unlikely(days, nights, expected):
    assert verdict(frozen(days, 2, nights)) == expected


def test_repeats_before_the_freeze_make_it_more_likely():
    levels = frozen(11, 2, 3)
    levels[3, 0] = levels[2, 0]
    assert verdict(levels) == "noted"  # q = 1.5 / 25, and p = 2.2e-4.


def test_a_freeze_counts_from_when_the_groups_last_quote_stopped():
    levels = frozen(12, 2, 2)
    levels[-5:, 0] = levels[-5, 0]
    assert verdict(levels) == "noted"  # q = 0.5 / 25, and two nights.


def test_one_quote_is_no_group_and_one_change_ends_a_freeze():
    assert verdict(frozen(20, 1, 9)) == ""
    levels = frozen(20, 4, 9)
    assert verdict(levels) == "frozen"
    levels[-1, 0] += 0.01
    assert verdict(levels) == ""


@pytest.mark.parametrize(
    ("days", "nights", "longest", "expected"),
    [
        (20, 5, 2, "frozen"),
        (20, 5, 1.99, "noted"),
        (20, 6, 1.99, ""),
        (20, 6, 2, "frozen"),
        (11, 2, 1.99, "noted"),
        (10, 2, 1.99, ""),
    ],
)
def test_short_rates_are_only_noted_for_five_nights_and_given_ten_observations(
    days, nights, longest, expected
):
    assert verdict(frozen(days, 3, nights), longest) == expected


@pytest.mark.parametrize(
    ("count", "age", "longest", "expected"),
    [
        (6, 2, 10, "copied"),
        (6, 250, 10, "copied"),
        (6, 251, 10, ""),
        (6, 2, 1.99, ""),
        (4, 2, 10, "noted"),  # p = (0.5 / 125) ^ 2 = 1.6e-5
        (3, 2, 10, ""),
    ],
)
def test_a_copy_has_four_quotes_reaches_two_years_and_is_known_for_a_year(
    count, age, longest, expected
):
    assert verdict(copied(max(age, 40), count, age), longest) == expected


def test_the_same_values_under_other_names_are_no_copy():
    levels = copied(40, 6, 5)
    levels[-1] = levels[-1, ::-1]
    assert verdict(levels) == ""


@pytest.mark.parametrize(("nibor_age", "refused"), [(5, True), (6, False)])
def test_a_day_is_refused_if_all_its_groups_are_copies_of_one_day(nibor_age, refused):
    swaps = quote_table(copied(40, 6, 5), range(1, 7))
    nibor = quote_table(copied(40, 2, nibor_age), [0.25, 0.5], "nibor")
    found, original = run(repeated_groups, together(swaps, nibor)), weekdays(6)[0].date()
    assert found.refusal == (f"repeated_day: every quote repeats {original}" if refused else "")
    assert found.details == {
        f"swap_{n}": f"every swap quote repeats {original}" for n in range(1, 7)
    }


def test_a_copy_that_is_only_noted_refuses_no_day():
    assert not run(repeated_groups, quote_table(copied(40, 4, 5), range(1, 5))).refusal


def is_refused(levels):
    found = run(repeated_groups, quote_table(levels, range(1, levels.shape[1] + 1)))
    assert found.refusal in ("", "repeated_day: every quote repeats the day before")
    return bool(found.refusal)


def test_with_no_history_it_takes_six_repeated_quotes_to_refuse_a_day():
    assert not is_refused(frozen(1, 5, 1))  # p = 0.1 ^ 2.5 = 0.0032
    assert is_refused(frozen(1, 6, 1))


@pytest.mark.parametrize(("repeats", "refused"), [(3, True), (4, False)])
def test_many_quotes_count_as_six_when_a_day_is_refused(repeats, refused):
    levels = frozen(3, 12, 1)
    levels[1, :repeats] = levels[0, :repeats]
    assert is_refused(levels) == refused  # ((repeats + 0.5) / 29) ^ 3 is 0.0018 or 0.0037.


def test_a_repeated_day_has_enough_quotes_and_every_one_is_yesterdays():
    levels = frozen(20, 6, 2)
    assert is_refused(levels) and not is_refused(levels[:, :4])
    changed, absent = levels.copy(), frozen(20, 6, 1)
    changed[-1, 0] = 5
    absent[-2:, 0] = nan, absent[-3, 0]  # It repeats its last value, but that is not yesterday's.
    assert not is_refused(changed) and not is_refused(absent)
