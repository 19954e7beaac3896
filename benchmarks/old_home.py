"""One night in a home with 16 years of simulated quotes, against one in a new home."""

import datetime as dt
import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.common import show
from benchmarks.pipeline import COMMAND
from nokcurve.definitions.catalogue import Catalogue
from nokcurve.instruments.simulation import simulate_cycle
from warehouse.store import Store

LAST = dt.date(2024, 3, 15)
OLD_DAYS, OLD_FILES, NEW_DAYS = 16 * 252, 2500, 10
NIGHTS = 3
MAX_RATIO = 1.25
BLOCK_BYTES = 512
CONFIGURATION = """
[curves.nok]

[curves.svensson]
method = "svensson"
sources = [{ path = "inbox" }]

[curves.long-end]
method = "long-end"
sources = [{ path = "inbox" }]
"""


def deliver(inbox, table):
    """Write the quotes to a file that is dated a minute ago, so that no run waits for it."""
    inbox.mkdir(parents=True, exist_ok=True)
    path = inbox / f"simulated-{table.index[-1]}.csv"
    path.write_text("Simulated quotes\n" + table.to_csv())
    os.utime(path, (time.time() - 60,) * 2)


def command(home, *words):
    """Run a command, and return its CPU seconds, peak MB and MB written.

    The seconds and the writes include its Prefect server's. The peak is the larger process's.
    """
    with tempfile.TemporaryFile("w+") as output:
        process = subprocess.Popen([COMMAND, *words, "--home", home], stdout=output, stderr=output)
        _, status, used = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            output.seek(0)
            raise SystemExit(f"nokcurve {words[0]} failed:\n{output.read()[-2000:]}")
    written = used.ru_oublock * BLOCK_BYTES
    return used.ru_utime + used.ru_stime, used.ru_maxrss / 2**10, written / 2**20


def deliver_history(inbox, table, files):
    """Give each of the last days a file of its own, and put all earlier days in the first file."""
    shared = max(len(table) - files, 0) + 1
    deliver(inbox, table[:shared])
    for day in range(shared, len(table)):
        deliver(inbox, table[day : day + 1])


def backfill_long_ago(home):
    """Store the inbox as if it had arrived a month ago: new files are searched for corrections."""
    command(home, "backfill")
    store = Store(home)
    with store.writing() as connection:
        connection.execute(
            "UPDATE audit.sources SET received_at_utc = received_at_utc - INTERVAL 30 DAY"
        )
    store.publish()


def build(home, table):
    deliver_history(home / "inbox", table, OLD_FILES)
    (home / "nokcurve.toml").write_text(CONFIGURATION)
    backfill_long_ago(home)


def night(home, day):
    deliver(home / "inbox", day)
    return command(home, "run", "--date", str(day.index[0]))


def compare(old, new, days):
    """The homes take turns, so that a busy machine costs both alike."""
    costs = [[night(home, days.loc[[date]]) for home in (old, new)] for date in days.index]
    names = {"CPU seconds": True, "Peak MB": True, "MB written": False}
    rows = []
    for (name, limited), aged, fresh in zip(names.items(), *np.median(costs, axis=0), strict=True):
        rows.append(
            {
                "One night, three curves": name,
                f"{NEW_DAYS} days": f"{fresh:.1f}",
                f"16 years, {OLD_FILES:,} files": f"{aged:.1f}",
                "Ratio": f"{aged / fresh:.2f}" if fresh else "",
                "At most": MAX_RATIO if limited else "",
            }
        )
    show(f"An old home against a new one (simulated, the median of {len(days)} nights)", rows)


def main():
    table = simulate_cycle(Catalogue().market("nok"), LAST, OLD_DAYS + NIGHTS)
    past, days = table[:-NIGHTS], table[-NIGHTS:]
    with tempfile.TemporaryDirectory() as name:
        old, new = Path(name) / "old", Path(name) / "new"
        build(old, past)
        build(new, past[-NEW_DAYS:])
        compare(old, new, days)
