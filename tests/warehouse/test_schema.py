"""Comments, migrations, and files from a later release, on simulated rows."""

import duckdb
import pytest

from benchmarks.damage import content, night
from nokcurve.errors import WarehouseRefusedError
from warehouse import schema
from warehouse.store import Store


@pytest.fixture
def store(offline):
    store = Store(offline.path)
    night(store)
    return store


def test_every_column_has_a_comment(store, offline):
    columns = offline.rows(
        "SELECT table_name, column_name, comment FROM duckdb_columns() WHERE NOT internal AND "
        "table_name NOT IN ('migrations', 'current_versions')"
    )
    assert len(columns) > 200
    assert [column for column in columns if not column[2]] == []


@pytest.mark.parametrize("file", ["warehouse.duckdb", "store/store.duckdb"])
def test_a_newer_schema_is_refused_untouched(store, file):
    with duckdb.connect(store.home / file) as connection:
        connection.execute("INSERT INTO audit.migrations VALUES (99, '9.0')")
    before = {path: path.read_bytes() for path in store.home.rglob("*.duckdb")}
    for operation in (store.prepare, store.publish):
        with pytest.raises(WarehouseRefusedError, match="schema version 99"):
            operation()
    assert {path: path.read_bytes() for path in store.home.rglob("*.duckdb")} == before


def test_a_command_refuses_a_later_releases_publication(store, offline, monkeypatch):
    monkeypatch.setattr(schema, "MIGRATIONS", schema.MIGRATIONS[:-1])
    result = offline("show")
    assert result.status == 2 and "Upgrade nokcurve" in result.err


def test_a_later_migration_keeps_everything_and_one_that_fails_changes_nothing(
    store, offline, tmp_path, monkeypatch
):
    before, migration = content(store.published), tmp_path / "9999_more.sql"
    monkeypatch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, migration])
    migration.write_text("DELETE FROM audit.quotes; SELECT nonsense")
    with pytest.raises(duckdb.Error):
        store.prepare()
    migration.write_text("CREATE TABLE audit.more (x INT)")
    store.publish()
    versions = offline.rows("SELECT max(schema_version) FROM audit.migrations")
    assert versions == [(len(schema.MIGRATIONS),)]
    assert content(store.published) == before
