"""Opens a warehouse file, and brings its schema up to date."""

from functools import lru_cache
from pathlib import Path

import duckdb

from nokcurve import __version__
from nokcurve.errors import WarehouseRefusedError
from warehouse.paths import stamp

MIGRATIONS = sorted((Path(__file__).parent / "migrations").glob("*.sql"))
Connection = duckdb.DuckDBPyConnection
_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "storage_compatibility_version": "v1.0.0",
    "autoinstall_known_extensions": False,
    # DuckDB would otherwise keep most of a long backfill in memory. Past this it spills to disk.
    "memory_limit": "400MB",
}


def connect(path: Path, *, read_only: bool) -> Connection:
    connection = duckdb.connect(path, read_only=read_only, config=_CONFIG)
    connection.execute("SET enable_progress_bar = false")
    return connection


def is_current(path: Path) -> bool:
    """Whether the file has every migration. It raises as `version` does."""
    return _known_version(path, stamp(path)) == len(MIGRATIONS)


def migrate(path: Path) -> None:
    """Migrate the file in place, so pass a copy. A file that does not exist is created."""
    done = version(path) if path.exists() else 0
    if done == len(MIGRATIONS):
        return
    with connect(path, read_only=False) as connection:
        for number, migration in enumerate(MIGRATIONS[done:], done + 1):
            connection.execute(migration.read_text(encoding="utf-8"))
            connection.execute("INSERT INTO audit.migrations VALUES (?, ?)", [number, __version__])
        _comment_views(connection)
        connection.execute("CHECKPOINT")


@lru_cache(maxsize=8)
def _known_version(path: Path, stamp: str) -> int:
    """Cache the version by the file's stamp, because opening a file is slow."""
    return version(path)


def version(path: Path, shown: Path | None = None) -> int:
    """Return the schema version. Refuse a later release's file, or one that is not a warehouse.

    The error names the file as `shown`, for when `path` is a temporary copy.
    """
    with connect(path, read_only=True) as connection:
        try:
            row = connection.execute("SELECT max(schema_version) FROM audit.migrations").fetchone()
        except duckdb.CatalogException:
            row = None
    if not row or row[0] is None:
        raise WarehouseRefusedError(f"{shown or path} is not a nokcurve warehouse. Move it away.")
    if row[0] > len(MIGRATIONS):
        raise WarehouseRefusedError(
            f"{shown or path} has schema version {row[0]}, and nokcurve {__version__} knows up to "
            f"{len(MIGRATIONS)}. It was not touched. Upgrade nokcurve."
        )
    return int(row[0])


def _comment_views(connection: Connection) -> None:
    """Give each view's columns the comments of the audit table with the same name."""
    columns = connection.execute(
        """
        SELECT v.table_name, v.column_name, t.comment
        FROM duckdb_columns() AS v JOIN duckdb_columns() AS t USING (table_name, column_name)
        WHERE v.schema_name = 'main' AND t.schema_name = 'audit' AND t.comment IS NOT NULL
        """
    ).fetchall()
    for view, column, comment in columns:
        text = comment.replace("'", "''")
        connection.execute(f"""COMMENT ON COLUMN main."{view}"."{column}" IS '{text}'""")
