"""Fifty kills at random moments of a backfill, each resumed, against one clean run."""

import random
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import duckdb
import pandas as pd

from benchmarks.common import data, show
from benchmarks.pipeline import COMMAND
from warehouse.store import Store

KILLS = 50
_PARTIAL_DAYS = """
SELECT count(*) FROM audit.days AS d
LEFT JOIN (SELECT trade_date, version, count(*) AS quotes FROM audit.quotes GROUP BY ALL)
    USING (trade_date, version)
LEFT JOIN (SELECT trade_date, version, count(*) AS fits FROM audit.parameters GROUP BY ALL)
    USING (trade_date, version)
LEFT JOIN (SELECT trade_date, version, count(*) AS rates FROM audit.curves GROUP BY ALL)
    USING (trade_date, version)
WHERE quotes IS NULL OR (coalesce(fits, 0), coalesce(rates, 0))
    <> if(status IN ('published', 'degraded'), (1, 41), (0, 0))
"""


def start(home):
    """Start a backfill, and return its process once it has read its quotes."""
    home.mkdir(exist_ok=True)
    (home / "nokcurve.toml").write_text("[compute]\nchunk_days = 700")
    words = [
        "backfill",
        "--curve",
        "usd-swap",
        "--quotes",
        data("usd/h15_deposits_swaps.csv"),
        "--home",
        home,
    ]
    process = subprocess.Popen(
        [COMMAND, *words], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    )
    log = []
    for line in process.stderr:
        if ": read " in line:
            return process
        log.append(line)
    raise RuntimeError(f"Exit status {process.wait()} before any quote was read:\n{''.join(log)}")


def views(home):
    with duckdb.connect(home / "warehouse.duckdb", read_only=True) as connection:
        tables = [
            connection.execute(f"FROM {view} ORDER BY ALL").df()
            for view in ("days", "quotes", "parameters", "curves")
        ]
    return [
        table.drop(columns=["flow_run_id", "recorded_at_utc"], errors="ignore") for table in tables
    ]


def main():
    moments, kills, backfills = random.Random(50), 0, 0
    with tempfile.TemporaryDirectory() as name:
        clean, home = Path(name) / "clean", Path(name) / "killed"
        process, began = start(clean), time.monotonic()
        process.communicate()
        length, expected = time.monotonic() - began, views(clean)
        while kills < KILLS:
            # Each backfill is killed up to five times, and then left to finish.
            for _ in range(min(5, KILLS - kills)):
                with start(home) as process:
                    time.sleep(moments.uniform(0, 0.8 * length))
                    finished = process.poll() is not None
                    process.kill()
                kills += not finished
                with Store(home).reading() as connection:
                    assert connection.execute(_PARTIAL_DAYS).fetchone() == (0,)
                if (home / "warehouse.duckdb").exists() and len(views(home)[0]) == len(expected[0]):
                    break
            start(home).communicate()
            for ours, theirs in zip(views(home), expected, strict=True):
                pd.testing.assert_frame_equal(ours, theirs, check_exact=True)
            assert Store(home).problems() == []
            assert not Store(home).quarantine_folder.exists(), "A kill was taken for damage."
            backfills += 1
            shutil.rmtree(home / "store")
            (home / "warehouse.duckdb").unlink()
    show("Kills", [{"Kills": kills, "Backfills that ended like the clean one": backfills}])
