"""The term premium's regressions on a simulated affine model, and the choice of their sample."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from nokcurve import InputError
from nokcurve.outlook.term_premium import regressions, sample
from nokcurve.outlook.term_premium.regressions import MONTHS

PERSISTENCE, PRICED_PERSISTENCE, DRIFT, SD = 0.9, 0.97, 4e-5, 4e-4


def vasicek(months):
    """Exact yields of a one-factor model, whose short rate is 0.003 + x a month."""
    random, x = np.random.default_rng(0), np.zeros(months)
    for month in range(1, months):
        x[month] = PERSISTENCE * x[month - 1] + random.normal(0, SD)
    x -= x.mean()
    index = pd.date_range("1900-01-01", periods=months, freq="ME")
    return pd.DataFrame(yields_pct(x, PRICED_PERSISTENCE, DRIFT), index), x


def yields_pct(x, persistence, drift):
    b = -(1 - persistence**MONTHS) / (1 - persistence)
    before = np.append(0, b[:-1])
    a = np.cumsum(before * drift + (before * SD) ** 2 / 2 - 0.003)
    return -1200 * (a + np.outer(x, b)) / MONTHS


def test_the_regressions_recover_the_yields_and_the_expected_short_rate_of_an_affine_model():
    yields, x = vasicek(3000)
    model = regressions.estimate(yields)
    fitted, expected = model.split(yields.to_numpy())
    assert model.persistence == pytest.approx(PERSISTENCE, abs=0.015)
    assert np.abs(fitted - yields.to_numpy()).max() < 0.003
    assert np.abs(expected - yields_pct(x, model.persistence, 0)).max() < 0.002


def test_it_needs_120_monthly_changes_and_curves_that_move():
    yields, _ = vasicek(121)
    assert regressions.estimate(yields).weights.shape[1] == 1
    with pytest.raises(InputError, match=r"119 changes.*10 years"):
        regressions.estimate(yields[1:])
    with pytest.raises(InputError, match="never change"):
        regressions.estimate(yields * 0 + 4)


def test_a_month_end_is_the_last_row_of_its_month_if_that_is_in_the_last_week():
    days = pd.to_datetime(["2024-01-26", "2024-01-30", "2024-02-23", "2024-03-24"])
    assert sample.month_ends(pd.DataFrame(index=days)).index.day.tolist() == [30, 23]


@pytest.mark.parametrize(("day", "count"), [("2024-03-28", 1), ("2024-03-29", 2)])
def test_a_month_is_over_when_it_has_no_weekday_left(day, count):
    ends = pd.DataFrame(index=pd.to_datetime(["2024-02-29", "2024-03-28", "2024-04-01"]))
    assert len(sample.months_over(ends, pd.Timestamp(day))) == count


def test_shorter_samples_drop_half_and_then_all_of_the_spare_months():
    yields, _ = vasicek(141)
    found = sample.shorter_samples(yields)
    starts = [yields.index.get_loc(one.index[0]) for one in found]
    assert (starts, list(map(len, found))) == ([10, 20, 0, 0], [131, 121, 131, 121])


def test_early_one_month_yields_are_replaced_by_their_regression_on_a_short_rate():
    yields, _ = vasicek(36)
    rate, spoilt = 2 * yields[0] + 1, yields.copy()
    spoilt.iloc[:12, 0] = 9.0
    until = dt.date(1901, 1, 31)
    assert sample.ShortRate(rate, until).put_into(spoilt).to_numpy() == pytest.approx(yields)
    assert not sample.ShortRate(rate, until).applies_to(spoilt[:-1])
    for lacking in (rate[1:], rate[:-1]):
        with pytest.raises(InputError, match="no value for"):
            sample.ShortRate(lacking, until).put_into(spoilt)
