"""Whole commands: a long backfill against a one-day run, and ten times the days."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import psutil

from benchmarks.common import data, show

COMMAND = Path(sys.executable).parent / "nokcurve"


def measure(home, *words):
    """Seconds, peak MB of the command and its Prefect server together, and the days stored."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [COMMAND, *words, "--curve", "usd-swap", "--home", home],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(
                peak, sum(p.memory_info().rss for p in [process, *process.children(recursive=True)])
            )
        time.sleep(0.1)
    spent = time.perf_counter() - start
    with duckdb.connect(home / "warehouse.duckdb", read_only=True) as connection:
        return spent, peak / 2**20, connection.execute("SELECT count(*) FROM days").fetchone()[0]


def main():
    real = data("usd/h15_deposits_swaps.csv")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # Simulated: the real days, forwards and backwards in turn, on 163 years of weekdays.
        table = pd.read_csv(real, index_col=0)
        longer = pd.concat([table, table[::-1]] * 5)
        longer.index = pd.Index(
            np.busday_offset("2025-12-31", np.arange(-len(longer), 0)), name="DATE"
        )
        longer.to_csv(folder / "longer.csv")
        table.loc[["2016-10-03"]].to_csv(folder / "day.csv")
        cases = {
            "One day": ["run", "--date", "2016-10-03", "--quotes", folder / "day.csv"],
            "16 years": ["backfill", "--quotes", real],
            "Ten times that, simulated": ["backfill", "--quotes", folder / "longer.csv"],
        }
        results = {}
        for number, (case, words) in enumerate(cases.items()):
            # Each home first gets a day far from the others, which sets Prefect's database up.
            measure(folder / str(number), "run", "--date", "2026-01-01")
            results[case] = measure(folder / str(number), *words)
    base = results["One day"]
    show(
        "Whole commands",
        [
            {
                "Command": case,
                "Days": f"{days - 1:,}",
                "Seconds": f"{spent:.1f}",
                "Against one day": f"{spent / base[0]:.2f}",
                "Peak MB": f"{peak:.0f}",
            }
            for case, (spent, peak, days) in results.items()
        ],
    )
