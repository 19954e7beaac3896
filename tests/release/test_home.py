"""What a release stored opens whole. The homes are on simulated quotes.

That of 45f72a1 holds three curves, with a correction, an override, a degraded day and a failed one.
That of 29a04df adds key rates, outlooks, a curve with meetings, a forecast and a pending alert.
"""

import datetime as dt
import shutil
from dataclasses import dataclass

import duckdb
import pandas as pd
import pytest

import nokcurve
from nokcurve.outlook.combine import METHOD_VERSION
from tests.release.surface import RELEASES, VERSIONED_VIEWS, unpack
from tests.support import Home

pytestmark = pytest.mark.long

NEW_DAY = dt.date(2026, 11, 16)
TABLES = {"45f72a1": 11, "29a04df": 17}
CURVE_VIEWS = VERSIONED_VIEWS["45f72a1"]


@dataclass
class Upgraded:
    release: str
    home: Home
    was: duckdb.DuckDBPyConnection  # To the file as the release left it.
    now: duckdb.DuckDBPyConnection

    def assert_rows_remain(self, source, exactly=False):
        before = self.was.execute(f"FROM {source} ORDER BY ALL").df()
        after = self.now.execute(f"SELECT {', '.join(before)} FROM {source} ORDER BY ALL").df()
        if exactly:
            pd.testing.assert_frame_equal(after, before, check_exact=True, obj=source)
        else:
            found = before.merge(after.drop_duplicates(), how="left", indicator=True)
            assert (found["_merge"] == "both").all() and len(after) >= len(before), source


def add_a_day(home):
    table = pd.read_csv(home.inbox / "quotes.csv", comment="#", index_col=0)[-1:] + 0.01
    home.drop(
        "# Simulated quotes.\n" + table.set_axis([NEW_DAY]).to_csv(index_label="date"), "new.csv"
    )


@pytest.fixture(
    scope="module",
    params=[(release, state) for release in RELEASES for state in ("whole", "without its store")],
    ids=" ".join,
)
def upgraded(request, api, tmp_path_factory):
    """A release's home after a new day."""
    release, state = request.param
    folder = tmp_path_factory.mktemp("release")
    home = unpack(folder, release)
    shutil.copy(home.path / "warehouse.duckdb", folder / "was.duckdb")
    if state != "whole":
        shutil.rmtree(home.path / "store")
    add_a_day(home)
    result = home("run", "--date", NEW_DAY)
    assert result.status == 0 and result.out.count("published") >= 3, result
    shutil.copy(home.path / "warehouse.duckdb", folder / "now.duckdb")
    with (
        duckdb.connect(folder / "was.duckdb", read_only=True) as was,
        duckdb.connect(folder / "now.duckdb", read_only=True) as now,
    ):
        yield Upgraded(release, home, was, now)


def test_every_row_and_version_is_still_there(upgraded):
    tables = upgraded.was.execute("SELECT table_name FROM duckdb_tables()").fetchall()
    assert len(tables) == TABLES[upgraded.release]
    for (table,) in tables:
        upgraded.assert_rows_remain(f"audit.{table}")
    for view in (*CURVE_VIEWS, "validations"):
        upgraded.assert_rows_remain(f"{view} WHERE trade_date < '{NEW_DAY}'", exactly=True)
    sql = "SELECT count(*) FROM parameters WHERE trade_date = ? AND curve <> 'nowa'"
    assert upgraded.home.rows(sql, NEW_DAY) == [(3,)]


def test_every_as_of_answer_is_the_same(upgraded):
    """For 29a04df, these include its outlooks, meetings, key rates and forecasts."""
    sql = "SELECT table_name FROM duckdb_columns() WHERE column_name = 'recorded_at_utc'"
    tables = upgraded.was.execute(f"{sql} AND schema_name = 'audit'").fetchall()
    times = " UNION ".join(f"SELECT recorded_at_utc FROM audit.{table}" for (table,) in tables)
    moments = upgraded.was.execute(times).fetchall()
    assert len(moments) >= 7
    for (moment,) in moments:
        for view in VERSIONED_VIEWS[upgraded.release]:
            upgraded.assert_rows_remain(f"{view}_as_of('{moment}')", exactly=True)


def test_the_first_night_recomputes_the_outlooks_of_an_older_method(upgraded):
    sql = "SELECT DISTINCT method_version FROM {} ORDER BY 1"
    current, stored = (
        upgraded.home.rows(sql.format(v)) for v in ("outlook_days", "audit.outlook_days")
    )
    had_outlooks = upgraded.release != "45f72a1"
    assert current == [(METHOD_VERSION,)] * had_outlooks
    assert stored == [(1,), *current] * had_outlooks


def test_old_days_are_shown_explained_and_rebuilt(upgraded):
    home = upgraded.home
    for curve in ("nok", "steady", "spline"):
        assert home("report", "--curve", curve, "--date", "2026-10-22").status == 0
        where = f"WHERE curve = '{curve}' AND trade_date = '2026-11-05'"
        row = home.sql(f"FROM parameters {where}").iloc[0]
        rates = upgraded.was.execute(f"FROM curves {where}").df()
        rebuilt = nokcurve.curve_from_row(row).spot_pct(rates["maturity_years"])
        assert rebuilt == pytest.approx(rates["spot_pct"].to_numpy(), abs=1e-12)
    assert "by the operator: An example" in home("explain", "2026-11-10").out


@pytest.mark.parametrize("release", RELEASES)
def test_running_its_days_again_adds_no_version(release, api, tmp_path):
    home = unpack(tmp_path, release)
    before = home.rows("SELECT curve, trade_date, version FROM audit.days ORDER BY ALL")
    assert home("backfill").out.count("(30 unchanged)") == 3
    assert home.rows("SELECT curve, trade_date, version FROM audit.days ORDER BY ALL") == before


@pytest.mark.parametrize("view", ["outlook", "meetings"])
def test_commands_give_the_outlooks_and_meetings_that_29a04df_stored(view, tmp_path):
    home = unpack(tmp_path, "29a04df")
    stored = home.sql(
        f"FROM {view} WHERE curve = 'nowa' AND trade_date = '2026-11-13' ORDER BY ALL"
    )
    shown = home(view, "--curve", "nowa", "--date", "2026-11-13", "--format", "csv").csv()
    assert len(stored) > 4
    assert shown["key_rate_pct"].to_numpy() == pytest.approx(stored["key_rate_pct"], abs=1e-9)


def test_the_pending_alert_of_29a04df_is_delivered_once(api, pager, tmp_path):
    home = unpack(tmp_path, "29a04df")
    for _ in range(2):
        assert home("run", "--date", "2026-11-17", "--curve", "nowa").status == 0
    (alert,) = pager.alerts
    assert "nowa 2026-11-18 failed" in alert and "No quotes have arrived." in alert
    assert home.rows("SELECT delivery FROM alerts WHERE curve = 'nowa'") == [("delivered",)]
