"""What the Prefect server records of a run: its edges, its red steps, its end and its pruning."""

import datetime as dt
import errno
import itertools
import os
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import pytest

from tests.flows.test_nightly import scheduled
from tests.support import LAST, assert_same_views, simulated


def steps_of(api, run_id):
    found = api.post("/task_runs/filter", json={"flow_runs": {"id": {"any_": [str(run_id)]}}})
    return {step["name"]: step for step in found.json()}


def last_run(api, home):
    runs = api.post("/flow_runs/filter", json={"sort": "START_TIME_DESC", "limit": 20}).json()
    return next(run for run in runs if run["parameters"].get("home") == str(home.path))


def red(steps):
    return {
        name: s["state"]["message"] for name, s in steps.items() if s["state_type"] != "COMPLETED"
    }


def begun(api, home, days_ago, state, flow="nightly"):
    """A run that the server has had for so long."""
    flow_id = api.post("/flows/", json={"name": flow}).json()["id"]
    then = f"{dt.datetime.now(dt.UTC) - dt.timedelta(days_ago):%F %T.%f}"
    run = {"flow_id": flow_id, "parameters": {"home": str(home)}}
    key = api.post("/flow_runs/", json=run).json()["id"]
    for each in dict.fromkeys(["RUNNING", state]):
        api.post(f"/flow_runs/{key}/set_state", json={"state": {"type": each}, "force": True})
    with (
        closing(
            sqlite3.connect(f"{os.environ['PREFECT_HOME']}/prefect.db", timeout=60)
        ) as database,
        database,
    ):
        database.execute("UPDATE flow_run SET start_time = ? WHERE id = ?", [then, key])
    return key


@pytest.mark.long
def test_the_step_that_failed_is_red_and_each_follows_the_one_before(home, api, pager, caplog):
    pager.answer = lambda path: (503, {}, b"")
    home.drop(simulated(1).iloc[:, :4])
    assert home("run", "--date", LAST).status == 1
    steps = steps_of(api, last_run(api, home)["id"])
    assert sorted(red(steps)) == ["send alert", "validate nok"]
    assert "2024-03-15: too_few_quotes" in red(steps)["validate nok"]
    assert "stays in the outbox" in red(steps)["send alert"]
    assert "Task run failed" in caplog.text and "NoneType" not in caplog.text

    pager.answer, pager.requests[:] = lambda path: (200, {}, b""), []
    home.drop(simulated(1))
    assert home("run", "--date", LAST).status == 0
    assert len(pager.alerts) == 1 and "too_few_quotes" in pager.alerts[0]
    steps = steps_of(api, last_run(api, home)["id"])
    names = [
        "ingest",
        "validate",
        "fit",
        "adjust",
        "publish",
        "outlook",
        "list rejections",
        "report",
    ]
    order = [steps[f"{name} nok"] for name in names] + [steps["copy for analysts"]]
    for before, step in itertools.pairwise(order):
        assert before["id"] in [edge["id"] for edge in step["task_inputs"]["wait_for"]]
    assert red(steps) == {}


@pytest.mark.long
def test_a_step_that_takes_too_long_is_given_up_and_alerted(home, api, pager, monkeypatch):
    def endless(*arguments, **options):
        while True:
            time.sleep(0.01)

    monkeypatch.setattr("tasks.ingest.receive", endless)
    monkeypatch.setattr("flows.runtime.crashes._OVERTIME_SHARE", 100)
    home.configure("[compute]\ntimeout_minutes = 0.05")
    assert home("run", "--date", LAST).status == 1
    assert "The step ingest was given up after 0.05 minutes" in pager.alerts[0]
    assert list(red(steps_of(api, last_run(api, home)["id"]))) == ["ingest nok"]


@pytest.mark.long
def test_a_step_that_no_time_out_reaches_ends_its_process_with_an_alert(home, api, pager):
    home.configure("[compute]\ntimeout_minutes = 0.02")
    blocked = "import os, tasks.ingest as i; i.receive = lambda *a, **k: os.read(os.pipe()[0], 1)"
    words = ["run", "--date", str(LAST), "--home", str(home.path)]
    script = f"{blocked}; import flows.cli; flows.cli.main({words})"
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=300)
    assert ended.returncode == 1 and b"in ingest" in ended.stderr
    assert last_run(api, home)["state_type"] == "CRASHED"
    home.configure("")
    home.drop(simulated(1))
    assert home("run", "--date", LAST).status == 0
    (alert,) = pager.alerts
    assert "hung" in alert and "ingest" in alert


@pytest.mark.long
def test_a_full_disk_is_one_alert(home, pager, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    home.configure("[curves.nok]\n[curves.other]")
    monkeypatch.setattr("tasks.publish.write_days", full)
    monkeypatch.setattr("warehouse.store.Store.publish", full)
    assert home("run", "--date", LAST).status == 1
    (alert,) = pager.alerts
    assert "No space left" in alert


@pytest.mark.long
def test_a_night_prunes_its_own_old_records_and_closes_a_lost_run(home, api, pager):
    old, recent = begun(api, home.path, 91, "FAILED"), begun(api, home.path, 89, "COMPLETED")
    others = [begun(api, "/elsewhere", 91, "FAILED"), begun(api, home.path, 91, "FAILED", "theirs")]
    lost = begun(api, home.path, 1, "RUNNING")
    artifact = api.post("/artifacts/", json={"data": "x", "flow_run_id": old}).json()["id"]
    (home.path / "reports").mkdir()
    ages = {"nok-2023-01-02": 91, "nok-2023-01-03": 89, "eur-latest": 999, "mine": 999}
    for name, days in ages.items():
        page = home.path / "reports" / f"{name}.html"
        page.touch()
        os.utime(page, (time.time() - days * 86400,) * 2)
    assert scheduled(home, "2024-05-17T20:00:00Z").state.is_completed()
    assert {page.stem for page in (home.path / "reports").iterdir()} == set(list(ages)[1:])
    left = [api.get(f"/flow_runs/{key}").is_success for key in (old, recent, *others)]
    assert left == [False, True, True, True] and api.get(f"/artifacts/{artifact}").is_error
    assert (api.get(f"/flow_runs/{lost}").json()["state_type"], pager.alerts) == ("CRASHED", [])


@pytest.mark.long
def test_a_night_recovers_a_damaged_store_and_says_so_once(home, pager):
    home.drop(simulated(2))
    assert home("backfill").status == 0
    before, store = home.views(), home.path / "store" / "store.duckdb"
    with store.open("r+b") as file:
        file.seek(store.stat().st_size // 2)
        file.write(b"sixteen bad byte")
    status = home("status", "--date", LAST)
    assert status.status == 1 and "damaged" in status.out
    assert home("run", "--date", LAST).status == home("status", "--date", LAST).status == 0
    (alert,) = pager.alerts
    assert "was damaged" in alert
    assert_same_views(before, home.views())
