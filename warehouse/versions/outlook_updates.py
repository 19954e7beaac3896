"""Updates a curve's outlooks. Each depends on earlier days, so a change affects the later ones."""

import hashlib

import pandas as pd

from nokcurve.config import CurveSpec
from nokcurve.definitions.market import ON_OVERNIGHT, instruments_of_kind
from nokcurve.outlook.combine import METHOD_VERSION, Outlooks, estimate_outlooks, has_outlook
from nokcurve.outlook.day_warnings import HISTORY_DAYS
from nokcurve.outlook.key_rates import KeyRates
from nokcurve.quotes.columns import SELECTED, SelectedQuotes
from warehouse.ingest.key_rates import key_rate_changes, stored_key_rates
from warehouse.queries.run_state import frame
from warehouse.queries.stored_curve import StoredCurve
from warehouse.store import Connection, Store
from warehouse.versions.outlook_diff import changed_dates
from warehouse.versions.revisions import Received
from warehouse.versions.writes import record_key_rates, write_outlooks

_CHUNK_DAYS = 2500
# If a run is killed between a curve and its outlook, any run within so many days adds the outlook.
_RECOVERY_DAYS = 30


def update_outlooks(
    store: Store, curve: CurveSpec, received: Received, since: pd.Timestamp | None
) -> pd.DataFrame:
    """Recompute the outlooks from `since`, or from an earlier key rate that is new.

    Each outlook rests on the one before, so those of an older method are recomputed too. Return
    the days that got a new version.
    """
    if not has_outlook(curve.market):
        return pd.DataFrame()
    with store.reading() as connection:
        stored = stored_key_rates(connection, curve.name, curve.market)
        changes = key_rate_changes(stored, received, curve.market)
        if stored.empty and changes.empty and not _has_overnight(connection, curve, since):
            return pd.DataFrame()
        dates = _dates(connection, curve.name, since, changes["trade_date"].min())
    key_rates, written = KeyRates.of(pd.concat([stored, changes])), []
    for start in range(0, len(dates), _CHUNK_DAYS):
        with store.reading() as connection:
            new = _new_versions(connection, curve, dates[start : start + _CHUNK_DAYS], key_rates)
        if len(new.days):
            with store.writing() as connection:
                write_outlooks(connection, curve.name, new)
            written.append(new.days)
    # Key rates are stored last, so that after a kill the next run finds them new and starts again.
    if len(changes):
        with store.writing() as connection:
            record_key_rates(connection, curve.name, changes)
    return pd.concat(written).set_index("trade_date") if written else pd.DataFrame()


def _has_overnight(connection: Connection, curve: CurveSpec, since: pd.Timestamp | None) -> bool:
    """Swaps and futures on the overnight rate give an outlook even with no key rate."""
    names = [name for kind in ON_OVERNIGHT for name in instruments_of_kind(curve.market, kind)]
    sql = (
        "SELECT 1 FROM audit.quotes WHERE curve = ? AND trade_date >= ? "
        "AND list_contains(CAST(? AS VARCHAR[]), instrument) LIMIT 1"
    )
    return connection.execute(sql, [curve.name, since, names]).fetchone() is not None


def _dates(
    connection: Connection, curve: str, since: pd.Timestamp | None, new_rate: pd.Timestamp
) -> pd.DatetimeIndex:
    days = frame(
        connection,
        "SELECT trade_date, method_version FROM (FROM parameters WHERE curve = $1) "
        "LEFT JOIN (FROM outlook_days WHERE curve = $1) USING (trade_date) ORDER BY trade_date",
        curve,
    )
    dates, version = days["trade_date"], days["method_version"].astype(float)
    starts = [new_rate, dates[version < METHOD_VERSION].min()]
    if since is not None:
        recent = dates >= since - pd.Timedelta(days=_RECOVERY_DAYS)
        starts += [since, dates[version.isna() & recent].min()]
    first = min((start for start in starts if pd.notna(start)), default=pd.NaT)
    return pd.DatetimeIndex(dates[dates >= first])


def _new_versions(
    connection: Connection, curve: CurveSpec, dates: pd.DatetimeIndex, key_rates: KeyRates
) -> Outlooks:
    first, last = dates[0].date(), dates[-1].date()
    curves = StoredCurve(connection, curve.name).rows("parameters", first, last)
    quotes = _quotes(connection, curve, dates[0] - pd.Timedelta(days=HISTORY_DAYS), dates[-1])
    past = _past(connection, curve, dates[0])
    found = estimate_outlooks(curves, quotes, key_rates, curve.market, curve.method, past)
    before = frame(
        connection,
        "SELECT trade_date, max(version) AS version, arg_max(outlook_hash, version) AS hash "
        "FROM audit.outlook_days WHERE curve = ? AND trade_date BETWEEN ? AND ? GROUP BY ALL",
        curve.name, first, last,
    ).set_index("trade_date")  # fmt: skip
    # A day that has lost its outlook gets a version with nothing in it.
    index = before.index.union(pd.DatetimeIndex(found.days["trade_date"])).rename("trade_date")
    days = found.days.set_index("trade_date").reindex(index)
    days = days.assign(
        curve_version=curves.set_index("trade_date")["version"], method_version=METHOD_VERSION
    )
    before = before.reindex(index)
    days = days.assign(
        outlook_hash=_hashes(days, found), version=before["version"].fillna(0).astype(int) + 1
    )
    changed = days["outlook_hash"] != before["hash"]
    if (changed & before["hash"].notna()).any():
        changed &= index.isin(_really_changed(StoredCurve(connection, curve.name), days, found))
    days = days[changed]
    kept = (rows[rows["trade_date"].isin(days.index)] for rows in (found.rows, found.meetings))
    return Outlooks(days.reset_index(), *kept)


def _really_changed(stored: StoredCurve, days: pd.DataFrame, found: Outlooks) -> pd.Index:
    """Return the dates whose outlook differs from the stored one by more than rounding."""
    first, last = days.index[0].date(), days.index[-1].date()
    records = days.drop(columns=["version", "outlook_hash"]).reset_index()
    tables = {"outlook_days": records, "outlook": found.rows, "meetings": found.meetings}
    dates = [changed_dates(stored.rows(view, first, last), new) for view, new in tables.items()]
    return dates[0].append(dates[1:])


def _quotes(
    connection: Connection, curve: CurveSpec, start: pd.Timestamp, end: pd.Timestamp
) -> SelectedQuotes:
    quotes = frame(
        connection,
        """
        SELECT trade_date, name, instrument, tenor, rate_pct, source, line, maturity_years, weight,
               coalesce(reason, '') AS reason, '' AS detail, rate_pct AS level_pct
        FROM quotes WHERE curve = ? AND trade_date BETWEEN ? AND ? AND tenor IS NOT NULL
        ORDER BY trade_date, maturity_years, name
        """,
        curve.name, start, end,
    )  # fmt: skip
    kinds = {name: instrument.kind for name, instrument in curve.market.instruments.items()}
    return quotes.assign(kind=quotes["instrument"].map(kinds)).astype(SELECTED)


def _past(connection: Connection, curve: CurveSpec, before: pd.Timestamp) -> pd.DataFrame:
    """Return the earlier outlooks that those from this date on rest on."""
    days = max(round(365 * curve.method.outlook.long_run_years), HISTORY_DAYS)
    past = frame(
        connection,
        """
        SELECT trade_date, key_rate_pct AS first_quarter_pct, premium_today_bp
        FROM outlook_days JOIN audit.outlook USING (curve, trade_date, version)
        WHERE curve = ? AND trade_date >= ? AND trade_date < ? AND maturity_years = 0
            AND premium_today_bp IS NOT NULL
        ORDER BY trade_date
        """,
        curve.name, before - pd.Timedelta(days=days), before,
    )  # fmt: skip
    return past.set_index("trade_date")


def _hashes(days: pd.DataFrame, found: Outlooks) -> list[str]:
    records = days.drop(columns=["withheld", "outdated"], errors="ignore").to_dict("records")
    texts = [repr([str(value) for value in day.values() if pd.notna(value)]) for day in records]
    hashes = [hashlib.sha256(text.encode()) for text in texts]
    for rows in (found.rows, found.meetings):
        digests = pd.util.hash_pandas_object(rows, index=False).to_numpy()
        starts, ends = (rows["trade_date"].searchsorted(days.index, s) for s in ("left", "right"))
        for one, start, end in zip(hashes, starts, ends, strict=True):
            one.update(digests[start:end].tobytes())
    return [one.hexdigest()[:24] for one in hashes]
