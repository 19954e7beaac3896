"""The outlook against what key rates then did, and against overnight swaps."""

import pandas as pd
import pytest

import nokcurve
from benchmarks.outlook import daily_changes, norwegian_outcomes, sterling_gaps_bp
from nokcurve.analysis import nightly_changes, scoring
from tests.support import read, shared


@pytest.fixture(scope="module")
def files():
    return [shared("nok/nibor_swaps_month_ends.csv"), shared("outlook/nok_key_rate_changes.csv")]


@pytest.fixture(scope="module")
def outcomes(files):
    return norwegian_outcomes().query("trade_date >= '2006'")


def test_it_beats_no_change_in_both_halves_without_bias(outcomes):
    table = scoring.summarise(outcomes, ["2016-01-01"])
    ours = table.query("period == 'all' and forecast == 'outlook'")
    assert (ours["n"] == 216).all() and (ours["bias_bp"].abs() < 6).all()
    assert (ours["rmse_bp"] < [15, 43, 65, 102]).all()
    rmse = table.pivot(index=["period", "maturity_years"], columns="forecast", values="rmse_bp")
    assert len(rmse) == 12 and (rmse["outlook"] < rmse["no_change"]).all()
    # Measured apart from this code.
    assert rmse.loc["all", "paper"].round().tolist() == [54, 82, 87, 114]
    assert rmse.loc["all", "no_change"].round().tolist() == [23, 60, 91, 136]


def test_the_range_holds_about_80_percent_from_2010(outcomes):
    table = scoring.summarise(outcomes.query("trade_date >= '2010'"), [])
    assert table.query("forecast == 'outlook'")["coverage_pct"].between(70, 90).all()


def test_it_lies_near_sterling_overnight_swaps():
    (
        shared("outlook/gbp_libor_swaps_month_ends.csv"),
        shared("published/boe_ois_spot_month_ends.csv"),
    )
    gaps = sterling_gaps_bp().abs().mean()
    assert gaps[0] < 6 and gaps.max() < 10


@pytest.mark.parametrize("date", ["2004-03-31", "2008-10-31", "2019-09-30"])
def test_cutting_off_the_future_changes_nothing(files, date):
    quotes = read(files)
    whole = nokcurve.fit_many(quotes).outlook.query("trade_date <= @date")
    cut = nokcurve.fit_many(quotes[quotes["trade_date"] <= date]).outlook
    pd.testing.assert_frame_equal(cut, whole, check_exact=True)


def test_the_basis_is_read_from_fras_and_from_basis_swaps():
    for name, date, source in (
        ("nok/ore_nok_2019-12-30_market.txt", "2019-12-30", "fras"),
        ("outlook/ore_nok_2025-02-10_market.csv", "2025-02-10", "basis_swaps"),
    ):
        key_rate = pd.DataFrame({"date": [date], "key_rate": 1.5 if date < "2020" else 4.5})
        day = nokcurve.fit_many(read([shared(name), key_rate])).outlooks.days.iloc[0]
        # The files' own 6-month FRAs lie about 10 bp above their 3-month ones.
        assert day["basis_from"] == source and day["basis_bp"] == pytest.approx(11, abs=3)


def test_the_range_scores_5_percent_better_from_2016_than_that_of_29a04df(outcomes):
    table = scoring.summarise(outcomes.query("trade_date >= '2016'"), [])
    assert table.query("forecast == 'outlook'")["interval_score_bp"].mean() < 0.95 * 179.5


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "effective", "error", "gap"),
    [
        ("Norway 2007-2016", 4.5, 3.05, 9.38),
        ("Norway 2019-2023", 4.5, None, None),
        ("Sterling 2015-2019", 2, 0.7, 5.59),
        ("US 2007-2016", 12, 2.5, 8.92),
    ],
)
def test_the_change_from_night_to_night_is_news(name, effective, error, gap):
    shared("daily/usd_libor_swaps.csv")
    nights = daily_changes(name)
    assert nightly_changes.jumps(nights).empty and nightly_changes.effective_bp(nights) < effective
    if error:
        assert (
            nightly_changes.error_bp(nights) < error and nightly_changes.mean_gap_bp(nights) < gap
        )


def case(*names, **options):
    """A case's path by date and horizon, and its notes."""
    found = nokcurve.fit_many([shared(f"cases/outlook/{name}.csv") for name in names], **options)
    path = found.outlook.pivot(index="trade_date", columns="maturity_years", values="key_rate_pct")
    return path.loc[:, :2], found.outlooks.days["notes"]


def test_the_case_of_an_expected_hike():
    path, _ = case("expected_hike")
    assert path.loc["2025-01-23":"2025-01-24", 0].tolist() == pytest.approx([3.33] * 2, abs=0.01)


def test_the_case_of_two_minima():
    assert case("two_minima", market="usd-swap")[0].diff().abs().max(axis=None) < 0.02


def test_the_case_of_stress():
    path, notes = case("stress_is_no_hike")
    assert path[0].tolist() == pytest.approx([4.5] * 15, abs=0.05) and "strain" in notes.iloc[-1]


def test_the_case_of_a_priced_cut():
    assert set(case("priced_cut", "priced_cut_key_rate")[1]) == {""}
