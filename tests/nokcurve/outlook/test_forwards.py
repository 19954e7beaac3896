"""The 3-month forwards: which quotes enter them, and where the basis comes from."""

import numpy as np
import pandas as pd
import pytest

import nokcurve
from nokcurve.outlook.interbank.forwards import three_month_forwards
from tests.nokcurve.outlook.interbank_market import flat_market

GRID = np.arange(0, 3.01, 0.25)
TABLE = flat_market(1)
RATE = TABLE["nibor_3m"].item()


def forwards(table):
    fits = nokcurve.fit_many(table)
    found = three_month_forwards(fits.full_days, fits.full_quotes, GRID, fits.market, fits.method)
    return pd.Series(found.rates_pct[0], GRID), found.days.iloc[0]


def test_with_the_basis_taken_off_a_flat_market_has_flat_forwards():
    rates, day = forwards(TABLE)
    assert rates.to_numpy() == pytest.approx(4.4, abs=0.008)
    assert (day["basis_bp"], day["basis_from"], day["notes"]) == (10, "default", "")


def test_a_twelve_month_deposit_gives_way_to_the_one_year_swap():
    rates, _ = forwards(TABLE.assign(nibor_12m=TABLE["swap_1y"] + 0.15))
    assert rates.to_numpy() == pytest.approx(4.4, abs=0.008)


def test_with_no_one_year_swap_a_twelve_month_deposit_holds_the_basis_twice():
    table = TABLE.drop(columns="swap_1y").assign(nibor_12m=(np.exp(0.044) - 1) * 36000 / 365 + 0.2)
    assert forwards(table)[0].to_numpy() == pytest.approx(4.4, abs=0.008)


@pytest.mark.parametrize(
    ("errors", "left_out"),
    [((0, 0.08, 0), 0), ((0, -0.25, 0), 1), ((-0.3, -0.3, -0.3), 0), ((-0.5, -0.5, -0.5), 3)],
)
def test_an_fra_far_from_the_curve_or_from_the_other_fras_is_left_out(errors, left_out):
    fras = dict(zip(["fra_6x9", "fra_9x12", "fra_12x15"], RATE + np.array(errors), strict=True))
    assert forwards(TABLE.assign(**fras))[1]["notes"].count("fra_") == left_out


def test_only_three_month_fras_within_three_years_count():
    _, day = forwards(TABLE.assign(fra_6x12=RATE + 1, fra_3x5=RATE + 1, fra_36x39=RATE + 1))
    assert (day["basis_from"], day["notes"]) == ("default", "")


@pytest.mark.parametrize(("last", "basis_bp"), [("fra_3x6", 10), ("fra_6x9", 25)])
def test_the_basis_is_read_at_the_longest_quote_that_the_fras_reach(last, basis_bp):
    _, day = forwards(TABLE.assign(swap_1y=TABLE["swap_1y"] + 0.15, **{last: RATE}))
    assert (day["basis_from"], day["basis_bp"]) == ("fras", pytest.approx(basis_bp, abs=1.2))


@pytest.mark.parametrize(
    ("quoted", "basis_bp"),
    [((0.2, 0.3), 20), ((1.5, 3), 1.5), ((110, 90), 90), ((-30, -20), -20), ((110, 120), 10)],
)
def test_basis_swaps_are_in_percent_or_bp_and_an_implausible_one_is_left_out(quoted, basis_bp):
    _, day = forwards(TABLE.assign(basis_2y=quoted[0], basis_5y=quoted[1]))
    assert day["basis_bp"] == pytest.approx(basis_bp)
