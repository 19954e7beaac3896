"""The queries by which a run learns what earlier runs have stored."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

import pandas as pd

from nokcurve.quotes import reasons
from nokcurve.quotes.columns import FLAG_TERMS, PRICES, RECEIVED, TERMS, ReceivedQuotes
from nokcurve.quotes.reasons import Reason
from warehouse.store import Connection

# A regular quote is reported as missing for this many curves after it was last seen.
_MISSED_CURVES = 10


def frame(connection: Connection, sql: str, *parameters: Any) -> pd.DataFrame:
    """Return a query's result, with `trade_date` in the resolution that the library uses."""
    rows = connection.execute(sql, list(parameters)).df()
    if "trade_date" in rows:  # `astype` on the whole table would rebuild every column.
        rows["trade_date"] = rows["trade_date"].to_numpy().astype("datetime64[s]")
    return rows


def latest_versions(
    connection: Connection, curve: str, start: dt.date = dt.date.min, end: dt.date = dt.date.max
) -> pd.DataFrame:
    """Return each day's last version by trade date, even if that is a failed rerun."""
    versions = frame(
        connection,
        """
        SELECT trade_date, version, status, coalesce(reason, '') AS reason, takes_effect,
               coalesce(notes, '') AS notes, CAST(flow_run_id AS VARCHAR) AS flow_run_id,
               settings_hash, quotes_hash, coalesce(max(n_quotes) OVER day, 0) AS n_quotes,
               arg_max(quotes_hash, if(takes_effect, version, 0)) OVER day AS current_quotes_hash
        FROM audit.days LEFT JOIN (
            SELECT trade_date, version, count(*) AS n_quotes FROM audit.quotes
            WHERE curve = $1 AND trade_date BETWEEN $2 AND $3 GROUP BY ALL
        ) USING (trade_date, version)
        WHERE curve = $1 AND trade_date BETWEEN $2 AND $3
        WINDOW day AS (PARTITION BY trade_date)
        QUALIFY version = max(version) OVER day ORDER BY trade_date
        """,
        curve, start, end,
    ).set_index("trade_date")  # fmt: skip
    texts = versions["reason"].tolist()
    codes = {text: Reason.stored_as(text).code for text in set(texts)}
    return versions.assign(code=[codes[text] for text in texts])


def stored_dates(connection: Connection, curve: str) -> pd.DatetimeIndex:
    """Return the days that have a version, whatever its status."""
    sql = "SELECT DISTINCT trade_date FROM audit.days WHERE curve = ? ORDER BY trade_date"
    return pd.DatetimeIndex(frame(connection, sql, curve)["trade_date"])


def dates_with_quotes(connection: Connection, curve: str) -> pd.DatetimeIndex:
    """Return the days that have a quote in any version."""
    sql = "SELECT DISTINCT trade_date FROM audit.quotes WHERE curve = ? ORDER BY trade_date"
    return pd.DatetimeIndex(frame(connection, sql, curve)["trade_date"])


def received_quotes(
    connection: Connection,
    curve: str,
    dates: Sequence[Any],
    *,
    last: bool = False,
    version: int | None = None,
) -> ReceivedQuotes:
    """Return these days' quotes as they were before screening.

    They are from the version in effect, unless the `last` version or a numbered one is asked for.
    """
    terms = [f"CAST({c} AS DOUBLE) AS {c}" if c in FLAG_TERMS else c for c in (*PRICES, *TERMS)]
    rows = frame(
        connection,
        f"""
        SELECT trade_date, name, instrument, coalesce(tenor, '') AS tenor, rate_pct, source, line,
               if(list_contains($4, reason), reason, '') AS reason,
               if(list_contains($4, reason), detail, '') AS detail,
               checksum, simulated, {", ".join(terms)}
        FROM {"audit.quotes" if last or version else "quotes"}
        WHERE curve = $1 AND trade_date BETWEEN $2 AND $3 AND version = coalesce($5, version)
        QUALIFY version = max(version) OVER (PARTITION BY trade_date)
        """,
        curve, min(dates, default=None), max(dates, default=None), list(reasons.READERS),
        version,
    )  # fmt: skip
    rows = rows[rows["trade_date"].isin(dates)].astype(RECEIVED)
    return rows.drop(columns=[name for name in (*PRICES, *TERMS) if rows[name].isna().all()])


def overrides(connection: Connection, curve: str) -> pd.DataFrame:
    return frame(
        connection,
        """
        SELECT trade_date, name, action, reason FROM audit.overrides WHERE curve = ?
        QUALIFY row_number() OVER (PARTITION BY trade_date, name ORDER BY rowid DESC) = 1
        """,
        curve,
    )


def stored_instruments(connection: Connection) -> dict[str, list[str]]:
    sql = "SELECT settings_hash, json_keys(definition, '$.market.instruments') FROM audit.settings"
    return dict(connection.execute(sql).fetchall())


def sources(connection: Connection, curve: str) -> pd.DataFrame:
    return frame(connection, "FROM audit.sources WHERE curve = ?", curve)


def first_received(connection: Connection, curve: str) -> dict[tuple[str, str], dt.datetime]:
    """Return when each file was first read with each content, in UTC, by (file, checksum)."""
    sql = "SELECT source, checksum, received_at_utc FROM audit.sources WHERE curve = ?"
    rows = connection.execute(sql, [curve]).fetchall()
    return {(source, checksum): moment for source, checksum, moment in rows}


def first_stored(connection: Connection, curve: str, start: dt.date, end: dt.date) -> pd.DataFrame:
    """Return when each source's value of each quote was first stored without a reader's error."""
    return frame(
        connection,
        """
        SELECT trade_date, name, source, coalesce(clean_price, dirty_price, rate_pct) AS value,
               min(recorded_at_utc) AS stored_at_utc
        FROM audit.quotes AS q JOIN audit.days USING (curve, trade_date, version)
        WHERE curve = ? AND trade_date BETWEEN ? AND ?
              AND NOT list_contains(?, coalesce(q.reason, ''))
        GROUP BY ALL
        """,
        curve, start, end, list(reasons.READERS),
    )  # fmt: skip


def usual_quotes(connection: Connection, curve: str, before: dt.date) -> pd.DataFrame:
    """Return the quotes of the last curve before this date, and regular ones that have just gone.

    A quote is regular if it was in over half of the recent curves up to its last appearance. So one
    bad night does not become the standard, and a discontinued quote is not missed for ever.
    Securities come and go, so only those of the last curve count.
    """
    return frame(
        connection,
        """
        WITH recent AS (
            SELECT trade_date, row_number() OVER (ORDER BY trade_date DESC) AS age,
                   count(*) OVER () AS n
            FROM (SELECT trade_date FROM parameters WHERE curve = $1 AND trade_date < $2
                  ORDER BY trade_date DESC LIMIT 2 * $3)
        )
        SELECT name, tenor FROM quotes JOIN recent USING (trade_date) WHERE curve = $1 AND accepted
        GROUP BY name, tenor
        HAVING min(age) = 1
            OR (tenor IS NOT NULL AND min(age) <= $3 AND 2 * count(*) > max(n) - min(age))
        """,
        curve, before, _MISSED_CURVES,
    )  # fmt: skip


def fate(connection: Connection, curve: str, date: dt.date, name: str) -> str:
    """Return a quote's verdict in its day's last version."""
    row = connection.execute(
        "SELECT coalesce('left out: ' || detail, 'accepted') FROM (SELECT version, accepted, "
        "if(accepted, NULL, detail) AS detail FROM audit.quotes "
        "WHERE curve = ? AND trade_date = ? AND name = ?) ORDER BY version DESC, accepted DESC",
        [curve, date, name],
    ).fetchone()
    return str(row[0]) if row else "absent"
