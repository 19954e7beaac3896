"""The term premium, on simulated curves and against the New York Fed's."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import nokcurve
from benchmarks.term_premium import gaps_bp
from nokcurve import InputError, analysis
from nokcurve.analysis import scoring
from nokcurve.analysis.decomposition import forward_premia
from nokcurve.models.splines import CubicSpline, ExponentialSpline
from nokcurve.models.stored import zero_rates
from nokcurve.models.svensson import PARAMETERS
from nokcurve.outlook.term_premium import regressions as model
from nokcurve.readers.layouts.series import read_series
from nokcurve.report.page import render
from tests.support import shared
from warehouse.queries.reports import report_content
from warehouse.queries.stored_curve import StoredCurve
from warehouse.store import Store


def simulated_curves(months=150):
    """Month-ends whose betas return to their means."""
    random, betas = np.random.default_rng(1), np.zeros((months, 4))
    for month in range(1, months):
        betas[month] = 0.95 * betas[month - 1] + random.normal(0, 0.2, 4)
    table = pd.DataFrame(betas + np.array([5, -2, 0, 0]), columns=PARAMETERS[:4])
    dates = pd.date_range("2000-01-01", periods=months, freq="BME", unit="s")
    return table.assign(tau1=1.5, tau2=4.0, trade_date=dates)


def with_mid_months(curves):
    """Each month-end's curve again, ten days later."""
    later = curves.assign(trade_date=curves["trade_date"] + pd.Timedelta(days=10))
    return pd.concat([curves, later], ignore_index=True)


def test_the_command_reproduces_the_new_york_fed(offline):
    shared("term_premium/ACMTermPremium.csv")
    words = [
        *("analyse", "term-premium", "--end", "2025-06-30"),
        *("--curve", shared("term_premium/fed_parameters_month_ends.csv")),
        *("--short-rate", shared("term_premium/FEDFUNDS.csv")),
    ]
    rows = offline(*words, "--years", "1,2,3,4,5,6,7,8,9,10", "--format", "csv").csv()
    assert list(rows) == [
        "trade_date", "maturity_years", "yield_pct", "expected_short_rate_pct", "term_premium_bp"
    ]  # fmt: skip
    gaps = gaps_bp(rows.astype({"trade_date": "datetime64[s]"}))
    assert gaps.shape == (769, 10) and ((gaps**2).mean() ** 0.5 < 0.2).all()
    assert "The premium on 2025-06-30, by sample" in offline(*words).out
    samples = offline(*words, "--sensitivity", "--format", "csv").csv()
    assert samples["months"].tolist() == [769, 445, 121, 445, 121]
    assert samples["premium_10y_bp"][0] == pytest.approx(rows["term_premium_bp"].iloc[-1])
    short = offline(*words, "--start", "2020-01-01")
    assert short.status == 2 and "too short" in short.err


def test_other_days_take_the_monthly_loadings_and_leave_them_alone():
    monthly = analysis.term_premium(simulated_curves()).rows.iloc[:, 1:].to_numpy()
    daily = analysis.term_premium(with_mid_months(simulated_curves())).rows
    mid = daily["trade_date"].dt.day < 15
    for part in (daily[mid], daily[~mid]):
        assert part.iloc[:, 1:].to_numpy() == pytest.approx(monthly)


@pytest.mark.parametrize("cut", ["2010-06-15", "2011-03-31"])
def test_as_known_is_unchanged_by_cutting_off_the_future(cut):
    curves = with_mid_months(simulated_curves())
    rate = analysis.spot_pct(curves, [0.09])[0.09]  # Near the 1-month yield, but not it.

    def rows(end, as_known):
        return analysis.term_premium(
            curves[curves["trade_date"] <= end],
            as_known=as_known,
            short_rate=rate[:end],
            short_rate_until=dt.date(2003, 1, 1),
        ).rows.query(f"trade_date <= '{cut}'")

    pd.testing.assert_frame_equal(rows(cut, True), rows("2020", True), rtol=1e-10)
    assert rows(cut, True)["trade_date"][0] == pd.Timestamp("2010-02-08")
    assert (rows(cut, False) - rows("2020", False))["term_premium_bp"].abs().max() > 1


def test_no_change_is_taken_across_a_gap():
    curves = simulated_curves()
    found = analysis.term_premium(curves.drop([40, 41]))
    assert "2, the first being 2003-05" in found.notes[0]
    # The two halves may come in either order, as nothing joins them.
    moved = curves["trade_date"][:40] + pd.offsets.BMonthEnd(160)
    swapped = curves.drop([40, 41]).assign(trade_date=pd.concat([moved, curves["trade_date"][42:]]))
    assert sorted(analysis.term_premium(swapped).rows["term_premium_bp"]) == pytest.approx(
        sorted(found.rows["term_premium_bp"]), abs=1e-4
    )


def test_what_cannot_be_estimated_is_refused():
    curves = simulated_curves(121)
    assert len(analysis.term_premium(curves).sensitivity) == 1
    late = pd.Series([1.0], pd.to_datetime(["2005-01-01"]))
    for rows, options, message in [
        (curves[1:], {}, "it has 119 changes"),
        (curves.drop(50), {}, "it has 118 changes"),
        (curves, {"as_known": True}, "too short"),
        (curves, {"years": [11]}, "no maturity of 11"),
        (curves.assign(longest_years=2.0), {}, "reach 6.5 years"),
        (curves.assign(beta0=4, beta1=0, beta2=0, beta3=0), {}, "never change"),
        (curves, {"short_rate": late, "short_rate_until": dt.date(2003, 1, 1)}, "for 2000-01"),
    ]:
        with pytest.raises(InputError, match=message):
            analysis.term_premium(rows, **options)


def test_a_model_that_misses_the_yields_is_refused():
    yields = analysis.spot_pct(simulated_curves(), model.MONTHS / 12)
    with pytest.raises(InputError, match="misses"):
        model.estimate(yields + np.random.default_rng(1).normal(0, 0.5, yields.shape))


def test_explosive_dynamics_and_few_factors_are_said():
    curves = simulated_curves().assign(beta3=0.0)
    curves["beta0"] += 0.2 * 1.03 ** np.arange(len(curves))
    found = analysis.term_premium(curves)
    assert "3 of its 5 factors" in found.notes[0] and "explosive" in found.notes[1]


def test_splines_zero_rates_are_their_curves():
    cubic = {"coefficients": (3.0, 3.5, 4.2, 3.9, 4.4), "knots": (0.0, 3.0, 8.0), "end_years": 8.0}
    splines = [CubicSpline(on=on, **cubic) for on in ("forward", "zero")]
    splines += [
        ExponentialSpline(coefficients=(0.1, -0.05, 0.02), alpha=0.05, end_years=end)
        for end in (8.0, 20.0)
    ]
    rows = pd.DataFrame({"spline": [spline.to_json() for spline in splines]})
    years = model.MONTHS / 12
    rates = zero_rates(rows.reindex(columns=["spline", *PARAMETERS]), years)
    assert rates == pytest.approx(np.array([spline.spot_pct(years) for spline in splines]))


def test_forward_premia_average_to_the_zero_rates():
    curves = simulated_curves(125)
    forwards = forward_premia(curves, [0, 0.25, 0.5, 0.75, 10]).groupby("trade_date")
    zero = analysis.term_premium(curves, [1], as_known=True).rows["term_premium_bp"]
    assert forwards["term_premium_bp"].mean().tolist() == pytest.approx(zero.tolist())


@pytest.mark.parametrize(
    ("premium_bp", "words"),
    [(30, "would have helped"), (-30, "would not have helped"), (np.nan, "cannot be judged")],
)
def test_the_verdict_follows_the_errors(premium_bp, words):
    rates = dict.fromkeys(["key_rate_pct", "expected_key_rate_pct", "unchanged_pct"], 4.3)
    rows = pd.DataFrame({"trade_date": pd.to_datetime(["2020-01-31"]), **rates}).assign(
        maturity_years=1.0, outcome_pct=4.0, low_pct=3.0, high_pct=5.0, forward_3m_band_bp=5.0
    )
    assert words in scoring.premium_verdict(rows.assign(term_premium_bp=premium_bp))


def test_a_short_rate_file_is_read_or_refused(offline):
    text = "observation_date,DFF\n2020-01-02,1.5\n2020-01-03,.\n2020-01-06,1.6\n"
    assert read_series(offline.drop(text)).tolist() == [1.5, 1.6]
    for wrong, message in [(text + "2020-01-07,x1\n", "line 5"), ("date,a,b\n", "two columns")]:
        with pytest.raises(InputError, match=message):
            read_series(offline.drop(wrong))


@pytest.mark.long
def test_norway_in_the_command_the_report_and_the_score(home):
    files = [shared("nok/nibor_swaps_month_ends.csv"), shared("outlook/nok_key_rate_changes.csv")]
    home("backfill", "--quotes", *files)
    rows = home("analyse", "term-premium", "--format", "csv").csv()
    assert len(rows) == 3 * 237 and rows["term_premium_bp"].between(-100, 300).all()

    with Store(home.path).reading() as connection:
        curve = StoredCurve(connection, "nok")
        early, late = (
            render(report_content(curve, date, date))
            for date in (dt.date(2012, 1, 31), dt.date(2020, 1, 31))
        )
        stored = curve.rows("parameters", end=dt.date(2020, 1, 31))
    then = analysis.term_premium(stored).rows["term_premium_bp"].iloc[-1]
    assert f"10-year rate at {then:.0f} bp" in late and "Mar 2004 to Jan 2020" in late
    assert 'id="term-premium"' not in early

    score = home("score", "--format", "csv")
    assert "would not have helped" in score.err
    record = analysis.track_record(nokcurve.fit_many(files, screen=True))
    assert score.csv()["rmse_bp"].tolist() == pytest.approx(record["rmse_bp"].tolist())
    counts = record.query("period == 'all' and maturity_years == 0").set_index("forecast")["n"]
    assert 100 < counts["outlook_less_premium"] == counts["outlook_same_days"] < counts["outlook"]


def test_one_wrong_curve_is_pointed_out():
    curves = simulated_curves()
    assert not any("wrong curve" in note for note in analysis.term_premium(curves).notes)
    curves.loc[70, "beta0"] += 4
    assert any("on 2005-11-30. One wrong" in note for note in analysis.term_premium(curves).notes)


def test_a_rate_whose_date_cannot_be_read_is_refused_by_its_line(offline):
    with pytest.raises(InputError, match="line 3: the date"):
        read_series(offline.drop("date,rate\n2024-01-12,1.5\n2024-13-45,1.6\n2024-01-16,1.7\n"))
