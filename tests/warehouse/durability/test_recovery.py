"""Damage is found, alerted and repaired. The rows are simulated."""

import os
import random
import shutil
import stat
import subprocess
import sys

import pytest
from filelock import FileLock

from benchmarks.damage import KINDS, TARGETS, add_day, content, damage, trial
from nokcurve.errors import WarehouseError
from tests.release.surface import unpack
from tests.warehouse.durability.support import BLOCK, FIRST_BLOCK, spoil
from warehouse.durability import integrity, manifest
from warehouse.durability.generations import KEPT_GENERATIONS
from warehouse.operations import permissions
from warehouse.store import Store


def every_block(path):
    return range(FIRST_BLOCK + 100, path.stat().st_size, BLOCK)


def spoil_a_free_block(path):
    intact = path.read_bytes()
    for place in reversed(every_block(path)):
        spoil(path, place)
        if integrity.read_in_full(path) is None:
            return
        path.write_bytes(intact)
    pytest.fail("The file has no free block.")


@pytest.mark.parametrize(("target", "kind"), list(zip([*TARGETS, "store"], KINDS, strict=True)))
def test_damage_is_alerted_and_loses_no_day(store, target, kind):
    """`make bench ONLY=damage` does this 200 times."""
    assert trial(store, target, kind, random.Random(1)) == 0
    assert list(store.quarantine_folder.glob("*-damaged-*.duckdb"))
    assert len(store.generations) == KEPT_GENERATIONS


def test_with_both_gone_the_newest_good_generation_is_taken(store):
    for path in (store.path, store.published, store.generations[0]):
        os.truncate(path, 5000)
    store.prepare()
    assert len(content(store.published)) == 4
    found = store.incidents()
    assert len(found) == 3 and "backfill --start 2024-01-05" in found[0].text


def test_an_older_store_is_never_published_over_the_newer_copy(store):
    shutil.copy(store.generations[1], store.path)
    assert "is damaged" in store.problems()[0]
    store.publish()
    assert len(content(store.published)) == 5 and "No day was lost" in store.incidents()[0].text


def test_with_no_good_copy_nothing_is_touched(store):
    for path in store.home.rglob("*.duckdb"):
        os.truncate(path, 5000)
    before = {path: path.read_bytes() for path in store.home.rglob("*.duckdb")}
    with pytest.raises(WarehouseError, match=r"damaged: its bytes.*nokcurve restore"):
        store.prepare()
    assert {path: path.read_bytes() for path in store.home.rglob("*.duckdb")} == before


def test_damage_during_a_run_is_named_and_never_published(store):
    before = store.published.read_bytes()
    add_day(store)
    spoil(store.path, *every_block(store.path))
    for opened in (store.reading, store.writing):
        with pytest.raises(WarehouseError, match="is damaged") as caught, opened() as connection:
            connection.execute("FROM audit.quotes").fetchall()
        assert "space" not in str(caught.value)
    store.publish()
    assert store.published.read_bytes() == before
    (incident,) = store.incidents()
    assert "backfill --start 2024-01-06" in incident.text
    assert store.problems() == [f"Not yet alerted: {incident.text}"]


def test_damage_that_duckdb_cannot_see_is_found_between_a_write_and_publishing(store):
    add_day(store)
    damage(store.path, "16 bytes that cancel", random.Random(2))
    assert integrity.read_in_full(store.path) is None
    store.publish()
    assert len(store.incidents()) == 1 and len(content(store.published)) == 5


def test_a_block_that_a_kill_left_half_written_is_not_damage(store):
    add_day(store)
    store.writing_mark.touch()
    store.store_manifest.unlink()
    spoil_a_free_block(store.path)
    store.publish()
    assert len(content(store.published)) == 6 and store.problems() == []


def test_damage_from_before_the_last_write_is_found_by_a_full_read(store):
    add_day(store)
    spoil(store.path, *every_block(store.path))
    manifest.write(store.store_manifest, [manifest.entry_of(store.path)])
    store.publish()
    (incident,) = store.incidents()
    assert "DuckDB cannot read" in incident.text and len(content(store.published)) == 5


@pytest.mark.parametrize("file", ["warehouse.duckdb", "store/store.duckdb"])
def test_the_first_releases_home_is_repaired_without_a_manifest(tmp_path, file):
    store = Store(unpack(tmp_path, "45f72a1").path)
    before = content(store.path)
    assert store.problems() == []
    spoil(store.home / file, *every_block(store.home / file))
    store.publish()
    assert content(store.published) == before and len(store.incidents()) == 1


def test_a_lagging_copy_is_a_problem_only_while_no_run_is_active(store, offline):
    add_day(store)
    with FileLock(store.folder / "running" / "a.lock"):
        assert store.problems() == []
    result = offline("verify")
    assert result.status == 1 and "lags the store" in result.out
    assert offline("verify", "--mend").status == 0 and len(content(store.published)) == 6


def test_a_reader_sees_the_published_days_during_a_write_and_changes_nothing(store, monkeypatch):
    with store.writing() as connection:
        connection.execute("DELETE FROM audit.days")
        monkeypatch.setattr(permissions, "may_write", lambda _: False)
        before = {path: path.stat().st_mtime_ns for path in store.home.rglob("*")}
        with store.reading() as reader:
            assert reader.execute("SELECT count(*) FROM days").fetchone() == (5,)
        assert ["lags" in problem for problem in store.problems()] == [True]
        assert {path: path.stat().st_mtime_ns for path in store.home.rglob("*")} == before


def test_a_new_home_is_closed_to_others_and_an_old_one_is_left_to_its_owner(offline):
    offline.path.chmod(0o755)
    Store(offline.path).prepare()
    assert stat.S_IMODE(offline.path.stat().st_mode) == 0o750
    offline.path.chmod(0o755)
    assert "chmod o=" in offline("verify", "--mend").out
    assert stat.S_IMODE(offline.path.stat().st_mode) == 0o755


def test_the_pipeline_says_that_it_cannot_run_on_windows(tmp_path):
    script = (
        "import pathlib, sys; from flows.server import discovery; sys.platform = 'win32';"
        "discovery.for_command(pathlib.Path(sys.argv[1])).__enter__()"
    )
    done = subprocess.run([sys.executable, "-c", script, tmp_path], capture_output=True, text=True)
    assert "ConfigError: The pipeline does not run on Windows" in done.stderr
