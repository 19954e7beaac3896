"""Analysts and reading commands beside a run, on simulated rows."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import duckdb
import pytest
from filelock import FileLock

from benchmarks.damage import add_day, content, night
from nokcurve.errors import WarehouseError
from tests.release.surface import RELEASES, unpack
from warehouse.durability import db_files, generations, manifest
from warehouse.store import Store

ANALYST = """
import duckdb, sys
connection = duckdb.connect(sys.argv[1])
print("open", flush=True)
for line in sys.stdin:
    connection.execute(line)
    print("done", flush=True)
connection.close()
"""
LARGE_INSERT = "BEGIN; CREATE TABLE mine AS SELECT random() FROM range({})"


@contextmanager
def analyst(path):
    """Open a writable connection in another process, and yield a function that runs SQL in it."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with subprocess.Popen([sys.executable, "-c", ANALYST, path], **pipes) as process:

        def execute(sql):
            print(sql, file=process.stdin)
            assert process.stdout.readline() == "done\n"

        assert process.stdout.readline() == "open\n"
        yield execute


def published_days(store):
    with store.reading_published() as connection:
        return connection.execute("SELECT count(*) FROM audit.days").fetchone()[0]


def test_a_connection_left_open_over_a_night_writes_into_no_generation(store):
    with analyst(store.published) as execute:
        assert night(store) == []
        execute("CREATE TABLE mine AS SELECT 42; CHECKPOINT")
    assert generations.damaged(store) == [] and store.problems() == []
    assert night(store) == [] and not store.quarantine_folder.exists()


@pytest.mark.parametrize("rows", [700_000, 2_000_000])
def test_a_large_insert_that_was_rolled_back_is_not_damage(store, rows):
    before = manifest.digest(store.published)
    with duckdb.connect(store.published) as connection:
        connection.execute(f"{LARGE_INSERT.format(rows)}; ROLLBACK")
    assert manifest.digest(store.published) != before
    assert store.problems() == [] and night(store) == []


def test_a_large_insert_that_is_still_open_is_not_damage(store):
    with analyst(store.published) as execute:
        execute(LARGE_INSERT.format(1_000_000))
        assert store.problems() == [] and night(store) == []


def test_an_analysts_edit_is_kept_apart_and_is_not_damage(store):
    with duckdb.connect(store.published) as connection:
        connection.execute("DELETE FROM audit.days")
    assert store.problems() == [] and night(store) == []
    assert len(list(store.home.glob("warehouse-edited-*.duckdb"))) == 1
    assert [len(content(path)) for path in store.generations] == [6, 5, 4]


def test_damage_to_an_edited_copy_is_still_found(store):
    with duckdb.connect(store.published) as connection:
        connection.execute("CREATE TABLE mine AS SELECT random() FROM range(200000)")
    os.truncate(store.published, store.published.stat().st_size - 2**20)
    (incident,) = night(store)
    assert "The published copy was damaged" in incident.text


def test_an_earlier_publication_in_the_copys_place_lags(store):
    shutil.copy(store.generations[1], store.published)
    (problem,) = store.problems()
    assert "lags the store" in problem


def test_commands_read_neither_an_analysts_edit_nor_wait_for_its_lock(store):
    with analyst(store.published) as execute:
        execute("DELETE FROM audit.days; CHECKPOINT")
        assert published_days(store) == 5


def test_commands_see_a_write_only_once_it_is_published(store):
    add_day(store)
    with store.reading() as connection:
        assert connection.execute("SELECT count(*) FROM audit.days").fetchone() == (6,)
    assert published_days(store) == 5
    store.publish()
    assert published_days(store) == 6


@pytest.mark.parametrize("release", RELEASES)
def test_a_command_does_not_wait_for_a_run_or_change_the_home(tmp_path, release):
    home = unpack(tmp_path, release)
    with ThreadPoolExecutor() as pool, Store(home.path).lock("store"):
        before = {path: path.stat().st_mtime_ns for path in home.path.rglob("*")}
        result = pool.submit(home, "export", "days", "--curve", "nok").result(timeout=120)
        assert {path: path.stat().st_mtime_ns for path in home.path.rglob("*")} == before
    assert result.status == 0 and len(result.csv()) >= 30


def test_during_the_first_run_a_command_says_that_nothing_is_published(offline):
    store = Store(offline.path)
    add_day(store)
    with FileLock(store.running_folder / "a.lock"):
        result = offline("show")
    assert result.status == 1 and "A run is active" in result.err


def test_commands_read_any_intact_copy_of_the_publication_and_no_other(store):
    for path in (store.generations[0], store.published):
        os.truncate(path, 5000)
        assert published_days(store) == 5
    add_day(store)
    with pytest.raises(WarehouseError, match="verify --mend"):
        published_days(store)


def test_the_oldest_generations_file_is_reused(store):
    with store.generations[-1].open("rb") as oldest:
        night(store)
        assert oldest.read() == store.path.read_bytes()


@pytest.mark.parametrize("size", [100, 300_000])
def test_updating_a_copy_gives_it_the_originals_length(tmp_path, size):
    origin, target = tmp_path / "new", tmp_path / "old"
    origin.write_bytes(b"a" * 200_000)
    target.write_bytes(b"b" * size)
    db_files.update_copy(origin, target, manifest.digest(origin))
    assert target.read_bytes() == origin.read_bytes()


def test_a_generation_is_not_reused_under_a_slow_command(store):
    before = content(store.published)
    with store.reading_published(), store.generations[0].open("rb") as file:
        for _ in range(generations.KEPT_GENERATIONS):
            assert night(store) == []
        (store.home / "seen.duckdb").write_bytes(file.read())
    assert content(store.home / "seen.duckdb") == before


def test_a_generation_is_not_reused_if_a_backup_links_to_it(store, tmp_path):
    (tmp_path / "backup.duckdb").hardlink_to(store.generations[-1])
    night(store)
    assert len(content(tmp_path / "backup.duckdb")) == 3


def test_an_earlier_releases_generation_is_not_reused_under_an_analyst(store):
    with analyst(store.generations[-1]) as execute:
        night(store)
        execute("CREATE TABLE mine AS SELECT 42; CHECKPOINT")
    assert generations.damaged(store) == []
