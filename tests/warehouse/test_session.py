"""A session shares one connection, and keeps the store's promises about locks and durability."""

import datetime as dt
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from warehouse import session
from warehouse.operations.permissions import is_held
from warehouse.operations.run_markers import is_free
from warehouse.store import Store
from warehouse.versions.writes import record_override


@pytest.fixture
def store(tmp_path):
    store = Store(tmp_path / "home")
    store.prepare()
    return store


def add(connection, name):
    record_override(connection, "nok", dt.date(2024, 3, 15), name, "exclude", "A test", "me")


def write(store, name):
    with store.writing() as connection:
        add(connection, name)
    return connection


def names(store):
    with store.reading() as connection:
        return [name for (name,) in connection.execute("SELECT name FROM overrides").fetchall()]


def test_reads_and_writes_share_a_connection_and_the_store_is_intact_afterwards(store):
    with store.session():
        assert names(store) == [] and not store.writing_mark.exists()
        first = write(store, "a")
        assert names(store) == ["a"] and write(store, "b") is first
    assert not is_held(store.lock_file("store")) and not store.writing_mark.exists()
    assert store.store_manifest.exists()
    store.publish()
    assert (names(store), store.incidents(), store.problems()) == (["a", "b"], [], [])


def test_an_error_undoes_only_its_own_transaction(store):
    with store.session():
        write(store, "before")
        with pytest.raises(ZeroDivisionError), store.writing() as connection:
            add(connection, "undone")
            raise ZeroDivisionError
        write(store, "after")
    assert names(store) == ["before", "after"]


def test_a_kill_during_a_session_loses_no_committed_write(store, tmp_path):
    with store.session():
        write(store, "committed")
        killed = Store(shutil.copytree(store.home, tmp_path / "killed"))
    killed.prepare()
    assert (names(killed), killed.incidents()) == (["committed"], [])


def test_a_session_blocks_other_threads_but_never_its_own(store):
    with store.session(), ThreadPoolExecutor() as other:
        write(store, "a")
        assert not other.submit(is_free, store, 0).result()
        assert is_free(store, 0)
        write(store, "b")
        store.publish()
        with store.reading_published() as connection:
            assert len(connection.execute("FROM overrides").fetchall()) == 2


def test_a_long_session_frees_the_lock_for_a_moment(store, monkeypatch):
    held = []
    monkeypatch.setattr(session, "_MAX_OPEN_SECONDS", 0)
    with store.session():
        write(store, "a")
        monkeypatch.setattr("time.sleep", lambda _: held.append(is_held(store.lock_file("store"))))
        assert names(store) == ["a"] and held == [False]
