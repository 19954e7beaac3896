"""The scores against outcomes, on hand-made tables."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from nokcurve.analysis import scoring
from nokcurve.errors import InputError
from nokcurve.outlook.key_rates import KeyRates


def scored(*outcomes_pct):
    """An outlook of 2%, with a range from 1.8% to 2.3%, for each outcome."""
    return pd.DataFrame(
        {
            "trade_date": pd.date_range("2021-01-04", periods=len(outcomes_pct)),
            "maturity_years": 0.0,
            "key_rate_pct": 2.0,
            "low_pct": 1.8,
            "high_pct": 2.3,
            "extrapolated": False,
            "expected_key_rate_pct": 2.1,
            "forward_3m_band_bp": 5.0,
            "unchanged_pct": 2.0,
            "outcome_pct": outcomes_pct,
        }
    )


def test_the_interval_score_is_the_width_plus_ten_times_the_miss():
    scores = scoring.interval_scores_bp(scored(2.0, 2.3, 2.4, 1.5))
    assert scores.tolist() == pytest.approx([50, 50, 150, 350])


def test_the_mean_interval_score_is_the_last_column_and_the_outlooks_alone():
    table = scoring.summarise(scored(2.0, 2.4), []).set_index("forecast")
    assert table.iloc[:, -1].to_dict() == pytest.approx(
        {"outlook": 100, "paper": np.nan, "no_change": np.nan}, nan_ok=True
    )


def test_an_outlook_without_a_key_rate_has_no_outcomes():
    rows, columns = scored(2.0), ["expected_key_rate_pct", "forward_3m_band_bp"]
    no_key_rates = KeyRates(np.array([], "datetime64[D]"), np.array([]))
    outcomes = scoring.outcomes(
        rows.drop(columns=columns), rows, no_key_rates, dt.date(2024, 1, 1), [0]
    )
    with pytest.raises(InputError, match="the key rate is not known"):
        scoring.summarise(outcomes, None)
