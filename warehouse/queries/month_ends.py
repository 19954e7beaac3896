"""Reads the month-end curves that the term premium is estimated from."""

import datetime as dt

import pandas as pd

from nokcurve.models.svensson import PARAMETERS
from nokcurve.outlook.term_premium.sample import SHORTEST_REACH_YEARS
from warehouse.queries.run_state import frame
from warehouse.queries.stored_curve import StoredCurve


def month_end_parameters(curve: StoredCurve, until: dt.date) -> pd.DataFrame:
    """Return the parameters of each month's last curve with long enough quotes, up to `until`."""
    source, moment = ("parameters_as_of(?)", [curve.as_of]) if curve.as_of else ("parameters", [])
    sql = f"""
    SELECT trade_date, {", ".join(PARAMETERS)}, spline FROM {source}
    WHERE curve = ? AND trade_date <= ? AND coalesce(longest_years >= ?, true)
    QUALIFY trade_date = max(trade_date) OVER (PARTITION BY last_day(trade_date))
    ORDER BY trade_date
    """
    return frame(curve.connection, sql, *moment, curve.name, until, SHORTEST_REACH_YEARS)
