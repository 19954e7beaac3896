"""The step model on contracts whose rates can be worked out by hand."""

import numpy as np
import pytest

from nokcurve.outlook.overnight.step_model import (
    NOISES_PCT,
    Contract,
    Shift,
    StepModelInputs,
    fit_steps,
)

DAYS = 1200


def inputs(step_days, shifts=()):
    return StepModelInputs(
        0, np.full(DAYS, 4.0), np.zeros(DAYS, bool), 365, shifts, np.array(step_days)
    )


def mean(start, end, rate):
    days = np.array([start, end])
    return Contract(f"{start}-{end}", days, np.diff(days) / 365, rate, averaged=True)


def swap(years, daily_pct):
    """At par, with annual payments."""
    days = 365 * np.arange(years + 1)
    discount = np.append(1, np.cumprod(1 / (1 + daily_pct / 36500)))[days]
    return Contract(
        f"{years}y", days, np.ones(years), 100 * (1 - discount[-1]) / discount[1:].sum()
    )


def test_a_step_inside_a_period_counts_for_the_days_after_it():
    fit = fit_steps(inputs([20]), [mean(0, 30, 4.1)])
    assert fit.steps_pct == pytest.approx([0.3], abs=1e-3) and fit.noise_pct == NOISES_PCT[0]
    assert fit.mean_of_steps(np.array([-50, 0, 50]), 40) == pytest.approx([0, 0.15, 0.3], abs=1e-3)


def test_swaps_with_several_payments_are_repriced():
    daily = 4 + 0.5 * (np.arange(DAYS) >= 100) + 0.2 * (np.arange(DAYS) >= 500)
    fit = fit_steps(inputs([100, 500]), [swap(years, daily) for years in (1, 2, 3)])
    assert fit.steps_pct == pytest.approx([0.5, 0.2], abs=5e-4)


def test_a_longer_swap_is_trusted_less():
    daily = np.full(DAYS, 4.2)
    fit = fit_steps(inputs([0]), [swap(1, daily), swap(3, daily + 0.005)], noises=(0.005,))
    assert fit.steps_pct == pytest.approx([0.2 + 0.005 / 3], abs=2e-4)  # Variances of 1 and 2.


def test_beyond_the_quotes_each_step_is_most_of_the_one_before():
    fit = fit_steps(inputs([10, 60, 110]), [mean(10, 50, 4.25)])
    assert fit.steps_pct == pytest.approx([0.25, 0.2, 0.16], abs=1e-3)
    assert fit.smoothed.tolist() == [False, True, True]


def test_two_steps_that_no_quote_separates_are_shared_by_their_prior_covariance():
    first, second = 1 / (1 - 0.8**2), 1 / (1 + 365 / 365) ** 2
    weights = np.array([first * 1.8, first * 0.8 * 1.8 + second])
    fit = fit_steps(inputs([0, 365]), [mean(400, 430, 4.5)])
    assert fit.steps_pct == pytest.approx(0.5 * weights / weights.sum(), abs=1e-3)


@pytest.mark.parametrize(("days_after", "smoothed"), [(1, True), (3, False)])
def test_a_step_that_the_quote_barely_reaches_is_marked_smoothed(days_after, smoothed):
    fit = fit_steps(inputs([100 - days_after]), [mean(0, 100, 4.0)])
    assert fit.smoothed.tolist() == [smoothed]


def test_a_shift_moves_as_far_as_its_prior_allows():
    fit = fit_steps(inputs([500], (Shift(0, 0.02, 0.01),)), [mean(0, 30, 4.04)], noises=(0.01,))
    assert fit.shifts_pct == pytest.approx([0.03])
    assert fit.shift_sd_pct == pytest.approx([0.01 / 2**0.5])


def months(errors):
    return [mean(30 * k, 30 * k + 30, 4.1 + error) for k, error in enumerate(errors)]


@pytest.mark.parametrize("noise", NOISES_PCT[1:])
def test_the_noise_is_read_from_how_the_quotes_contradict_each_other(noise):
    assert fit_steps(inputs([0]), months(noise * np.tile([1, -1], 10))).noise_pct == noise


@pytest.mark.parametrize(("error", "left_out"), [(0.055, []), (-0.065, ["60-90"])])
def test_a_quote_over_6_bp_from_the_others_is_left_out(error, left_out):
    fit = fit_steps(inputs([0]), months([0, 0, error, 0, 0, 0]))
    assert (fit.left_out, fit.suspect) == (left_out, [])


def test_no_more_than_a_third_of_the_quotes_is_left_out():
    fit = fit_steps(inputs([0]), months([0, 0.9, 0, -0.5, 0, 0.2, 0]))
    assert (fit.left_out, fit.suspect) == (["30-60", "90-120"], ["150-180"])
