"""Backups are verified, and a restore keeps what it replaces. The rows are simulated."""

import gzip
import os
import random
import shutil
import threading

import pytest
from filelock import FileLock

from benchmarks.damage import content, night
from tests.release.surface import unpack
from tests.warehouse.durability.support import FIRST_BLOCK, spoil
from warehouse.durability import backups
from warehouse.ingest import archive
from warehouse.store import Store


def test_a_restore_waits_for_the_run_and_keeps_what_it_replaces(store, offline, tmp_path):
    copy = store.received / f"{archive.keep(store.received, b'simulated')}.gz"
    assert offline("backup", tmp_path / "backups").status == 0
    copy.unlink()
    night(store)
    restoring = threading.Thread(
        target=backups.restore, args=(store, backups.find(tmp_path / "backups"))
    )
    with FileLock(store.folder / "running" / "a.lock"):
        restoring.start()
        restoring.join(0.5)
        assert restoring.is_alive() and len(content(store.published)) == 6
    restoring.join()
    assert len(content(store.published)) == 5 and gzip.decompress(copy.read_bytes()) == b"simulated"
    assert sorted(len(content(path)) for path in store.quarantine_folder.iterdir()) == [
        4,
        5,
        6,
        6,
        6,
    ]
    assert store.problems() == []


def test_recovery_never_undoes_a_restore(store, tmp_path):
    backup = backups.back_up(store, tmp_path / "backups")
    night(store), night(store)
    backups.restore(store, backups.find(backup))
    for path in (store.path, store.published):
        os.truncate(path, 5000)
    store.prepare()
    assert len(content(store.published)) == 5


@pytest.mark.long
def test_a_restore_writes_the_latest_report_again(tmp_path):
    home = unpack(tmp_path, "45f72a1")
    page = home.path / "reports" / "nok-latest.html"
    page.parent.mkdir(exist_ok=True)
    page.write_text("A day that the backup lacks")
    assert home("restore", backups.back_up(Store(home.path), tmp_path / "backups")).status == 0
    assert "<html" in page.read_text()


def test_a_backup_fills_a_new_home_unless_it_is_damaged(store, offline, tmp_path):
    backup = backups.back_up(store, tmp_path / "backups")
    shutil.rmtree(store.home)
    assert "nok up to 2024-01-05" in offline("restore", backup).out
    spoil(backup / "warehouse.duckdb", FIRST_BLOCK + 100)
    assert offline("verify", backup).status == 1
    result = offline("restore", backup)
    assert result.status == 1 and "Nothing was restored" in result.err
    assert len(content(store.published)) == 5


def test_a_damaged_copy_of_a_received_file_is_found_and_quarantined(store, offline, tmp_path):
    intact, broken = (archive.keep(store.received, random.Random(n).randbytes(999)) for n in (1, 2))
    assert offline("verify").status == 0
    spoil(store.received / f"{broken}.gz", 100)
    for words in (["verify"], ["backup", tmp_path / "backups"]):
        result = offline(*words)
        assert result.status == 1 and broken in result.out and intact not in result.out
    assert offline("verify", "--mend").status == 0
    assert archive.archived_checksums(store.received) == {intact}


def test_a_backup_of_a_damaged_store_says_that_it_repaired_it(store, offline, tmp_path):
    os.truncate(store.path, 5000)
    result = offline("backup", tmp_path / "backups")
    assert result.status == 1 and "has been repaired" in result.out and "next run" not in result.out
