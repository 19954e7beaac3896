"""The functions that add rows to the warehouse."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import pyarrow as pa

from nokcurve import __version__
from nokcurve.outlook.combine import Outlooks
from nokcurve.quotes.table import WITH_CURVE
from warehouse.store import Connection, utc_now


@dataclass(frozen=True)
class NewDays:
    """New versions of some days. `days` also holds the parameters of those with a curve."""

    curve: str
    days: pd.DataFrame
    quotes: pd.DataFrame
    rates: pd.DataFrame
    validations: Sequence[pd.DataFrame]  # They may cover the days of the history too.
    documents: Sequence[tuple[str, str]]
    settings: Mapping[str, str]
    flow_run_id: str | None


def write_days(connection: Connection, new: NewDays) -> pd.DataFrame:
    """Add each day's next version. Returns the days with `version` and `takes_effect`."""
    now = utc_now()
    before = connection.execute(
        """
        SELECT trade_date, max(version) AS version,
               arg_max(status, version) FILTER (takes_effect) AS status
        FROM audit.days WHERE curve = ? GROUP BY trade_date
        """,
        [new.curve],
    ).df()
    before = before.set_index("trade_date").reindex(new.days["trade_date"])
    had_curve = before["status"].isin(WITH_CURVE).to_numpy()
    days = new.days.assign(
        version=before["version"].fillna(0).to_numpy(int) + 1,
        takes_effect=~(had_curve & (new.days["status"] == "failed")),
        recorded_at_utc=now,
        flow_run_id=new.flow_run_id,
        software_version=__version__,
    )
    versions = days.set_index("trade_date")["version"]
    tables = {
        "days": days,
        "parameters": days[days["status"].isin(WITH_CURVE)],
        "quotes": new.quotes.assign(accepted=new.quotes["reason"] == ""),
        "curves": new.rates,
    }
    if new.validations:
        checked = pd.concat(new.validations)
        checked = checked[checked["trade_date"].isin(days["trade_date"])]
        tables["validations"] = checked.assign(success=checked["unexpected_count"] == 0)
    for table, rows in tables.items():
        if len(rows):
            rows = rows.assign(
                curve=new.curve, version=versions.reindex(rows["trade_date"]).to_numpy()
            )
            _insert(connection, table, rows)
    if new.documents:
        documents = pd.DataFrame(new.documents, columns=["suite", "document"]).assign(
            curve=new.curve,
            first_date=days["trade_date"].min(),
            last_date=days["trade_date"].max(),
            recorded_at_utc=now,
        )
        _insert(connection, "suite_results", documents)
    for key, definition in new.settings.items():
        connection.execute(
            "INSERT INTO audit.settings SELECT $1, $2 "
            "WHERE $1 NOT IN (SELECT settings_hash FROM audit.settings)",
            [key, definition],
        )
    return days


def write_outlooks(connection: Connection, curve: str, new: Outlooks) -> None:
    """Store new versions of outlooks, with the numbers in `new.days["version"]`."""
    _insert(connection, "outlook_days", new.days.assign(curve=curve, recorded_at_utc=utc_now()))
    for table, rows in (("outlook", new.rows), ("meetings", new.meetings)):
        if len(rows):
            versions = new.days.set_index("trade_date")["version"].reindex(rows["trade_date"])
            _insert(connection, table, rows.assign(curve=curve, version=versions.to_numpy()))


def record_key_rates(connection: Connection, curve: str, rows: pd.DataFrame) -> None:
    rows = rows.rename(columns={"trade_date": "effective_date"})
    _insert(connection, "key_rates", rows.assign(curve=curve, recorded_at_utc=utc_now()))


def record_forecasts(connection: Connection, curve: str, rows: pd.DataFrame) -> None:
    _insert(connection, "forecasts", rows.assign(curve=curve, recorded_at_utc=utc_now()))


def record_sources(connection: Connection, curve: str, checksums: Mapping[str, str]) -> None:
    rows = pd.DataFrame(checksums.items(), columns=["source", "checksum"])
    _insert(connection, "sources", rows.assign(curve=curve, received_at_utc=utc_now()))


def record_override(
    connection: Connection,
    curve: str,
    date: dt.date,
    name: str,
    action: str,
    reason: str,
    operator: str,
) -> None:
    insert_row(
        connection, "overrides", curve=curve, trade_date=date, name=name, action=action,
        reason=reason, operator=operator, recorded_at_utc=utc_now(),
    )  # fmt: skip


def insert_row(connection: Connection, table: str, **fields: Any) -> None:
    marks = ", ".join("?" * len(fields))
    connection.execute(
        f"INSERT INTO audit.{table} ({', '.join(fields)}) VALUES ({marks})", list(fields.values())
    )


def _insert(connection: Connection, table: str, rows: pd.DataFrame) -> None:
    """Insert the columns that the table has. An empty text is stored as NULL."""
    described = connection.execute(f"DESCRIBE audit.{table}").fetchall()
    columns = {name: (kind, nullable) for name, kind, nullable, *_ in described if name in rows}
    selected = ", ".join(
        f"nullif(CAST({name} AS VARCHAR), '') AS {name}"
        if (kind, nullable) == ("VARCHAR", "YES")
        else name
        for name, (kind, nullable) in columns.items()
    )
    arrays = {name: pa.Array.from_pandas(rows[name]) for name in columns}
    # DuckDB finds this table by the variable's name.
    new_rows = pa.table(arrays)  # noqa: F841
    connection.execute(f"INSERT INTO audit.{table} BY NAME SELECT {selected} FROM new_rows")
