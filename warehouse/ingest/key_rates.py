"""Reads a curve's stored key rates, and finds how a run's input changes them.

Key rates are stored apart from quotes, because most of their dates have no curve.
"""

import datetime as dt
from pathlib import PurePath

import numpy as np
import pandas as pd

from nokcurve.definitions.market import Market, instruments_of_kind
from nokcurve.outlook.key_rates import key_rate_rows
from nokcurve.quotes import reasons
from nokcurve.quotes.future_key_rates import future_key_rate_warnings, in_future
from warehouse.queries.run_state import frame
from warehouse.store import Connection
from warehouse.versions.revisions import Received

_COLUMNS = ["trade_date", "rate_pct", "source", "checksum"]


def stored_key_rates(
    connection: Connection, curve: str, market: Market, as_of: dt.datetime | None = None
) -> pd.DataFrame:
    """Return the stored key rates with a row per date, as they were known at `as_of`.

    Warehouse format 1 stored the key rate only among a day's quotes, so those rows count too.
    """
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
    """Return the key rates that the input adds, corrects or withdraws. A withdrawal's rate is NaN.

    A stored date is withdrawn when the file that it came from holds only key rates and no longer
    has it. Dates before the file's first are kept, since the file may be a rolling window.
    """
    parts = [part for part in (received.key_rates, received) if part]
    incoming = pd.concat([_incoming_key_rates(part, market) for part in parts])
    incoming = incoming.drop_duplicates("trade_date", keep="last")
    known = stored.drop_duplicates("trade_date").set_index("trade_date")["rate_pct"]
    changed = incoming["rate_pct"].to_numpy() != known.reindex(incoming["trade_date"]).to_numpy()
    files = [file for part in parts for file in _key_rate_files(part, market)]
    first_dates = incoming[incoming["source"].isin(files)].groupby("source")["trade_date"].min()
    starts = first_dates.reindex(stored["source"]).to_numpy("datetime64[s]")
    withdrawn = (stored["trade_date"] >= starts) & ~stored["trade_date"].isin(
        incoming["trade_date"]
    )
    return pd.concat(
        [incoming[changed], stored[withdrawn].assign(rate_pct=np.nan)], ignore_index=True
    )


def unusable_key_rates(received: Received, market: Market) -> list[str]:
    """Name each incoming key rate that is unreadable, disputed, implausible or in the future."""
    messages = []
    for part in filter(None, (received.key_rates, received)):
        policy = part.quotes["instrument"].isin(instruments_of_kind(market, "policy"))
        rows = part.quotes[policy & ~in_future(part.quotes, market)]
        rows = rows.drop(key_rate_rows(part.quotes, market).index)
        for row in rows[~rows["reason"].isin(reasons.ROUTINE)].to_dict("records"):
            outside = f"{row['source']}, line {row['line']}: {row['rate_pct']:g}% is no key rate"
            messages.append(f"{row['detail'] or outside}.")
        messages += future_key_rate_warnings(part.quotes, market)
    return list(dict.fromkeys(messages))


def _incoming_key_rates(received: Received, market: Market) -> pd.DataFrame:
    rows = key_rate_rows(received.quotes, market).astype({"source": "str"})
    return rows.assign(checksum=rows["source"].map(received.checksums).astype("str"))[_COLUMNS]


def _key_rate_files(received: Received, market: Market) -> set[str]:
    """Return the local files that hold nothing but key rates."""
    quotes = received.quotes
    others = quotes["source"][~quotes["instrument"].isin(instruments_of_kind(market, "policy"))]
    labels = received.checksums.keys() - set(others.unique()) - received.unparsed.with_quotes
    return {label for label in labels if PurePath(label).is_absolute()}
