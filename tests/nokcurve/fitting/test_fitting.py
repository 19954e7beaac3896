"""The fit is the global minimum, and depends on nothing but the day's quotes."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import least_squares, lsq_linear

import nokcurve
from nokcurve import Svensson
from nokcurve.estimation.box_qp import solve_box
from nokcurve.estimation.linearised import exp_minus
from nokcurve.instruments.build import cash_flows
from nokcurve.models.svensson import PARAMETERS
from tests.support import LAST, NOK, read, shared, simulated

YEARS = [0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30]


def test_real_month_ends_are_as_good_as_the_best_known_fits():
    days = nokcurve.fit_many(shared("nok/nibor_swaps_month_ends.csv")).days
    best = pd.read_csv(shared("reference/nok_best_fit.csv"))
    assert days["status"].value_counts().to_dict() == {"published": 237, "skipped": 3}
    days = days[days["status"] == "published"]
    assert days["n_quotes"].tolist() == best["n_quotes"].tolist()
    excess = days["rmse_bp"].to_numpy() - best["rmse_bp"]
    assert excess.max() < 0.001
    assert excess.abs().median() < 0.0001  # So it is the same objective, not an easier one.


@pytest.mark.parametrize(
    ("name", "rmse_bp"), [("steep_short_end", 3.50), ("high_rates", 4.51), ("negative_rates", 0)]
)
def test_files_that_broke_other_fitters(offline, name, rmse_bp):
    result = offline(
        "fit", shared(f"awkward/{name}.csv"), "--quote-type", "zero", "--format", "csv"
    )
    (day,) = result.csv().to_dict("records")
    assert (result.status, day["status"], day["model"]) == (0, "published", "svensson")
    assert day["rmse_bp"] == pytest.approx(rmse_bp, abs=0.01)


def test_five_quotes_give_nelson_siegel_and_say_so(offline):
    result = offline(
        "fit", shared("awkward/five_quotes.csv"), "--quote-type", "zero", "--format", "json"
    )
    (day,) = result.json()
    assert (result.status, day["status"], day["model"], day["beta3"], day["tau2"]) == (
        0,
        "degraded",
        "nelson-siegel",
        0,
        1,
    )
    assert "Svensson needs 7 quotes" in result.err


def test_refitting_the_ecbs_spot_rates_recovers_them():
    days = nokcurve.fit_many(
        read(shared("published/ecb_spot.csv"), quote_type="zero", market="eur-swap")
    ).days
    theirs = nokcurve.read_parameters(shared("published/ecb_parameters.csv")).set_index(
        "trade_date"
    )
    negative = (
        pd.read_csv(shared("published/ecb_spot.csv"), index_col=0, parse_dates=True)["3M"].reindex(
            theirs.index
        )
        < 0
    )
    inside = theirs.eval(
        "0 <= beta0 <= 15 and -30 <= beta2 <= 30 and -30 <= beta3 <= 30 and 0.1 <= tau1 <= 30 and "
        "0.1 <= tau2 <= 30"
    )
    inside &= (theirs["beta0"] + theirs["beta1"]).between(-15 * negative, 30)
    errors = days.set_index("trade_date")["rmse_bp"].reindex(theirs.index[inside]).dropna()
    assert len(errors) > 4000
    assert errors.max() < 0.02


@pytest.mark.parametrize("seed", range(3))
def test_scipy_from_many_starts_finds_nothing_better(seed):
    random = np.random.default_rng(seed)
    quotes = read(simulated(1) + random.normal(0, 0.05, 13))
    flows = cash_flows(quotes, NOK)

    def errors_bp(x):
        curve = Svensson(
            beta0=x[0],
            beta1=x[1] - x[0],
            beta2=x[2],
            beta3=x[3],
            tau1=np.exp(x[4]),
            tau2=np.exp(x[5]),
        )
        fitted = flows.yields_at(flows.total(flows.amount * curve.discount_factor(flows.years)))
        return 1e4 * (np.exp(fitted / 100) - np.exp(flows.yield_pct / 100))

    low, high = np.log(0.1), np.log(30)
    bounds = ([0, 0, -30, -30, low, low], [15, 30, 30, 30, high, high])
    starts = [[4, 4, 0, 0, *random.uniform(low, high, 2)] for _ in range(12)]
    best = min(
        np.sqrt(np.mean(least_squares(errors_bp, x, bounds=bounds, max_nfev=150).fun ** 2))
        for x in starts
    )
    fit = nokcurve.fit(quotes)
    p = fit.parameters
    ours = errors_bp([p.beta0, p.beta0 + p.beta1, p.beta2, p.beta3, np.log(p.tau1), np.log(p.tau2)])
    assert fit.rmse_bp == pytest.approx(np.sqrt(np.mean(ours**2)), abs=1e-8)
    assert best - 0.3 < fit.rmse_bp < best + 1e-4


@pytest.mark.parametrize(
    "settings_", [{}, {"stabilised": True, "robust": True}, {"model": "smoothing-spline"}]
)
def test_a_day_is_the_same_alone_in_any_order_and_on_any_threads(settings_):
    table = simulated(40 if not settings_.get("model") else 6)
    table.iloc[::3, 4] = np.nan
    quotes = read(table)
    together = nokcurve.fit_many(quotes, threads=1, **settings_)
    shuffled = nokcurve.fit_many(quotes.sample(frac=1, random_state=0), threads=3, **settings_)
    pd.testing.assert_frame_equal(together.days, shuffled.days, check_exact=True)
    for date in table.index[-3:]:
        alone = nokcurve.fit(quotes, date=date, **settings_).rates
        in_batch = together.rates[together.rates["trade_date"] == pd.Timestamp(date)]
        pd.testing.assert_frame_equal(alone, in_batch.reset_index(drop=True), check_exact=True)


@settings(max_examples=60)
@given(
    st.lists(st.floats(-3, 35), min_size=10, max_size=10),
    st.booleans(),
    st.sampled_from(["yield", "price"]),
)
def test_bounds_hold_whatever_the_quotes(rates, stabilised, errors):
    table = pd.DataFrame({"maturity_years": YEARS, "yield_pct": rates})
    lax = {"rmse_bp": 1e9, "forward_margin_bp": 1e9, "forward_pct": (-1e9, 1e9)}
    fit = nokcurve.fit(
        read(table, quote_type="zero", unit="percent"),
        limits=lax,
        stabilised=stabilised,
        errors=errors,
    )
    p = fit.parameters
    assert 0 <= p.beta0 <= 15
    assert (-15 if rates[0] < 0 else 0) <= p.beta0 + p.beta1 <= 30
    assert max(abs(p.beta2), abs(p.beta3)) <= 30
    assert 0.1 <= min(p.tau1, p.tau2) <= max(p.tau1, p.tau2) <= 30
    assert ("beta0 upper" in fit.statistics["active_bounds"]) == (p.beta0 > 15 - 1e-9)


@given(st.integers(0, 10**6))
def test_the_bounded_solver_agrees_with_scipy(seed):
    random = np.random.default_rng(seed)
    design, target = (
        random.normal(size=(9, 4)) + 3 * random.normal(size=(9, 1)),
        random.normal(size=9) * 3,
    )
    low, high = -random.random(4), random.random(4)
    gram = (design.T @ design)[np.triu_indices(4)]
    ours, _ = solve_box(
        tuple(gram), tuple(design.T @ target), tuple(low), tuple(high), (0, 0, 0, 0)
    )
    assert ours == pytest.approx(
        lsq_linear(design, target, (low, high), method="bvls", max_iter=100).x, abs=1e-8
    )


def test_the_fast_exponential_is_exact():
    points = np.geomspace(1e-9, 600, 2000)
    assert [exp_minus(x) for x in points] == pytest.approx(np.exp(-points), rel=1e-13, abs=0)


def test_twelve_month_nibor_wins_and_other_quotes_keep_their_reasons():
    table = simulated(1).assign(nibor_1w=4.4, nibor_2m=4.5, swap_15y=3.9, fra_3x6=4.5)
    quotes = nokcurve.fit(table.assign(nibor_12m=table["swap_1y"] - 0.06)).quotes
    assert dict(quotes[~quotes["accepted"]][["name", "reason"]].to_numpy()) == {
        "nibor_1w": "maturity_cutoff", "nibor_2m": "not_used", "fra_3x6": "not_used",
        "swap_1y": "superseded", "swap_15y": "maturity_cutoff",
    }  # fmt: skip


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        (["nibor_3m", "swap_2y", "swap_5y", "swap_10y"], "too_few_quotes"),
        ([f"swap_{y}y" for y in range(2, 11)], "no_short_quote"),
        (
            ["nibor_1m", "nibor_3m", "nibor_6m", "swap_1y", "swap_2y", "swap_3y", "swap_4y"],
            "no_long_quote",
        ),
    ],
)
def test_too_little_coverage_raises(columns, cause):
    with pytest.raises(nokcurve.FitError, match=f"{LAST} has no curve. {cause}"):
        nokcurve.fit(simulated(1)[columns])


def test_a_curve_that_stops_short_is_marked_extrapolated_and_has_no_band_there():
    rates = nokcurve.fit(simulated(1).drop(columns=["swap_8y", "swap_9y", "swap_10y"])).rates
    assert rates["extrapolated"].equals(rates["maturity_years"] > 7)
    assert rates["spot_band_bp"].isna().equals(rates["extrapolated"])


def test_the_api_names_what_is_wrong():
    with pytest.raises(nokcurve.ConfigError, match="Name one date"):
        nokcurve.fit(simulated(3))
    with pytest.raises(nokcurve.InputError, match="no quotes for 2020-01-02"):
        nokcurve.fit(simulated(3), date="2020-01-02")
    with pytest.raises(nokcurve.ConfigError, match="stabilized: there is no such setting"):
        nokcurve.fit(simulated(1), stabilized=True)
    with pytest.raises(nokcurve.FitError, match=r"poor_fit.* on swap_5y"):
        nokcurve.fit(simulated(1).assign(swap_5y=14.0))
    assert set(PARAMETERS) <= nokcurve.fit(simulated(1)).statistics.keys()
