"""`run` and `backfill` through a real Prefect server into a real DuckDB file."""

import base64
import gzip
import hashlib
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import nokcurve
from tests.support import (
    LAST,
    Home,
    assert_same_views,
    free_port,
    shared,
    simulated,
    simulated_bonds,
)


def of_last_run(api, home, what):
    ((flow_run,),) = home.rows("SELECT max_by(flow_run_id, recorded_at_utc) FROM audit.days")
    if what == "logs":
        query = {"logs": {"flow_run_id": {"any_": [flow_run]}}}
    else:
        query = {"flow_runs": {"id": {"any_": [flow_run]}}}
    return api.post(f"/{what}/filter", json=query).json()


def fit_runs(api, home):
    return [
        run["run_count"] for run in of_last_run(api, home, "task_runs") if run["name"] == "fit nok"
    ]


@pytest.mark.long
def test_twenty_years_of_real_quotes(home, pager):
    result = home("backfill", "--quotes", shared("nok/nibor_swaps_month_ends.csv"))
    assert result.status == 0
    assert (
        "237 published, 0 degraded, 0 failed, 3 skipped" in result.out and "100% done" in result.err
    )
    assert home.rows("SELECT DISTINCT reason FROM quotes WHERE NOT accepted") == [("holiday",)]
    best = pd.read_csv(shared("reference/nok_best_fit.csv"))["rmse_bp"]
    assert (home.sql("FROM parameters ORDER BY trade_date")["rmse_bp"] - best).max() < 0.05
    assert home.rows("SELECT count(*), count(DISTINCT maturity_years) FROM curves") == [
        (237 * 41, 41)
    ]
    assert pager.alerts == []


def test_a_run_stores_what_it_received_and_leaves_its_artifacts(home, api):
    table = simulated(1).assign(nibor_2m=4.5)
    table["swap_5y"] *= 11
    path = home.drop(table.astype({"swap_9y": object}).assign(swap_9y="4,2,5"))
    result = home("run", "--date", LAST)
    assert (result.status, result.out) == (0, f"nok {LAST}: published.\n")

    quotes = home.sql("FROM quotes").set_index("name")
    assert quotes["reason"].dropna().to_dict() == {
        "nibor_2m": "not_used",
        "swap_5y": "out_of_range",
        "swap_9y": "unreadable",
    }
    assert quotes["accepted"].equals(quotes["error_bp"].notna()) and len(quotes) == 14
    checksum = hashlib.sha256(path.read_bytes()).hexdigest()
    assert set(zip(quotes["source"], quotes["checksum"], strict=True)) == {(str(path), checksum)}
    assert (
        gzip.decompress((home.path / "received" / f"{checksum}.gz").read_bytes())
        == path.read_bytes()
    )
    suites = dict(home.rows("SELECT suite, bool_and(success) FROM validations GROUP BY 1"))
    assert suites == {
        "columns": True,
        "duplicates": True,
        "ranges": False,
        "coverage": True,
        "curve": True,
    }

    expected = nokcurve.fit(table.drop(columns=["swap_5y", "swap_9y"])).rates.drop(
        columns="trade_date"
    )
    pd.testing.assert_frame_equal(
        home.sql("FROM curves")[expected.columns], expected, check_exact=True
    )
    assert of_last_run(api, home, "flow_runs")[0]["name"] == f"nok {LAST}"
    artifacts = {
        artifact["key"]: artifact["data"] for artifact in of_last_run(api, home, "artifacts")
    }
    chart = base64.b64decode(artifacts["nok-chart"].removeprefix("data:image/svg+xml;base64,"))
    assert {f"nok {LAST}", "Zero rate"} <= set(ElementTree.fromstring(chart).itertext())
    assert "| tau1 |" in artifacts["nok-parameters"] and "swap\\_5y" in artifacts["nok-rejected"]
    assert (home.path / "reports" / "nok-latest.html").exists()
    assert "Expected key rate, by quarter" in home("show").out


@pytest.mark.long
def test_days_run_alone_equal_a_backfill(home, tmp_path):
    table = simulated(7)
    table.iloc[2:, 6] = table.iloc[2, 6]
    table.iloc[-1, 0] += 1
    home.configure("[compute]\nchunk_days = 4")
    path = home.drop(table)
    assert home("backfill").status == 0
    assert home.rows("SELECT count(*) FROM quotes WHERE NOT accepted") == [(3,)]

    # History from the warehouse: the last two nights see only their own day's file.
    nightly = Home(tmp_path / "nightly")
    nightly("backfill", "--quotes", path, "--end", table.index[-3])
    for date in table.index[-2:]:
        nightly.drop(table.loc[[date]])
        nightly("run", "--date", date)
    assert_same_views(home.views(), nightly.views())

    # History from the same file.
    alone = Home(tmp_path / "alone")
    alone("run", "--date", LAST, "--quotes", path)
    assert_same_views(home.views(f"trade_date = '{LAST}'"), alone.views())


def test_no_convergence_is_retried_then_falls_back_and_alerts(home, api, pager):
    home.configure("[curves.nok.settings]\nsearch = { max_iterations = 1, grid = 2 }")
    home.drop(simulated(1))
    result = home("run", "--date", LAST)
    assert result.status == 0
    assert fit_runs(api, home) == [3]
    ((status, attempts, model),) = home.rows(
        "SELECT status, attempts, model FROM days JOIN parameters USING (trade_date)"
    )
    assert (status, model) == ("degraded", "nelson-siegel")
    assert [line.split(": ")[1] for line in attempts.split("\n")] == [
        "not_converged",
        "not_converged",
        "passed",
    ]
    (alert,) = pager.alerts
    assert (
        f"{LAST} degraded: not_converged" in alert
        and f"Next: See each quote's fate with `nokcurve explain {LAST}" in alert
    )
    assert "Traceback" not in result.err


@pytest.mark.long
def test_impossible_quotes_fail_with_no_curve_and_an_alert(home, api, pager):
    home.configure("[curves.nok.settings]\nscreening = { gross_error_bp = 1000 }")
    home.drop(simulated(1) + np.resize([0.8, -0.8], 13))
    assert home("run", "--date", LAST).status == 1
    assert fit_runs(api, home) == [3]
    assert home.rows("SELECT status, left(reason, 8) FROM days") == [("failed", "poor_fit")]
    assert home.rows("FROM parameters") == home.rows("FROM curves") == []
    assert home.rows(
        "SELECT attempt FROM validations WHERE NOT success AND column_name = 'rmse_bp' ORDER BY 1"
    ) == [(1,), (2,), (3,)]
    assert f"{LAST} failed: poor_fit" in pager.alerts[0]
    state = of_last_run(api, home, "flow_runs")[0]["state"]
    assert state["type"] == "FAILED" and "poor_fit" in state["message"]
    (step,) = [t for t in of_last_run(api, home, "task_runs") if t["state_type"] == "FAILED"]
    assert step["name"] == "fit nok" and "poor_fit" in step["state"]["message"]


@pytest.mark.long
def test_an_error_that_no_retry_can_cure_is_not_retried(home, api, pager, monkeypatch):
    calls = []
    monkeypatch.setattr(
        "nokcurve.estimation.attempts.estimate", lambda *given: calls.append(1) or 1 / 0
    )
    home.drop(simulated(1))
    assert home("run", "--date", LAST).status == 1
    assert calls == [1] and "ZeroDivisionError" in pager.alerts[0]


@pytest.mark.long
@pytest.mark.parametrize("delivery", ["no_url", "failed"])
def test_an_alert_that_reaches_nobody_is_still_kept(home, api, delivery):
    if delivery == "failed":
        home.configure(
            f'[alerts]\nurls = ["json://127.0.0.1:{free_port()}/s3cret", "nonsense-s3cret"]'
        )
    home.drop(simulated(1).iloc[:, :4])
    result = home("run", "--date", LAST)
    assert result.status == 1 and "ALERT" in result.err
    assert home.rows("SELECT kind, delivery FROM alerts") == [("failed", delivery)]
    logs, artifacts = (str(of_last_run(api, home, what)) for what in ("logs", "artifacts"))
    assert "too_few_quotes" in logs and "alert-nok" in artifacts
    assert "s3cret" not in result.err + logs + artifacts + (
        home.path / "warehouse.duckdb"
    ).read_text("latin-1")
    assert bool(home("status", "--format", "json").json()["undelivered_alerts"]) == (
        delivery == "failed"
    )


@pytest.mark.long
def test_a_backfill_goes_on_past_bad_days_and_sends_one_digest(home, pager):
    table = simulated(9)
    table.iloc[2, 3:] = table.iloc[5, [1, 4, 5, 6, 8, 9, 10]] = np.nan
    table.iloc[7] = table.iloc[6]
    home.configure("[compute]\nchunk_days = 5")
    home.drop(table)
    result = home("backfill")
    assert result.status == 1 and "6 published, 1 degraded, 2 failed, 0 skipped" in result.out
    (digest,) = pager.alerts
    assert all(
        cause in digest for cause in ("too_few_quotes", "few_quotes: Svensson", "repeated_day")
    )

    assert "(9 unchanged)" in home("backfill").out and len(pager.alerts) == 1
    report = home("status", "--date", LAST, "--format", "json")
    (curve,) = report.json()["curves"]
    assert (report.status, len(curve["failed"]), len(curve["degraded"]), curve["gaps"]) == (
        1,
        2,
        1,
        [],
    )


@pytest.mark.long
def test_a_named_file_in_decimals_is_refused_unless_its_unit_is_given(home):
    path = home.drop(simulated(1) / 100)
    refused = home("run", "--date", LAST, "--quotes", path)
    assert refused.status == 2 and "look like decimals" in refused.out + refused.err
    assert home.rows("FROM days") == []
    assert home("run", "--date", LAST, "--quotes", path, "--unit", "decimal").status == 0
    assert home.rows("SELECT rate_pct FROM quotes WHERE tenor = '5Y'") == [
        (simulated(1)["swap_5y"].iloc[0],)
    ]


@pytest.mark.long
def test_an_unreadable_file_in_the_inbox_is_reported_once_and_blocks_nothing(home, pager):
    home.drop(simulated(1))
    home.drop("PK\x03\x04 cut short", "broken.xlsx")
    assert [home("run", "--date", LAST).status for _ in range(2)] == [0, 0]
    (alert,) = pager.alerts
    assert "broken.xlsx" in alert


@pytest.mark.long
def test_bonds_and_a_spline_go_through_the_warehouse(home):
    days = [
        simulated_bonds(date=date).assign(callable="no") for date in ("2024-03-14", "2024-03-15")
    ]
    table = pd.concat(days).assign(
        dirty_price=lambda t: t["dirty_price"] + np.sin(np.arange(len(t))) / 100
    )
    home.configure(
        '[curves.smooth]\nmarket = "de-bund"\nmethod = "uk"\n[curves.mles]\nmarket = "de-bund"\n'
        'method = "canada"'
    )
    paths = [home.drop(table.set_index("date"), f"{name}/bonds.csv") for name in ("smooth", "mles")]
    assert home("backfill").status == 0
    years = [0, 0.37, 4.2, 29.9, 50]
    for name, method in (("smooth", "uk"), ("mles", "canada")):
        row = home.sql("FROM parameters WHERE curve = ? AND trade_date = ?", name, LAST).iloc[0]
        fitted = nokcurve.fit(paths[0], date=LAST, market="de-bund", method=method).curve
        assert (
            nokcurve.curve_from_row(row).spot_pct(years).tolist() == fitted.spot_pct(years).tolist()
        )

    for path in paths:  # The stored quotes alone give the same days.
        path.unlink()
    assert home("backfill").out.count("(2 unchanged)") == 2


@pytest.mark.long
def test_real_bunds_backfill_by_the_german_method(home):
    result = home("backfill", "--curve", "de-bund", "--quotes", shared("bonds/bunds_2009.csv"))
    assert result.status == 0 and "65 published" in result.out
    assert home.rows("SELECT max(rmse_bp) < 5, min(n_quotes) FROM parameters") == [(True, 15)]


@pytest.mark.long
def test_stale_us_deposits_are_rejected_and_the_days_still_fitted(home):
    home(
        "backfill",
        "--curve",
        "usd-swap",
        "--quotes",
        shared("usd/h15_deposits_swaps.csv"),
        "--start",
        "2009-01-01",
        "--end",
        "2011-06-30",
    )
    ((stale,),) = home.rows(
        "SELECT avg(CAST(coalesce(reason, '') = 'stale' AS INT)) FROM quotes WHERE instrument = "
        "'deposit'"
    )
    statuses = dict(home.rows("SELECT status, count(*) FROM days GROUP BY 1"))
    assert 0.02 < stale < 0.3  # Most that stand still do so with the whole short end.
    assert statuses["published"] > 600 and "failed" not in statuses
