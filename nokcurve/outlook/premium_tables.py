"""The premia between a forward rate and an expected rate (Staff Memo 2005/11, Table 1)."""

import numpy as np

from nokcurve.core.arrays import Dates, Floats, Ints
from nokcurve.definitions.market import Market
from nokcurve.definitions.method import Method
from nokcurve.definitions.outlook_settings import Premium

KINDS = ("credit", "basis", "key_rate")


def premia_of(market: Market, method: Method) -> list[Premium]:
    """The method's tables that apply on this market, oldest first."""
    tables = [table for table in method.premia if table.market in (None, market.name)]
    return sorted(tables, key=lambda table: table.start)


def in_force(premia: list[Premium], kind: str, dates: Dates) -> Ints:
    """For each date, the position of the latest table of this kind that has started, or -1."""
    chosen = np.full(len(dates), -1)
    for position, table in enumerate(premia):
        if table.kind == kind:
            chosen[dates.astype("datetime64[D]") >= np.datetime64(table.start)] = position
    return chosen


def premium_bp(premia: list[Premium], kind: str, dates: Dates, years: Floats) -> Floats:
    """A row per date and a column per time to settlement. Zero where no table is in force."""
    rows = [np.interp(years, table.years, table.bp) for table in premia]
    return np.array([*rows, np.zeros(len(years))])[in_force(premia, kind, dates)]
