"""Holds one day's rates in lists, if every quote has a tenor and none is rejected."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Floats, Ints
from nokcurve.quotes.columns import READ

# A table with one of these optional columns takes the full path.
_AFFECT_THE_FIT = ("weight", "strippable")


@dataclass(frozen=True)
class PlainDay:
    date: dt.date | None
    names: list[str]
    instruments: list[str]
    tenors: list[str]
    rate_pct: Floats

    @classmethod
    def from_table(cls, quotes: pd.DataFrame, date: dt.date | None) -> "PlainDay | None":
        """Take the rows of `date`, or of the only date. Return None if they do not qualify."""
        columns = set(quotes.columns.tolist())
        if (
            not columns.issuperset(READ)
            or not columns.isdisjoint(_AFFECT_THE_FIT)
            or not len(quotes)
        ):
            return None
        dates = np.asarray(quotes["trade_date"].array)
        if dates.dtype.kind != "M":
            return None
        rows = undated = np.isnat(dates)
        if not undated.all():
            day = dates[0].astype("datetime64[D]") if date is None else np.datetime64(date)
            rows = dates == day
            if undated.any() or not (rows.all() if date is None else rows.any()):
                return None
            date = day.item()
        positions = None if rows.all() else np.flatnonzero(rows)

        names, instruments, tenors, reasons = (
            _texts(quotes[column], positions)
            for column in ("name", "instrument", "tenor", "reason")
        )
        rates = quotes["rate_pct"].to_numpy()[rows]
        has_tenors = all(isinstance(tenor, str) and tenor for tenor in tenors)
        if not has_tenors or set(reasons) != {""} or rates.dtype != np.float64:
            return None
        return cls(date, names, instruments, tenors, rates)


def _texts(column: pd.Series, positions: Ints | None) -> list[str]:
    values = column.array
    if isinstance(values, pd.Categorical):
        codes = (values.codes if positions is None else values.codes[positions]).tolist()
        if min(codes) >= 0:  # Its own conversion goes through Arrow, at several times the cost.
            words = values.categories.tolist()
            return [words[code] for code in codes]
    return list(np.asarray(values if positions is None else values.take(positions)))
