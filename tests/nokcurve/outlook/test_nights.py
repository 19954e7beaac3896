"""The outlook's change from night to night, in simulated markets whose expectations are known."""

import numpy as np
import pandas as pd
import pytest

import nokcurve
from nokcurve.outlook.combine import estimate_outlooks
from nokcurve.outlook.key_rates import KeyRates
from tests.nokcurve.outlook.interbank_market import NAMES, deciding_market
from tests.support import NOK

# Norges Bank announced a decision on 2025-01-23, with effect from the next day.
ANNOUNCED, EFFECTIVE, LAST_DAY = "2025-01-23", "2025-01-24", "2025-01-29"
NO_CALENDAR = NOK.replace(meetings={"dates": []})
MARKETS = pytest.mark.parametrize("market", [NOK, NO_CALENDAR], ids=["calendar", "no calendar"])


def outlook(table, market=NOK):
    """The path by trade date and horizon, its nightly change in bp, and the days."""
    found = nokcurve.fit_many(table, market=market).outlooks
    path = found.rows.pivot(index="trade_date", columns="maturity_years", values="key_rate_pct")
    path = path[[0, 0.25, 0.5, 1]]
    return path, 100 * path.diff(), found.days.set_index("trade_date")


@MARKETS
@pytest.mark.parametrize(("seed", "change"), [(1, 0.25), (2, -0.5)])
def test_an_expected_decision_is_no_news(seed, change, market):
    table = deciding_market(LAST_DAY, {EFFECTIVE: (change, "2000")}, seed, days=150)
    path, moves, days = outlook(table, market)
    assert moves["2025-01":].abs().max(axis=None) < 3
    assert path.loc[EFFECTIVE, 0] == pytest.approx(3 + change, abs=abs(change) / 10)
    assert set(days["notes"][EFFECTIVE:]) == {""}


@MARKETS
@pytest.mark.parametrize(("seed", "change"), [(3, 0.25), (4, -0.25)])
def test_a_surprise_shows_in_full_on_the_day_that_it_is_announced(seed, change, market):
    table = deciding_market(LAST_DAY, {EFFECTIVE: (change, ANNOUNCED)}, seed)
    _, moves, days = outlook(table, market)
    assert moves.loc[ANNOUNCED].tolist() == pytest.approx([100 * change] * 4, abs=2.5)
    assert moves[EFFECTIVE:].abs().max(axis=None) < 1
    assert f"{100 * change:+.0f} bp. This is taken for a decision" in days["notes"][ANNOUNCED]
    assert "decision" not in days["notes"][EFFECTIVE]


def test_a_decision_outside_the_calendar_shows_in_full_once_the_key_rate_has_it():
    table = deciding_market("2025-02-20", {"2025-02-17": (-0.5, "2025-02-14")})
    path, _, days = outlook(table)
    assert path.loc["2025-02-14", 0] > 2.85 and "no meeting explains" in days["notes"]["2025-02-14"]
    assert path.loc["2025-02-17", 0] == pytest.approx(2.5, abs=0.03)


@MARKETS
def test_funding_stress_is_no_hike(market):
    table = deciding_market("2025-02-20", {}, stress=("2025-02-18", 0.3))
    path, _, days = outlook(table, market)
    assert path[0].max() < (3.06 if market is NOK else 3.16)
    assert "strain" in days["notes"].iloc[-1]
    assert not days["notes"].str.contains("taken for a decision").any()


def test_the_meetings_start_from_a_decision_that_is_not_yet_in_effect():
    table = deciding_market(ANNOUNCED, {EFFECTIVE: (0.25, "2000")}, days=150)
    first = nokcurve.meetings(table).iloc[0]
    assert abs(first["change_bp"]) < 3
    assert first["key_rate_pct"] - first["change_bp"] / 100 == pytest.approx(3.25)


@pytest.mark.parametrize("seed", range(3))
def test_a_small_change_in_the_quotes_gives_a_small_change_in_the_path(seed):
    random = np.random.default_rng(seed)
    table = deciding_market(LAST_DAY, {}, days=40)
    table[NAMES] += random.normal(0, 0.15, len(NAMES)).cumsum()
    table[NAMES] += random.uniform(-0.0025, 0.0025, (len(table), len(NAMES)))
    # On so steep a curve, most of this comes from the 3-month deposit's varying length.
    assert outlook(table, NO_CALENDAR)[1][25:].abs().max(axis=None) < 3


def test_nights_give_to_the_last_digit_what_all_days_at_once_do():
    table = deciding_market(LAST_DAY, {EFFECTIVE: (0.25, ANNOUNCED)})
    table.loc[table.index[-7], NAMES[:4]] = np.nan  # This day does not show its premium.
    fits = nokcurve.fit_many(table)
    rows, days = fits.outlooks.rows, fits.outlooks.days.set_index("trade_date")
    first = rows[rows["maturity_years"] == 0].set_index("trade_date")["key_rate_pct"]
    past = days.assign(first_quarter_pct=first).dropna(subset="premium_today_bp")
    assert len(past) == len(days) - 1
    for date in table.index[-6:-2]:
        night = estimate_outlooks(
            fits.full_days[fits.full_days["trade_date"] == date],
            fits.full_quotes[fits.full_quotes["trade_date"] <= date],
            KeyRates.of(fits.key_rate_rows[fits.key_rate_rows["trade_date"] <= date]),
            NOK, fits.method, past[past.index < date],
        )  # fmt: skip
        expected = rows[rows["trade_date"] == date].reset_index(drop=True)
        pd.testing.assert_frame_equal(night.rows, expected, check_exact=True)


def test_a_missing_quote_is_named_and_leaves_no_trace_on_the_next_night():
    table = deciding_market(LAST_DAY, {}, days=5)
    whole = outlook(table)[0]
    table.loc[table.index[-2], ["nibor_3m", "nibor_6m"]] = np.nan
    path, _, days = outlook(table)
    assert "start in 0 to 0.75 years are extrapolated" in days["notes"].iloc[-2]
    assert days["notes"].iloc[-1] == ""
    assert path.iloc[-1].tolist() == pytest.approx(whole.iloc[-1], abs=0.002)
