"""A curve's key rates. They are kept apart from its quotes, as most of their dates are no days."""

import datetime as dt
from pathlib import PurePath

import numpy as np
import pandas as pd

from nokcurve.definitions.market import Market, instruments_of_kind
from nokcurve.outlook.key_rates import key_rate_rows
from nokcurve.quotes import reasons
from warehouse.queries.run_state import frame
from warehouse.store import Connection
from warehouse.versions.revisions import Received

_COLUMNS = ["trade_date", "rate_pct", "source", "checksum"]


def stored_key_rates(
    connection: Connection, curve: str, market: Market, as_of: dt.datetime | None = None
) -> pd.DataFrame:
    """A row per date. Format 1 kept the key rate only among a day's quotes, so those count too."""
    low, high = market.range_pct
    return frame(
        connection,
        """
        SELECT effective_date AS trade_date, rate_pct, source, checksum FROM key_rates_as_of($2)
        WHERE curve = $1
        UNION ALL
        SELECT trade_date, rate_pct, source, checksum FROM quotes_as_of($2)
        WHERE curve = $1 AND list_contains(CAST($3 AS VARCHAR[]), instrument)
            AND coalesce(reason, $4) = $4 AND rate_pct BETWEEN $5 AND $6
            AND trade_date NOT IN (
                SELECT effective_date FROM audit.key_rates
                WHERE curve = $1 AND recorded_at_utc <= $2
            )
        ORDER BY trade_date
        """,
        curve, as_of or dt.datetime.max, instruments_of_kind(market, "policy"), reasons.NOT_USED,
        low, high,
    )  # fmt: skip


def key_rate_changes(stored: pd.DataFrame, received: Received, market: Market) -> pd.DataFrame:
    """The rows that the input adds or corrects, and with no rate those that it withdraws."""
    parts = [part for part in (received.key_rates, received) if part]
    offered = pd.concat([_offered(part, market) for part in parts])
    offered = offered.drop_duplicates("trade_date", keep="last")
    known = stored.drop_duplicates("trade_date").set_index("trade_date")["rate_pct"]
    changed = offered["rate_pct"].to_numpy() != known.reindex(offered["trade_date"]).to_numpy()
    # A file of key rates alone withdraws a date by no longer having it, unless it now starts later.
    first = offered[
        offered["source"].isin([f for part in parts for f in _key_rate_files(part, market)])
    ]
    starts = (
        first.groupby("source")["trade_date"]
        .min()
        .reindex(stored["source"])
        .to_numpy("datetime64[s]")
    )
    gone = (stored["trade_date"] >= starts) & ~stored["trade_date"].isin(offered["trade_date"])
    return pd.concat([offered[changed], stored[gone].assign(rate_pct=np.nan)], ignore_index=True)


def unusable_key_rates(received: Received, market: Market) -> list[str]:
    """A sentence for each key rate that was given and cannot be taken."""
    found = []
    for part in filter(None, (received.key_rates, received)):
        rows = part.quotes[part.quotes["instrument"].isin(instruments_of_kind(market, "policy"))]
        rows = rows.drop(key_rate_rows(rows, market).index)
        for row in rows[~rows["reason"].isin(reasons.ROUTINE)].to_dict("records"):
            outside = f"{row['source']}, line {row['line']}: {row['rate_pct']:g}% is no key rate"
            found.append(f"{row['detail'] or outside}.")
    return list(dict.fromkeys(found))


def _offered(received: Received, market: Market) -> pd.DataFrame:
    rows = key_rate_rows(received.quotes, market).astype({"source": "str"})
    return rows.assign(checksum=rows["source"].map(received.checksums).astype("str"))[_COLUMNS]


def _key_rate_files(received: Received, market: Market) -> set[str]:
    quotes = received.quotes
    others = quotes["source"][~quotes["instrument"].isin(instruments_of_kind(market, "policy"))]
    labels = received.checksums.keys() - set(others.unique()) - received.unparsed.with_quotes
    return {label for label in labels if PurePath(label).is_absolute()}
