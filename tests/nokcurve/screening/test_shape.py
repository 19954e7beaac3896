"""The limits at which a day's shape is unusual or two quotes are crossed, on simulated quotes.

Each day is a smooth curve plus a multiple of a zigzag whose RMSE is 1 bp, so its RMSE is known.
"""

import numpy as np
import pytest
from scipy.optimize import brentq

from nokcurve.screening.shape import crossed_columns, unusual_fits
from tests.nokcurve.screening.tables import assert_limit, month_ends, quote_table, run, together

# Too few of these reach a year for the test on long quotes to apply.
MIXED = [1 / 12, 0.25, 0.5, 0.75, 1, 2, 5, 10]
LONG = [1, 2, 3, 5, 7, 10]
FULL = [1 / 12, 0.25, 0.5, *range(1, 11)]
# Each quote's median error is always 0, and the median RMSE is 1 bp.
ONE_BP_USUALLY = [0, 0, 1, -1, 1, -1, 1, -1]


def slope(years, tau=2):
    years = np.array(years, dtype=float)
    return (1 - np.exp(-years / tau)) * tau / years


def residuals(levels, years, terms=5):
    hump = slope(years) - np.exp(-np.array(years) / 2)
    columns = [np.ones(len(years)), slope(years), hump, slope(years, 0.6), slope(years, 0.2)]
    basis = np.column_stack(columns[:terms])
    return levels - basis @ np.linalg.lstsq(basis, levels)[0]


def rmse_bp(levels, years, terms=5):
    return 100 * np.sqrt(np.mean(residuals(levels, years, terms) ** 2))


def curves(sizes_bp, years, terms=5, steepness=2):
    """Return a row of levels for each day, with these RMSEs."""
    zigzag = residuals((-1.0) ** np.arange(len(years)), years, terms)
    unit = zigzag / rmse_bp(zigzag, years, terms)
    return 5 - steepness * slope(years) + np.outer(sizes_bp, unit)


def fit(sizes_bp, years=MIXED, dates=None, **options):
    return run(unusual_fits, quote_table(curves(sizes_bp, years), years, dates=dates), **options)


def long_fit(sizes_bp, years=LONG, instrument="swap", **options):
    levels = curves(sizes_bp, years, terms=4)
    quotes = quote_table(levels, years, instrument, month_ends(len(levels)))
    return run(unusual_fits, quotes, **options)


@pytest.mark.parametrize(
    ("history_bp", "usual_bp"),
    [([0, 0, 0], 0), ([1, 50, 2], 2), ([*[9] * 16, *[1] * 15], 5), ([*[9] * 15, *[1] * 16], 1)],
)
def test_a_fit_is_unusual_past_three_times_the_last_thirty_days_median_plus_2_bp(
    history_bp, usual_bp
):
    assert_limit(lambda bp: fit([*history_bp, bp]).noted, 3 * usual_bp + 2)


def test_the_note_is_on_every_accepted_quote_and_gives_both_sizes():
    assert_limit(lambda bp: fit([2, 2, 2, bp], unusual_fit_times=5).noted, 12)
    found = fit([2, 2, 2, 9])
    assert len(found.noted) == len(MIXED)
    assert found.details["swap_1"] == "the quotes lie 9.0 bp from a smooth curve, and usually 2.0"


def test_the_whole_curve_needs_seven_quotes_and_three_earlier_days_of_a_daily_history():
    assert fit([1, 1, 1, 50], MIXED[1:]).noted
    assert not fit([1, 1, 1, 50], MIXED[2:]).noted
    assert not fit([1, 1, 50]).noted
    assert not fit([1, 1, 1, 50], dates=month_ends(4)).noted


@pytest.mark.parametrize(("years", "terms"), [(MIXED, 5), ([*LONG, 15], 4)])
def test_a_rejected_quote_neither_spoils_the_fit_nor_is_noted(years, terms):
    levels = curves([0, 0, 0, 0], years, terms)
    levels[-1, 4] += 1
    dates, name = (month_ends(4) if terms == 4 else None), f"swap_{years[4]}"
    quotes = quote_table(levels, years, dates=dates)
    assert run(unusual_fits, quotes).noted
    assert not run(unusual_fits, quotes, already_rejected=[name]).noted
    noted = run(unusual_fits, quotes, already_rejected=[f"swap_{years[0]:g}"]).noted
    assert noted == [f"swap_{maturity:g}" for maturity in years[1:]]


@pytest.mark.parametrize("instrument", ["fra", "key_rate"])
def test_forward_rates_and_key_rates_are_no_part_of_the_shape(instrument):
    other = quote_table([4, 4, 4, 9], [0.6], instrument)
    quotes = together(quote_table(curves([0, 0, 0, 0], MIXED), MIXED), other)
    assert not run(unusual_fits, quotes).noted


def test_with_no_history_six_swaps_from_a_year_on_may_lie_8_bp_from_a_smooth_shape():
    assert_limit(lambda bp: long_fit([bp]).noted, 8)
    assert long_fit([9]).details["swap_1"] == "the longer quotes lie 9.0 bp from a smooth shape"
    assert not long_fit([50], [0.99, *LONG[1:]]).noted
    assert not long_fit([50], instrument="bond").noted


@pytest.mark.parametrize("instrument", ["swap", "bond"])
def test_with_a_history_long_quotes_may_lie_four_and_a_half_times_the_usual_plus_2_bp(instrument):
    assert_limit(lambda bp: long_fit([*ONE_BP_USUALLY, bp], instrument=instrument).noted, 6.5)


def test_a_long_quotes_usual_error_is_not_held_against_it():
    assert_limit(lambda bp: long_fit([20, 20, 20, 20 + bp]).noted, 2)
    assert (
        long_fit([20, 20, 20, 25])
        .details["swap_1"]
        .endswith("5.0 bp from a smooth shape, and usually 0.0")
    )


def test_a_short_quote_is_not_noted_for_the_long_ones_shape():
    quotes = together(quote_table(curves([9], LONG, 4), LONG), quote_table([4], [0.25], "nibor"))
    assert run(unusual_fits, quotes).noted == [f"swap_{maturity}" for maturity in LONG]


def exchanged(levels, pair, years=FULL):
    columns, levels = [list(years).index(maturity) for maturity in pair], levels.copy()
    levels[-1, columns] = levels[-1, columns[::-1]]
    return levels


def crossed(levels, years=FULL, instrument="swap"):
    return run(crossed_columns, quote_table(levels, years, instrument))


def crossed_day(rmse_after_bp, steepness, pair=(2, 7)):
    return exchanged(curves([*ONE_BP_USUALLY, rmse_after_bp], FULL, steepness=steepness), pair)


def is_crossed(rmse_before_bp, rmse_after_bp):
    """Screen a day with an exchanged pair, on a curve just steep enough to give these RMSEs."""

    def excess(steepness):
        return rmse_bp(crossed_day(rmse_after_bp, steepness)[-1], FULL) - rmse_before_bp

    return bool(crossed(crossed_day(rmse_after_bp, brentq(excess, 0.1, 20))).rejected)


def test_crossed_quotes_name_each_other():
    found = crossed(crossed_day(0, 2))
    assert found.rejected == {"swap_2": "crossed", "swap_7": "crossed"}
    assert found.details["swap_2"] == "it and swap_7 have each other's values"
    assert found.details["swap_7"] == "it and swap_2 have each other's values"


def test_a_crossed_day_fits_worse_than_twice_the_usual_plus_1_bp():
    assert_limit(lambda bp: is_crossed(bp, 0), 3)


def test_the_exchange_must_bring_the_fit_under_that_limit():
    assert_limit(lambda bp: not is_crossed(30, bp), 3)


def test_the_exchange_must_improve_the_fit_three_times():
    assert_limit(lambda bp: is_crossed(bp, 1.5), 4.5)


def test_one_of_a_crossed_pair_reaches_two_years():
    assert crossed(crossed_day(0, 4, (0.5, 2))).rejected
    assert not crossed(crossed_day(0, 4, (0.25, 1))).rejected


@pytest.mark.parametrize(
    ("times", "rejected"), [(0.49, False), (0.51, True), (1.99, True), (2.01, False), (-1, False)]
)
def test_a_crossed_pairs_spread_is_minus_a_half_to_minus_twice_the_usual(times, rejected):
    levels = np.vstack([curves([0, 0, 0], FULL), curves([0], FULL, steepness=2 * times)])
    assert bool(crossed(exchanged(levels, (2, 7))).rejected) == rejected


def test_a_pair_needs_one_earlier_observation_of_both_within_thirty_days():
    def is_found(age):
        levels = exchanged(curves([0] * 32, range(2, 12)), (2, 7), range(2, 12))
        levels[np.setdiff1d(np.arange(31), 31 - age), 0] = np.nan
        return bool(crossed(levels[31 - age if age > 3 else 0 :], range(2, 12)).rejected)

    assert is_found(1) and is_found(30) and not is_found(31)


def test_a_lasting_kink_does_not_hide_a_crossed_pair():
    levels = curves([0] * 6, FULL)
    levels[:, FULL.index(4)] += 0.5
    assert list(crossed(exchanged(levels, (2, 7))).rejected) == ["swap_2", "swap_7"]


def test_only_days_of_at_most_forty_rates_are_searched():
    def is_found(count, instrument="swap"):
        years = range(1, count + 1)
        levels = exchanged(curves([0] * 4, years), (2, 7), years)
        return bool(crossed(levels, years, instrument).rejected)

    assert is_found(40) and not is_found(41) and not is_found(40, "bond")
