"""The measures of nightly changes, on hand-made tables."""

import numpy as np
import pandas as pd
import pytest

from nokcurve.analysis import nightly_changes
from nokcurve.errors import InputError
from nokcurve.outlook.key_rates import KeyRates

WEEK = pd.bdate_range("2024-03-04", periods=5)


def nights(first_pct, *, later=None, quotes=None, key_pct=3.0, dates=WEEK, **more):
    """`later` has the outlook by maturity, and `quotes` the rates by tenor."""
    index = pd.Index(dates[: len(first_pct)], name="trade_date")

    def long(columns, key, value):
        return pd.DataFrame(columns, index).reset_index().melt("trade_date", None, key, value)

    outlook = long({0.0: first_pct} | (later or {}), "maturity_years", "key_rate_pct")
    quoted = long(quotes or {"3M": 3.5}, "tenor", "rate_pct")
    key_rates = KeyRates.of(long({"ON": key_pct}, "tenor", "rate_pct"))
    return nightly_changes.changes(outlook, quoted.assign(name=quoted["tenor"]), key_rates, **more)


def days_of(table):
    return table["trade_date"].dt.day.tolist()


def test_effective_is_the_mean_absolute_change_when_the_key_rate_changes():
    table = nights([3.0, 3.1, 3.6, 3.56, 3.0], key_pct=[3, 3.25, 3.25, 3, 3])
    assert days_of(nightly_changes.effective_dates(table)) == [5, 7]
    assert nightly_changes.effective_bp(table) == pytest.approx(7)


def test_a_first_key_rate_is_not_a_change():
    assert np.isnan(nightly_changes.effective_bp(nights([3.0, 3.1], key_pct=[np.nan, 3])))


def test_a_jump_is_a_move_of_ten_basis_points_either_way():
    assert days_of(nightly_changes.jumps(nights([3.2, 3.3, 3.399, 3.299]))) == [5, 7]


@pytest.mark.parametrize(("years", "count"), [(0.25, 1), (0.5, 1), (1.0, 1), (2.0, 0)])
def test_jumps_are_looked_for_up_to_a_year_ahead(years, count):
    assert len(nightly_changes.jumps(nights([3.0, 3.0], later={years: [3.0, 3.2]}))) == count


@pytest.mark.parametrize(
    ("tenor", "count"),
    [("1W", 1), ("1M", 0), ("3M", 0), ("12M", 0), ("1Y", 0), ("2Y", 0), ("5Y", 1)],
)
def test_a_move_in_a_watched_quote_is_news(tenor, count):
    table = nights([3.0, 3.2], quotes={"3M": 3.5} | {tenor: [3.5, 3.469]})
    assert len(nightly_changes.jumps(table)) == count


def test_a_quotes_move_of_exactly_three_basis_points_is_never_news():
    table = nights([3.0, 3.2, 3.0, 3.2], quotes={"3M": [3.83, 3.86, 3.89, 3.92]})
    assert days_of(nightly_changes.jumps(table)) == [5, 6, 7]


def test_a_night_without_watched_quotes_is_not_called_quiet():
    measures = nightly_changes.measures(nights([3.0, 3.2], quotes={"H24": 3.5}))
    assert (measures["nights"], measures["quiet_nights"], measures["jumps"]) == (1, 0, 0)


def test_the_errors_and_the_gap_to_the_overnight_market():
    market = pd.Series([3.10, 3.13, 3.09], WEEK[:3])
    measures = nightly_changes.measures(nights([3.0, 3.04, 3.12], overnight_pct=market))
    assert measures["error_bp"] == pytest.approx(np.sqrt((1 + 12**2) / 2))
    assert measures["no_change_error_bp"] == pytest.approx(np.sqrt((3**2 + 4**2) / 2))
    assert measures["mean_gap_bp"] == pytest.approx((9 + 3) / 2)


def test_the_market_changes_between_the_same_two_days_as_the_outlook():
    market = pd.Series([3.0, 3.5, 3.1], WEEK[:3])
    table = nights([3.0, 3.1], dates=WEEK[[0, 2]], overnight_pct=market)
    assert nightly_changes.error_bp(table) == 0


def test_a_missing_market_rate_is_not_carried_forward():
    market = pd.Series([3.0, 3.1, 3.1], WEEK[[0, 2, 3]])
    measures = nightly_changes.measures(nights([3.0, 3.3, 3.1, 3.12], overnight_pct=market))
    assert (measures["market_nights"], measures["error_bp"]) == (1, pytest.approx(2))


def test_without_the_market_the_error_is_missing_and_not_zero():
    measures = nightly_changes.measures(nights([3.0, 3.1]))
    assert np.isnan([measures[f"{n}_bp"] for n in ("error", "no_change_error", "mean_gap")]).all()


def test_a_gap_of_over_five_days_is_not_a_night():
    dates = pd.to_datetime(["2024-03-01", "2024-03-06", "2024-03-12", "2024-03-13"])
    assert days_of(nights([3.0] * 4, dates=dates)) == [6, 13]


@pytest.mark.parametrize(
    ("versions", "scored"),
    [
        (pd.array([None, None, 2, 2, 3], "Int64"), [5, 7]),
        ([np.nan, np.nan, 2, 2, 3], [5, 7]),
        ([None, None, "b", "b", None], [5, 7]),
        ([None] * 5, [5, 6, 7, 8]),
    ],
)
def test_a_change_of_method_is_not_scored(versions, scored):
    days = pd.DataFrame({"trade_date": WEEK, "method_version": versions})
    assert days_of(nights([3.0] * 5, days=days)) == scored


def test_the_summary_has_the_whole_sample_and_each_period():
    table = nightly_changes.summarise(nights([3.0, 3.2, 3.2, 3.2, 3.2]), ["2024-03-06"])
    assert table[["period", "nights", "jumps"]].to_numpy().tolist() == [
        ["all", 4, 1],
        ["2024-03-05 to 2024-03-05", 1, 1],
        ["2024-03-06 to 2024-03-08", 3, 0],
    ]


def test_one_outlook_has_no_change_to_score():
    with pytest.raises(InputError, match="no nightly change"):
        nightly_changes.summarise(nights([3.0]), None)
