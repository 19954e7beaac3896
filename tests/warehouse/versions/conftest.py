import duckdb
import pytest

from tests.warehouse.versions.runs import Runs
from warehouse import schema


@pytest.fixture(scope="session")
def database():
    """An empty warehouse in memory."""
    with duckdb.connect(config={"threads": 1}) as connection:
        for migration in schema.MIGRATIONS:
            connection.execute(migration.read_text(encoding="utf-8"))
        yield connection


@pytest.fixture
def runs(database, offline):
    database.begin()
    yield Runs(offline, database)
    database.rollback()
