"""Real backfills beside analysts, other writers, kills and a full disk."""

import os
import random
import resource
import shutil
import subprocess
import sys
import time
from pathlib import Path

import duckdb
import pytest

from tests.support import LAST, Home, assert_same_views, simulated, until
from warehouse.store import Store

pytestmark = pytest.mark.long

INCOMPLETE_DAYS = """
SELECT count(*) FROM days AS d WHERE
    (SELECT count(*) FROM quotes WHERE trade_date = d.trade_date) <> 13
    OR (SELECT count(*) FROM parameters WHERE trade_date = d.trade_date) <> 1
    OR (SELECT count(*) FROM curves WHERE trade_date = d.trade_date) <> 41
"""


@pytest.fixture(scope="module")
def clean(api, tmp_path_factory):
    home = Home(tmp_path_factory.mktemp("clean") / "home")
    home.drop(simulated(12))
    home.drop("date,key_rate\n2024-01-02,4.25\n", "key.csv")
    assert home("backfill").status == 0
    return home


@pytest.fixture
def filled(home, clean):
    """A home restored from nothing but the published file."""
    shutil.copy(clean.path / "warehouse.duckdb", home.path)
    return home


def stored(home, query):
    with Store(home.path).reading() as connection:
        return connection.execute(query).fetchone()[0]


def test_a_duckdb_1_client_reads_it(clean):
    client = Path(sys.prefix) / "duckdb-1"
    if not client.exists():
        pytest.skip("`make test` installs DuckDB 1.1 for this")
    views = [
        "days",
        "quotes",
        "parameters",
        "curves",
        "curves_as_of('2100-01-01')",
        "validations",
        "alerts",
        "outlook",
        "key_rates",
        "outlook_days",
        "meetings",
    ]
    script = (
        "import duckdb, sys; c = duckdb.connect(sys.argv[1], read_only=True);"
        "print(duckdb.__version__[0], *[len(c.sql('FROM ' + v).fetchall()) for v in sys.argv[2:]])"
    )
    command = [sys.executable, "-c", script, clean.path / "warehouse.duckdb", *views]
    printed = subprocess.check_output(command, env={"PYTHONPATH": str(client)}, text=True)
    assert printed.split() == ["1", *(str(len(clean.rows(f"FROM {view}"))) for view in views)]


@pytest.mark.parametrize("read_only", [True, False])
def test_an_analysts_open_connection_stops_nothing_and_loses_nothing(filled, read_only):
    script = f"""
import duckdb, sys
c = duckdb.connect(sys.argv[1], read_only={read_only})
{read_only} or c.execute("CREATE TABLE mine AS SELECT 42 AS answer")
print("open", flush=True); input()
print(c.execute("SELECT max(version) FROM days").fetchone()[0], flush=True); input()
"""
    Store(filled.path).prepare()
    command = [sys.executable, "-c", script, filled.path / "warehouse.duckdb"]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1
    ) as analyst:
        assert analyst.stdout.readline() == "open\n"
        assert filled("backfill", "--force", "--start", LAST).status == 0
        assert filled("show").status == 0
        assert filled.rows("SELECT max(version) FROM days") == [(2,)]
        analyst.stdin.write("\n")
        assert analyst.stdout.readline() == "1\n"
        analyst.kill()
    assert filled.rows(INCOMPLETE_DAYS) == [(0,)]
    kept = [
        duckdb.connect(path).sql("FROM mine").fetchall()
        for path in filled.path.glob("warehouse-edited-*.duckdb")
    ]
    assert kept == ([] if read_only else [[(42,)]])


def test_two_writers_take_turns_and_a_reader_is_never_locked_out(home, clean):
    home.configure("[compute]\nchunk_days = 4")
    home.drop(simulated(12))
    writers = [home.start("backfill") for _ in range(2)]
    while any(writer.poll() is None for writer in writers):
        assert home.rows(INCOMPLETE_DAYS) in ([], [(0,)])
        time.sleep(0.3)
    assert [writer.returncode for writer in writers] == [0, 0], writers[0].stdout.read()
    assert home.rows("SELECT count(*) FROM audit.days") == [(12,)]
    assert_same_views(home.views(), clean.views())


def test_a_killed_backfill_leaves_complete_days_alerts_and_resumes(home, clean, pager):
    """`make bench ONLY=kills` does this fifty times."""
    home.configure("[compute]\nchunk_days = 2")
    home.drop(simulated(12))
    moments = random.Random(9)
    for _ in range(2):
        with home.start("backfill") as writer:
            assert any("% done" in line for line in writer.stdout)
            time.sleep(moments.uniform(0, 0.5))
            writer.kill()
        assert stored(home, INCOMPLETE_DAYS) == 0
    assert 0 < stored(home, "SELECT count(*) FROM days") < 12
    assert "stopped or killed" in home("status").out
    assert "unchanged" in home("backfill").out
    assert_same_views(home.views(), clean.views())
    assert home.rows("SELECT count(*) FROM audit.days") == [(12,)]
    assert sum("crashed" in alert for alert in pager.alerts) == 2


def test_a_full_disk_alerts_and_leaves_complete_days(filled, clean, pager):
    Store(filled.path).prepare()
    before = (filled.path / "warehouse.duckdb").read_bytes()

    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    writer = filled.start("backfill", "--force", preexec_fn=no_room)
    output = writer.communicate()[0]
    assert writer.returncode == 1 and "Traceback" not in output, output
    assert "Check the disk's space" in until(lambda: pager.alerts)[0]
    assert (filled.path / "warehouse.duckdb").read_bytes() == before
    assert stored(filled, INCOMPLETE_DAYS) == 0
    assert filled("backfill").status == 0
    assert_same_views(filled.views(), clean.views())


def test_two_dask_workers_store_the_same_numbers(home, clean, api):
    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        home.configure(f'[compute]\ndask_address = "{cluster.scheduler_address}"')
        home.drop(simulated(12))
        result = home("backfill")
        assert result.status == 0, result
        workers = client.run(lambda dask_worker: (os.getpid(), dask_worker.state.executed_count))
    assert [(pid != os.getpid(), count) for pid, count in workers.values()] == [
        (True, 1),
        (True, 1),
    ]
    assert_same_views(home.views(), clean.views())
