"""Puts each day's warnings about its outlook beside that day's rows, for CSV and JSON."""

import logging

import pandas as pd

from nokcurve.core.wording import counted

log = logging.getLogger("nokcurve")


def with_notes(rows: pd.DataFrame, days: pd.DataFrame) -> pd.DataFrame:
    """Add the last column `notes`. `days` has the columns of the `outlook_days` view."""
    notes = _notes(days).reindex(pd.DatetimeIndex(rows["trade_date"])).set_axis(rows.index)
    return rows.assign(notes=notes)


def log_count(rows: pd.DataFrame, days: pd.DataFrame) -> None:
    """Say how many of the `days` have a warning, and give the last of those that have no rows."""
    notes = _notes(days)
    shown = notes.index.isin(rows["trade_date"])
    if shown.any():
        total = counted(rows["trade_date"].nunique(), "day")
        log.warning(f"The column notes has a warning on {shown.sum():,} of {total}.")
    if len(absent := notes[~shown]):
        log.warning(
            f"There is a warning, and no rows, for {counted(len(absent), 'day')}. The last is "
            f"{absent.index[-1]:%Y-%m-%d}: {absent.iloc[-1]}"
        )


def _notes(days: pd.DataFrame) -> pd.Series:
    """Return the notes of the days that have any, by trade date."""
    notes = days["notes"].astype("str").set_axis(pd.DatetimeIndex(days["trade_date"]))
    return notes[notes.fillna("") != ""]
