"""Revisions and overrides through Prefect. The rules themselves are tested in `versions/`."""

import datetime as dt
import hashlib

import pandas as pd
import pytest

import nokcurve
from tests.support import LAST, simulated

pytestmark = pytest.mark.long


def versions(home):
    return [version for (version,) in home.rows("SELECT version FROM days ORDER BY trade_date")]


def test_a_conflict_a_rerun_a_correction_and_force_as_the_commands_show_them(home):
    home.drop(simulated(2), "a/quotes.csv")
    home.drop(simulated(1).assign(swap_5y=3.98), "b/quotes.csv")
    sources = '[curves.nok]\nsources = [{ path = "inbox/a" }, { path = "inbox/b", priority = %d }]'
    home.configure(sources % 0)
    result = home("backfill")
    assert "1 published, 0 degraded, 1 failed" in result.out
    assert result.status == 1 and "conflict" in result.out and "priority" in result.out
    assert home.rows(
        "SELECT success FROM validations WHERE suite = 'duplicates' ORDER BY trade_date"
    ) == [(True,), (False,)]
    home.configure(sources % 1)
    assert home("backfill").status == 0

    before = (home.path / "warehouse.duckdb").read_bytes()
    assert "unchanged" in home("run", "--date", LAST).out
    assert (home.path / "warehouse.duckdb").read_bytes() == before

    then, shown = dt.datetime.now(dt.UTC), home("show", "--format", "csv").out
    fix = home.drop(simulated(1).assign(swap_5y=3.99), "../fix.csv")
    assert home("run", "--date", LAST, "--quotes", fix).status == 0 and versions(home) == [1, 3]
    assert home("show", "--format", "csv").out != shown
    assert home("show", "--format", "csv", "--as-of", then.isoformat()).out == shown

    home("backfill", "--force", "--start", LAST)
    assert versions(home) == [1, 4]


def test_a_failed_rerun_leaves_the_good_curve_and_is_not_hidden(home, pager):
    home.drop(simulated(1))
    home("run", "--date", LAST)
    good = home.sql("FROM curves")
    assert home("status", "--date", LAST).status == 0
    path = home.drop(simulated(1).iloc[:, :3])
    assert home("run", "--date", LAST).status == 1
    pd.testing.assert_frame_equal(home.sql("FROM curves"), good)
    assert home.rows("SELECT status, version FROM days") == [("published", 1)]
    assert "The earlier curve stands" in pager.alerts[0]
    assert home("status", "--date", LAST).status == 1
    assert "A later run for this day failed" in home("show").out

    path.unlink()  # With the bad file gone, the good quotes are the day's again.
    assert home("run", "--date", LAST).status == home("status", "--date", LAST).status == 0


def test_an_operator_excludes_and_forces_quotes_and_explain_tells_all(home):
    table = simulated(4)
    table["swap_7y"] = table["swap_7y"].iloc[-1]
    path = home.drop(table)
    home("backfill")
    assert home("override", LAST, "swap_77y", "--exclude", "--reason", "x").status == 2
    assert (
        "is now accepted"
        in home("override", LAST, "Swap 7 år", "--force", "--reason", "A quiet market").out
    )
    home("override", LAST, "swap_2y", "--exclude", "--reason", "Vendor's ticket 12")
    assert versions(home) == [1, 1, 1, 3]

    told = home("explain", LAST).out
    expected = [
        str(path),
        hashlib.sha256(path.read_bytes()).hexdigest(),
        "forced by the operator: A quiet market",
        "by the operator: Vendor's ticket 12",
        "the method's search: passed",
        "method norges-bank",
        f"nokcurve {nokcurve.__version__}",
    ]
    assert [text for text in expected if text not in told] == []
    first = home("explain", LAST, "--version", 1, "--format", "json").json()
    assert [quote["reason"] for quote in first["quotes"] if not quote["accepted"]] == ["stale"]
    assert first["settings"]["method"]["bounds"]["tau"] == [0.1, 30]

    assert (
        "is now left out: unchanged"
        in home("override", LAST, "swap_7y", "--clear", "--reason", "It was stale").out
    )
    assert home("explain", "2020-01-02").status == 1
