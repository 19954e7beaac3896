"""How soon `serve` alerts for a missed night on a shortened clock, while five runs hang."""

import datetime as dt
import tempfile
import time
from pathlib import Path

from benchmarks.common import show
from tests.flows.test_nightly import EVERY_DAY
from tests.support import Home, Web, api_client, free_port, simulated, until, without_prefect
from warehouse.store import Store

HUNG_RUNS, MINUTES_TO_HANG_THEM = 5, 4


def trial(folder):
    home, web, port = Home(folder / "home"), Web(), free_port()
    night = dt.datetime.now(dt.UTC).replace(second=0, microsecond=0)
    night += dt.timedelta(minutes=MINUTES_TO_HANG_THEM)
    home.configure(
        f'{EVERY_DAY}[schedule]\ncron = "{night.minute} {night.hour} * * *"\ntimezone = "UTC"\n'
        f'wait_minutes = 0.5\ngrace_minutes = 0.5\n[alerts]\nurls = ["json://{web.address}/"]'
    )
    home.drop(simulated(1))
    api = api_client(f"http://127.0.0.1:{port}/api")

    def running():
        wanted = {"state": {"type": {"any_": ["RUNNING"]}}, "name": {"like_": "all dates"}}
        return api.post("/flow_runs/count", json={"flow_runs": wanted}).json()

    with (folder / "log").open("w") as log:
        server = home.start("serve", "--port", port, stdout=log, env=without_prefect())
    try:
        until(lambda: "The UI is at" in (folder / "log").read_text())
        with Store(home.path).lock("turn"):
            backfill = api.get("/deployments/name/backfill/backfill").json()["id"]
            for _ in range(HUNG_RUNS):
                api.post(f"/deployments/{backfill}/create_flow_run", json={}).raise_for_status()
            until(lambda: running() == HUNG_RUNS, 600)
            assert dt.datetime.now(dt.UTC) < night, "the runs were not hung in time"
            until(lambda: any("had no run" in alert for alert in web.alerts), 1800)
            late = time.time() - night.timestamp() - 30
            return {"Runs hung": running(), "Seconds after the deadline": f"{late:.0f}"}
    finally:
        server.terminate()
        server.wait(120)


def main():
    with tempfile.TemporaryDirectory() as name:
        show("A missed night", [trial(Path(name))])
