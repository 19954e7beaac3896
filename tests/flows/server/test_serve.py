"""`nokcurve serve` and a work pool, with real schedules, kills and a browser."""

import datetime as dt
import os
import subprocess
from contextlib import suppress
from pathlib import Path

import httpx
import psutil
import pytest

from tests.flows.test_nightly import EVERY_DAY, up_to_today
from tests.support import BIN, LAST, ROOT, api_client, free_port, simulated, until, without_prefect


def look(page, name):
    """Set $NOKCURVE_SCREENSHOTS to a folder to see what the browser saw."""
    if folder := os.environ.get("NOKCURVE_SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)


@pytest.mark.long
def test_serving_beyond_loopback_needs_a_password(offline):
    refused = offline.start("serve", "--host", "0.0.0.0", env=without_prefect())
    assert "PREFECT_SERVER_API_AUTH_STRING" in refused.communicate()[0]
    assert refused.returncode == 2


@pytest.mark.long
def test_a_served_home_through_an_outage_a_kill_and_a_missed_night(
    offline, pager, browser, tmp_path
):
    home, table, port = offline, up_to_today(5), free_port()
    elsewhere = tmp_path / "elsewhere"
    (elsewhere / "flows").mkdir(parents=True)
    for name in ("flows/__init__.py", "tasks.py"):
        (elsewhere / name).write_text("raise SystemExit('the wrong module')")
    options = {"env": without_prefect(), "cwd": elsewhere}

    # One day is run with no server up. The next three pass with nothing running.
    home.configure(EVERY_DAY)
    home.drop(table)
    first = home.start("run", "--date", table.index[0], **options)
    assert "Traceback" not in first.communicate()[0] and first.returncode == 0
    home.configure(
        f'{EVERY_DAY}[schedule]\ncron = "* * * * *"\nwait_minutes = 0\ngrace_minutes = 0\n'
        "watchdog_hours = 23"
    )

    with (tmp_path / "serve.log").open("w") as log:
        server = home.start("serve", "--port", port, stdout=log, **options)
    api = api_client(f"http://127.0.0.1:{port}/api")

    def runs(name):
        return api.post("/flow_runs/filter", json={"flow_runs": {"name": {"like_": name}}}).json()

    def ended(name, state):
        return until(lambda: [run for run in runs(name) if run["state_type"] == state])[0]

    try:
        until(
            lambda: (
                "The UI is at" in (tmp_path / "serve.log").read_text() or server.poll() is not None
            )
        )
        nightly = api.get("/deployments/name/nightly/nightly").json()
        watchdog = api.get("/deployments/name/watchdog/watchdog").json()
        api.post(f"/deployments/{watchdog['id']}/pause_deployment")
        scheduled = ended(f"nok {table.index[-1]}", "COMPLETED")
        api.post(f"/deployments/{nightly['id']}/pause_deployment")
        assert scheduled["auto_scheduled"]
        assert [status for (status,) in home.rows("SELECT status FROM days")] == ["published"] * 5

        (early,) = runs(f"nok {table.index[0]}")
        tasks = api.post(
            "/task_runs/filter", json={"flow_runs": {"id": {"any_": [early["id"]]}}}
        ).json()
        assert len(tasks) == 9 and {task["state_type"] for task in tasks} == {"COMPLETED"}

        # A curve that no run has dealt with: the watchdog, on its own schedule, alerts.
        assert {"cron" in each["schedule"] for each in watchdog["schedules"]} == {True, False}
        home.configure(
            (home.path / "nokcurve.toml").read_text() + "\n[curves.nok]\n[curves.forgotten]"
        )
        api.post(f"/deployments/{watchdog['id']}/resume_deployment").raise_for_status()
        until(lambda: any("forgotten had no run" in alert for alert in pager.alerts))
        api.post(f"/deployments/{watchdog['id']}/pause_deployment")

        # The backfill form's run is killed while it waits for its turn.
        from warehouse.store import Store

        with Store(home.path).lock("turn"):
            backfill = api.get("/deployments/name/backfill/backfill").json()
            assert (
                backfill["parameter_openapi_schema"]["properties"]["start"]["anyOf"][0]["format"]
                == "date"
            )
            form = {"parameters": {"curve": "nok", "start": str(table.index[1])}}
            api.post(f"/deployments/{backfill['id']}/create_flow_run", json=form).raise_for_status()
            waiting = ended(f"nok {table.index[1]} to last", "RUNNING")["id"]
            until(lambda: (home.path / "store" / "running" / f"{waiting}.run").exists())
            for child in psutil.Process(server.pid).children(recursive=True):
                with suppress(psutil.Error):
                    if any(waiting in file.path for file in child.open_files()):
                        child.kill()
        ended(f"nok {table.index[1]} to last", "CRASHED")
        until(lambda: any("crashed" in alert for alert in pager.alerts))

        failing = home.start("run", "--date", "2020-01-02", "--curve", "nok", **options)
        assert failing.communicate() and failing.returncode == 1

        page = browser.new_page(viewport={"width": 1300, "height": 1000})
        page.set_default_timeout(90_000)
        page.goto(f"http://127.0.0.1:{port}/v2/runs")
        page.get_by_role("link", name=early["name"]).first.click()
        page.get_by_text("nok: the report is").wait_for()
        page.get_by_role("tab", name="Artifacts").click()
        page.get_by_role("link", name="nok-chart").click()
        page.wait_for_function(
            "[...document.images].some(i => i.src.startsWith('data:image/svg') && i.naturalWidth > "
            "1000)"
        )
        look(page, "chart")
        page.goto(f"http://127.0.0.1:{port}/v2/runs")
        page.get_by_text("nok 2020-01-02").first.wait_for()
        look(page, "runs")
        page.get_by_role("link", name="nok 2020-01-02").first.click()
        page.get_by_text("2020-01-02 failed: no_quotes").first.wait_for()
        look(page, "failed")
        page.goto(f"http://127.0.0.1:{port}/v2/deployments/deployment/{backfill['id']}/run")
        page.get_by_text("The first trade date").wait_for()
        look(page, "form")

        # The server is stopped in the middle of a run.
        with Store(home.path).lock("turn"):
            form = {"parameters": {"curve": "nok", "start": str(table.index[2])}}
            api.post(f"/deployments/{backfill['id']}/create_flow_run", json=form).raise_for_status()
            waiting = ended(f"nok {table.index[2]} to last", "RUNNING")["id"]
            until(lambda: (home.path / "store" / "running" / f"{waiting}.run").exists())
            server.terminate()
            server.wait(90)
    finally:
        server.terminate()
        status = server.wait(90)
    assert status == 0 and "Stopped." in (tmp_path / "serve.log").read_text()
    for start in table.index[1:3]:
        assert sum(f"{start} to last crashed" in alert for alert in pager.alerts) == 1
    with pytest.raises(httpx.ConnectError):
        api.get("/health")


@pytest.mark.long
def test_the_work_pool_deployments_run(home, api):
    home.drop(simulated(1))
    options = {
        "env": os.environ | {"NOKCURVE_HOME": str(home.path)},
        "cwd": home.path,
        "check": True,
        "capture_output": True,
    }
    for pool in ("nokcurve", "nokcurve-watchdog"):
        api.post("/work_pools/", json={"name": pool, "type": "process"}).raise_for_status()
    deploy = ["--no-prompt", "deploy", "--all", "--prefect-file", ROOT / "deploy" / "prefect.yaml"]
    subprocess.run([BIN / "prefect", *deploy], **options)
    nightly = api.get("/deployments/name/nightly/nightly").json()
    assert nightly["schedules"][0]["schedule"]["timezone"] == "Europe/Oslo"
    assert api.get("/deployments/name/watchdog/watchdog").json()["schedules"]
    past = {
        "type": "SCHEDULED",
        "state_details": {
            "scheduled_time": dt.datetime(2024, 3, 15, 21, tzinfo=dt.UTC).isoformat()
        },
    }
    api.post(
        f"/deployments/{nightly['id']}/create_flow_run", json={"state": past}
    ).raise_for_status()
    subprocess.run(
        [
            BIN / "prefect",
            "worker",
            "start",
            "--pool",
            "nokcurve",
            "--type",
            "process",
            "--run-once",
        ],
        **options,
    )
    assert home.rows("SELECT trade_date, status FROM days") == [(LAST, "published")]


@pytest.mark.long
def test_serving_ends_in_an_error_if_its_prefect_server_dies(offline):
    server = offline.start("serve", "--port", free_port(), env=without_prefect())
    try:
        next(line for line in server.stdout if "The UI is at" in line)
        for child in psutil.Process(server.pid).children():
            if "flows.server.process" in child.cmdline():
                child.kill()
        output = server.communicate(timeout=120)[0]
    finally:
        server.kill()
    assert server.returncode == 1 and "The Prefect server has stopped" in output, output
