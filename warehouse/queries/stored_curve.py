"""The queries by which the commands and the report read one stored curve."""

import datetime as dt
import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nokcurve.definitions.market import Market, instruments_of_kind
from nokcurve.definitions.method import Method
from nokcurve.errors import WarehouseError
from nokcurve.quotes import reasons
from nokcurve.report.content import StoredDay
from warehouse.queries.run_state import frame
from warehouse.store import Connection

_ORDER = {
    "quotes": ", maturity_years, name",
    "curves": ", maturity_years",
    "outlook": ", maturity_years",
    "meetings": ", meeting_date",
}
VIEWS = ("curves", "parameters", "quotes", "days")
_DAY_EDGES = np.array([0, 1], "timedelta64[D]")
_DAY_VIEWS = (*VIEWS, "outlook", "outlook_days", "meetings")


@dataclass(frozen=True)
class StoredCurve:
    """One curve's current versions, or those that were current at a moment in UTC."""

    connection: Connection
    name: str
    as_of: dt.datetime | None = None

    def rows(
        self, view: str, start: dt.date | None = None, end: dt.date | None = None
    ) -> pd.DataFrame:
        return self._select(
            view, "*", "trade_date BETWEEN ? AND ?", start or dt.date.min, end or dt.date.max
        )

    def has_curves(self) -> bool:
        return not self._select("parameters", "trade_date", "true").empty

    def stoppages(self, day: StoredDay) -> list[str]:
        """Return the titles of alerts about stopped or missed runs since the last stored day."""
        sql = """
        SELECT title FROM alerts
        WHERE kind IN ('error', 'crashed', 'missed') AND coalesce(curve, $1) = $1
            AND coalesce(trade_date > $2, kind = 'crashed' AND title LIKE '%nightly%')
            AND raised_at_utc > (SELECT max(recorded_at_utc) FROM audit.days WHERE curve = $1)
        ORDER BY raised_at_utc
        """
        return list(frame(self.connection, sql, self.name, day.date)["title"])

    def curve_dates(self) -> pd.DatetimeIndex:
        """Return the days that have a curve. Raise WarehouseError if there are none."""
        dates = self._select("parameters", "trade_date", "true")["trade_date"]
        if dates.empty:
            stored = stored_names(self.connection)
            names = [name for name in stored if name != self.name]
            if self.as_of and self.name in stored:
                raise WarehouseError(
                    f"No curve {self.name!r} had been stored by {self.as_of} UTC. --as-of is the "
                    "time of storing; --date picks a trade date."
                )
            raise WarehouseError(
                f"The warehouse has no curve {self.name!r}. "
                + (f"It has: {', '.join(names)}." if len(names) else "See `nokcurve status`.")
            )
        return pd.DatetimeIndex(dates)

    def day(self, date: dt.date | None) -> StoredDay:
        """Return a day that has a curve, by default the latest."""
        dates = self.curve_dates()
        date = date or dates[-1].date()
        self.require_curve(date, dates)
        return self.days([date])[0]

    def require_curve(self, date: dt.date, dates: pd.DatetimeIndex) -> None:
        """Raise a WarehouseError that says why, if the date is not among the `curve_dates`."""
        if pd.Timestamp(date) not in dates:
            days = self.rows("days", date, date)
            why = (
                f"It is {days['status'][0]} ({days['reason'][0]})"
                if len(days)
                else "It was not run"
            )
            raise WarehouseError(
                f"{self.name} has no curve for {date}. {why}. Its curves run from "
                f"{dates[0].date()} to {dates[-1].date()}."
            )

    def days(self, dates: list[dt.date]) -> list[StoredDay]:
        """Return these days, which must have curves, with one query per view for them all."""
        condition = "trade_date BETWEEN ? AND ? AND list_contains(CAST(? AS DATE[]), trade_date)"
        views = {
            view: self._select(view, "*", condition, min(dates), max(dates), dates)
            for view in _DAY_VIEWS
        }
        settings = {key: self.definitions(key) for key in set(views["days"]["settings_hash"])}

        def rows(view: str, date: dt.date) -> pd.DataFrame:
            table = views[view]
            start, end = np.searchsorted(
                table["trade_date"].to_numpy(), np.datetime64(date) + _DAY_EDGES
            )
            return table[start:end].reset_index(drop=True)

        def record(view: str, date: dt.date) -> dict[Any, Any]:
            found = rows(view, date)
            if found.empty:
                return {}
            # A missing text is None in a column that has no other, and otherwise NaN.
            texts = {name for name, dtype in found.dtypes.items() if dtype == "str"}
            return {
                name: None if name in texts and pd.isna(value) else value
                for name, value in found.iloc[0].to_dict().items()
            }

        def day(date: dt.date) -> StoredDay:
            version = record("days", date)
            return StoredDay(
                self.name, date, *settings[version["settings_hash"]], version,
                record("parameters", date), rows("quotes", date), rows("curves", date),
                rows("outlook", date), record("outlook_days", date), rows("meetings", date),
            )  # fmt: skip

        return [day(date) for date in dates]

    def outlooks_on(self, dates: pd.DatetimeIndex) -> pd.DataFrame:
        condition = "list_contains(CAST(? AS DATE[]), trade_date)"
        return self._select("outlook", "*", condition, list(dates.date))

    def outlook_dates(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(
            self._select("outlook", "trade_date", "maturity_years = 0")["trade_date"]
        )

    def ranges(self, years: list[float], before: dt.date) -> pd.DataFrame:
        """Return the outlook's ranges at these maturities, for every day before a date."""
        columns = "trade_date, maturity_years, low_pct, high_pct, extrapolated"
        condition = "trade_date < ? AND list_contains(CAST(? AS DOUBLE[]), maturity_years)"
        return self._select("outlook", columns, condition, before, years)

    def forecast(self, start: dt.date, end: dt.date) -> pd.DataFrame:
        """Return the last forecast that the bank published between these dates."""
        return frame(
            self.connection,
            "FROM forecasts_as_of(?) WHERE curve = ? AND published_date BETWEEN ? AND ? "
            "QUALIFY published_date = max(published_date) OVER () ORDER BY quarter_start",
            self.as_of or dt.datetime.max, self.name, start, end,
        )  # fmt: skip

    def definitions(self, settings_hash: str) -> tuple[Market, Method]:
        sql = "SELECT definition FROM audit.settings WHERE settings_hash = ?"
        fields = json.loads(frame(self.connection, sql, settings_hash)["definition"][0])
        return Market.model_validate(fields["market"]), Method.model_validate(fields["method"])

    def rejected(self, start: dt.date, end: dt.date, limit: int) -> pd.DataFrame:
        """Return the rejected quotes of each day's last version, with the suspect ones first."""
        return frame(
            self.connection,
            """
            FROM audit.quotes WHERE curve = ? AND trade_date BETWEEN ? AND ?
            QUALIFY version = max(version) OVER (PARTITION BY trade_date) AND NOT accepted
            ORDER BY list_contains(?, reason), trade_date DESC, maturity_years LIMIT ?
            """,
            self.name, start, end, list(reasons.ROUTINE), limit,
        )  # fmt: skip

    def versions(self, date: dt.date) -> pd.DataFrame:
        sql = "FROM audit.days WHERE curve = ? AND trade_date = ? ORDER BY version"
        return frame(self.connection, sql, self.name, date)

    def of_version(self, table: str, date: dt.date, version: int) -> pd.DataFrame:
        sql = f"FROM audit.{table} WHERE curve = ? AND trade_date = ? AND version = ?"
        return frame(
            self.connection,
            f"{sql} ORDER BY trade_date{_ORDER.get(table, '')}",
            self.name,
            date,
            version,
        )

    def events(self, view: str, date: dt.date) -> pd.DataFrame:
        """Return a day's alerts or overrides."""
        return frame(
            self.connection, f"FROM {view} WHERE curve = ? AND trade_date = ?", self.name, date
        )

    def _select(self, view: str, columns: str, condition: str, *parameters: object) -> pd.DataFrame:
        source, moment = (f"{view}_as_of(?)", [self.as_of]) if self.as_of else (view, [])
        return frame(
            self.connection,
            f"SELECT {columns} FROM {source} WHERE curve = ? AND {condition} "
            f"ORDER BY trade_date{_ORDER.get(view, '')}",
            *moment, self.name, *parameters,
        )  # fmt: skip


def stored_names(connection: Connection) -> list[str]:
    return list(frame(connection, "SELECT DISTINCT curve FROM audit.days ORDER BY 1")["curve"])


def key_rates(connection: Connection, market: Market, start: dt.date = dt.date.min) -> pd.Series:
    """Return the market's policy rate by date, from any curves of its currency that have it."""
    rows = frame(
        connection,
        """
        SELECT trade_date, median(rate_pct) AS rate_pct
        FROM quotes JOIN days USING (curve, trade_date) JOIN audit.settings USING (settings_hash)
        WHERE list_contains(CAST(? AS VARCHAR[]), instrument) AND rate_pct IS NOT NULL
            AND (definition ->> '$.market.currency') IS NOT DISTINCT FROM ? AND trade_date >= ?
        GROUP BY 1 ORDER BY 1
        """,
        instruments_of_kind(market, "policy"), market.currency, start,
    )  # fmt: skip
    return rows.set_index("trade_date")["rate_pct"]


def suite_results(
    connection: Connection, curve: str, date: dt.date | None, limit: int
) -> pd.DataFrame:
    return frame(
        connection,
        """
        FROM audit.suite_results
        WHERE curve = $1 AND (CAST($2 AS DATE) IS NULL OR $2 BETWEEN first_date AND last_date)
        ORDER BY recorded_at_utc DESC LIMIT $3
        """,
        curve, date, limit,
    )  # fmt: skip
