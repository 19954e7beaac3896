"""The 80% range, on long simulated histories whose errors are known."""

import numpy as np
import pandas as pd
import pytest

from nokcurve.definitions.outlook_settings import Outlook
from nokcurve.outlook.intervals import MEASURED_YEARS, half_widths_pct
from nokcurve.outlook.key_rates import KeyRates

GRID = np.arange(0, 10.01, 0.25)
STEADY = KeyRates(np.array(["1990-01-01"], "datetime64[D]"), np.array([4.0]))
BUILT_IN = np.array(Outlook().range_bp) / 100
SPREADS = np.array([0.2, 0.5, 0.9, 1.6, 2.5])


def history(years, freq="7D"):
    """Outlooks whose errors are uniform within SPREADS, so that 80% lie within 0.8 of them."""
    dates = pd.date_range(
        pd.Timestamp("2024-01-01") - pd.Timedelta(days=365 * years), "2024", freq=freq
    )
    errors = np.random.default_rng(0).uniform(-1, 1, (len(dates), 1)) * SPREADS
    return pd.DataFrame(4 + errors, dates, list(MEASURED_YEARS))


def widths(expected, dates=None):
    dates = expected.index[-1:] if dates is None else dates
    found, shares = half_widths_pct(expected, STEADY, dates.to_numpy("M8[D]"), GRID, Outlook())
    return pd.DataFrame(found, dates, GRID), shares


def test_with_a_long_history_the_range_holds_80_percent_of_outcomes():
    found, shares = widths(history(14))
    assert found[list(MEASURED_YEARS)].iloc[0].tolist() == pytest.approx(0.8 * SPREADS, rel=0.04)
    assert shares == [1]


@pytest.mark.parametrize(("years", "freq"), [(3, "7D"), (14, "300D")])
def test_a_short_or_sparse_history_gives_the_built_in_range(years, freq):
    found, shares = widths(history(years, freq))
    assert found[[*MEASURED_YEARS, 10]].iloc[0].tolist() == pytest.approx(BUILT_IN)
    assert shares == [0]


def test_own_errors_take_over_as_they_come_to_span_three_to_ten_years():
    found, shares = widths(history(6.5 + 1.25))  # A year's error is known 1.25 years later.
    assert shares == pytest.approx([0.5], abs=0.01)
    assert found[1].item() == pytest.approx((BUILT_IN[3] + 0.8 * SPREADS[3]) / 2, rel=0.03)


def test_errors_older_than_fifteen_years_are_forgotten():
    expected = history(25)
    wild = expected.mask(pd.Series(expected.index < "2006-06", expected.index), 14, axis=0)
    assert widths(wild)[0].equals(widths(expected)[0])


def test_an_error_counts_only_once_its_quarter_has_ended():
    expected = history(12)
    day = expected.index[-100:-99]
    changed = expected.copy()
    for years in MEASURED_YEARS:
        changed.loc[changed.index > day[0] - pd.Timedelta(days=365 * years + 92), years] = 14
    assert widths(changed, day)[0].equals(widths(expected, day)[0])


def test_the_range_never_narrows_with_maturity_and_grows_as_the_root_of_time():
    expected = history(14)
    expected[0.5] = 4.0
    found = widths(expected)[0].iloc[0]
    assert found.is_monotonic_increasing and found[0.5] == found[0.25]
    share = (2 - 2**0.5) / (10**0.5 - 2**0.5)
    assert found[4] == pytest.approx(found[2] + share * (found[10] - found[2]))
