"""Two hundred seeded corruptions and truncations, each followed by a night, on simulated rows."""

import datetime as dt
import os
import random
import tempfile
from collections import Counter
from pathlib import Path

import duckdb

from benchmarks.common import show
from warehouse.store import Store

TRIALS = 200
TRIALS_A_HOME = 20
TARGETS = ("store", "published copy", "both, on different nights", "both, on one night")
KINDS = ("16 random bytes", "16 bytes that cancel", "a header", "a zeroed page", "truncation")
_FIRST_DAY = dt.date(2024, 1, 1)
_HEADERS_BYTES = 3 * 4096
_PAGE_BYTES = 4096
_CONTENT = """
SELECT trade_date, count(*), bit_xor(hash(d, q))
FROM audit.days AS d JOIN audit.quotes AS q USING (trade_date) GROUP BY ALL ORDER BY ALL
"""


def add_day(store):
    """Store the next day, with enough simulated quotes to fill blocks of their own."""
    with store.writing() as connection:
        (days,) = connection.execute("SELECT count(*) FROM audit.days").fetchone()
        day = _FIRST_DAY + dt.timedelta(days=days)
        connection.execute(
            "INSERT INTO audit.days VALUES ('nok', ?, 1, 'published', NULL, NULL, now(), true, "
            "NULL, NULL, '', '', '', true)",
            [day],
        )
        connection.execute(
            "INSERT INTO audit.quotes (curve, trade_date, version, name, instrument, rate_pct, "
            "accepted, source, line, checksum, simulated) SELECT 'nok', $day, 1, 'q' || i, 'swap', "
            "hash(i, $day::DATE) / 2e18, true, 'simulated', i, md5(i || $day::DATE::TEXT), true "
            "FROM range(500) AS r(i)",
            {"day": day},
        )


def night(store):
    """Store and publish a day as a run does. Return the incidents that the run would alert."""
    store.prepare()
    add_day(store)
    store.publish()
    incidents = store.incidents()
    for incident in incidents:
        store.forget(incident)
    return incidents


def content(path):
    with duckdb.connect(path, read_only=True) as connection:
        return connection.execute(_CONTENT).fetchall()


def damage(path, kind, draw):
    """Change the file in place. Half of the time its date stays as it was, as when a disk rots."""
    status, before = path.stat(), path.read_bytes()
    if kind == "truncation":
        os.truncate(path, draw.choice([0, len(before) - 1, *draw.sample(range(len(before)), 4)]))
    else:
        place, new = _change(before, kind, draw)
        with path.open("r+b") as file:
            file.seek(place)
            file.write(new)
    if draw.random() < 0.5:
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def _change(before, kind, draw):
    while True:
        place = draw.randrange((_HEADERS_BYTES if kind == "a header" else len(before)) - 16)
        new = draw.randbytes(16)
        if kind == "a zeroed page":
            place, new = place - place % _PAGE_BYTES, bytes(_PAGE_BYTES)
        elif kind == "16 bytes that cancel":  # Two words swapped leave DuckDB's checksum as it is.
            place -= place % 16
            new = before[place + 8 : place + 16] + before[place : place + 8]
        if new != before[place : place + len(new)]:
            return place, new


def trial(store, target, kind, draw):
    """Damage the home and run on. Return how many of the published days were lost."""
    files = {"store": [store.path], "published copy": [store.published]}.get(target)
    files = files or draw.sample([store.path, store.published], 2)
    at_once = target == "both, on one night"
    lost = 0
    for struck in [files] if at_once else [[path] for path in files]:
        stored = content(store.published)
        for path in struck:
            damage(path, kind, draw)
        assert len(store.problems()) == len(struck), store.problems()
        incidents = night(store)
        assert len(incidents) == len(struck), incidents
        now = content(store.published)
        assert now == content(store.path) and store.problems() == []
        assert now[:-1] == stored[: len(now) - 1]
        lost += len(stored) - len(now[:-1])
    assert not list(store.home.glob("warehouse-edited-*"))
    return lost


def main():
    draw, trials, lost = random.Random(200), Counter(), Counter()
    for first in range(0, TRIALS, TRIALS_A_HOME):
        with tempfile.TemporaryDirectory() as name:
            store = Store(Path(name))
            for _ in range(3):
                night(store)
            for number in range(first, first + TRIALS_A_HOME):
                target, kind = TARGETS[number % len(TARGETS)], KINDS[number % len(KINDS)]
                trials[target] += 1
                lost[target] += trial(store, target, kind, draw)
    rows = [
        {"Damaged": target, "Trials, all alerted": count, "Days to run again": lost[target]}
        for target, count in trials.items()
    ]
    show("Damage", rows)
    assert not any(lost.values()), "A published day was lost although its generation was intact."
