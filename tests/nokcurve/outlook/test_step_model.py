"""The step model on contracts whose rates can be worked out by hand."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from nokcurve.outlook.overnight.step_model import (
    INTERIM_SD_PCT,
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
    assert fit.steps_pct == pytest.approx([0.3], abs=1e-3) and fit.noise_pct == 0.0002
    assert fit.mean_change(np.array([-50, 0, 50]), 40) == pytest.approx([0, 0.15, 0.3], abs=1e-3)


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


@pytest.mark.parametrize("noise", [0.001, 0.0025, 0.005, 0.01, 0.02])
def test_the_noise_is_read_from_how_the_quotes_contradict_each_other(noise):
    assert fit_steps(inputs([0]), months(noise * np.tile([1, -1], 10))).noise_pct == noise


@pytest.mark.parametrize(("error", "left_out"), [(0.055, []), (-0.065, ["60-90"])])
def test_a_quote_over_6_bp_from_the_others_is_left_out(error, left_out):
    fit = fit_steps(inputs([0]), months([0, 0, error, 0, 0, 0]))
    assert (fit.left_out, fit.suspect) == (left_out, [])


def test_no_more_than_a_third_of_the_quotes_is_left_out():
    fit = fit_steps(inputs([0]), months([0, 0.9, 0, -0.5, 0, 0.2, 0]))
    assert (fit.left_out, fit.suspect) == (["30-60", "90-120"], ["150-180"])


def test_an_interim_move_runs_from_tomorrow_to_the_first_step():
    given = replace(inputs([21]), interim_sd_pct=INTERIM_SD_PCT)
    fit = fit_steps(given, [mean(0, 30, 4 - (0.3 * 20 + 0.5 * 9) / 30), mean(30, 60, 3.5)])
    assert (fit.interim_pct, *fit.steps_pct) == pytest.approx((-0.3, -0.5), abs=1e-4)
    assert fit.mean_change(np.array([1, 21]), 40) == pytest.approx([-0.4, -0.5], abs=1e-4)


def test_fixed_days_take_no_shift():
    fixed = np.arange(DAYS) < 10
    given = StepModelInputs(-10, 4 + 0.3 * fixed, fixed, 365, (Shift(-10, 0, 1),), np.array([500]))
    assert fit_steps(given, [mean(-10, 20, 4.2)]).shifts_pct == pytest.approx([0.15])


def test_a_swap_moves_with_a_shift_by_its_true_derivative():
    """A shift's deviation, given one quote, is the quote's noise over that derivative."""
    daily = np.full(DAYS, 4.0)
    slope = (swap(3, daily + 1e-4).rate_pct - swap(3, daily).rate_pct) / 1e-4
    fit = fit_steps(inputs([1100], (Shift(0, 0, 1),)), [swap(3, daily)], noises=(0.005,))
    assert fit.shift_sd_pct == pytest.approx([np.hypot(0.005, 0.005) / slope], rel=3e-4)


def test_no_quote_is_taken_to_be_more_exact_than_a_tenth_of_a_basis_point():
    fit = fit_steps(inputs([500], (Shift(0, 0, 1),)), [mean(0, 30, 4)])
    assert fit.shift_sd_pct == pytest.approx([0.001], rel=1e-4)


STEP_DAYS, EDGES = np.array([20, 65, 110, 155]), np.array([0, 10, 30, 60, 90, 120, 150, 180, 210])


def by_the_equations(quotes):
    """The gap, interim move and steps, and then the noise and the gap's deviation."""
    days = np.arange(210)[:, None]
    daily = np.hstack([days >= 0, (days >= 1) & (days < 20), days >= STEP_DAYS])
    jacobian = np.add.reduceat(daily, EDGES[:-1], dtype=float) / np.diff(EDGES)[:, None]
    sizes = np.array([1 / 0.6, 1, 1, 1]) / (1 + STEP_DAYS / 365)
    loadings = np.linalg.inv(np.eye(4) - 0.8 * np.eye(4, k=-1)) * sizes

    def matrices(steps, noise, interim):
        prior = np.diag([0.02**2, interim**2, 0, 0, 0, 0])
        prior[2:, 2:] = steps
        return prior, jacobian @ prior @ jacobian.T + noise**2 * np.eye(8)

    fits = []
    for volatility, noise, interim in product((0.03, 0.1, 0.3), NOISES_PCT, (0, 0.5)):
        prior, covariance = matrices(volatility**2 * loadings @ loadings.T, noise, interim)
        weights = np.linalg.solve(covariance, quotes)
        cost = quotes @ weights + np.linalg.slogdet(covariance)[1] + np.log(noise)
        values = prior @ jacobian.T @ weights
        prior, covariance = matrices(0.25**2 * np.eye(4), max(noise, 0.001), interim)
        left = prior - prior @ jacobian.T @ np.linalg.solve(covariance, jacobian @ prior)
        fits.append((cost + 2 * np.log(100) * (interim > 0), [*values, noise, left[0, 0] ** 0.5]))
    return min(fits)[1]


@pytest.mark.parametrize("size", [0.02, 0.1, 0.3])
def test_the_fit_is_that_of_the_equations(size):
    given = replace(inputs(STEP_DAYS, (Shift(0, 0, 0.02),)), interim_sd_pct=INTERIM_SD_PCT)
    days, random = np.arange(210), np.random.default_rng(0)
    for interim in np.arange(0, 0.15, 0.01):
        daily = (days[:, None] >= STEP_DAYS) @ random.normal(0, size, 4) + interim * (days < 20)
        quotes = np.add.reduceat(daily, EDGES[:-1]) / np.diff(EDGES) + random.normal(0, 0.005, 8)
        contracts = [mean(*row) for row in zip(EDGES, EDGES[1:], 4 + quotes, strict=False)]
        fit = fit_steps(given, contracts, outlier_pct=np.inf)
        found = [*fit.shifts_pct, fit.interim_pct, *fit.steps_pct, fit.noise_pct, *fit.shift_sd_pct]
        assert found == pytest.approx(by_the_equations(quotes), abs=1e-7)


@pytest.mark.parametrize(("error", "left_out"), [(0.042, []), (0.046, ["60-90"])])
def test_an_outlier_lies_four_standard_deviations_from_the_others(error, left_out):
    """Five other quotes with a noise of 1 bp price it to within sqrt(1.2) bp."""
    fit = fit_steps(inputs([0]), months([0, 0, error, 0, 0, 0]), outlier_pct=0)
    assert fit.left_out == left_out


@pytest.mark.parametrize(("second", "suspect"), [(-0.17, ["0-30"]), (-0.19, ["0-30", "30-60"])])
def test_a_quote_nine_tenths_as_far_off_as_the_worst_is_named_with_it(second, suspect):
    fit = fit_steps(inputs([500]), [mean(0, 30, 4.2), mean(30, 60, 4 + second)])
    assert (fit.left_out, fit.suspect) == ([], suspect)


@pytest.mark.parametrize(("step", "suspect"), [(0.64, []), (0.7, ["0-30"])])
def test_a_quote_that_only_an_unusually_large_step_explains_is_kept_and_named(step, suspect):
    fit = fit_steps(inputs([0]), [mean(0, 30, 4 + step)])
    assert (fit.suspect, *fit.steps_pct) == (suspect, pytest.approx(step, abs=1e-3))


@pytest.mark.parametrize(("noise", "smoothed"), [(0.05, False), (0.052, True)])
def test_a_step_is_smoothed_if_the_quotes_leave_it_a_deviation_of_5_bp(noise, smoothed):
    assert fit_steps(inputs([0]), [mean(0, 30, 4)], noises=(noise,)).smoothed == [smoothed]


@pytest.mark.parametrize(("start", "end", "share"), [(0, 20, 0.25), (20, 99, 0.75), (0, 5, 0)])
def test_the_share_of_a_contracts_period_between_two_days(start, end, share):
    assert mean(10, 50, 4).share_between(start, end) == share
