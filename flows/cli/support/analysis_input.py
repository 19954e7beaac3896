"""Finds the days that `analyse` works on, in the warehouse or in a file of parameters."""

import logging
from pathlib import Path

import pandas as pd

from flows.cli.support.options import ParameterFile, Selection
from flows.cli.support.stored import stored_curve
from nokcurve.config import Config
from nokcurve.errors import InputError
from nokcurve.models.svensson import PARAMETERS
from nokcurve.readers.layouts.parameters import read_parameters

# Far beyond any published parameter, and small enough that no rate overflows.
_LARGEST_PARAMETER = 1e12


def parameters(name: str | None, selection: Selection, file: ParameterFile) -> pd.DataFrame:
    """Return a row of parameters per day. A name with a dot or a slash is a file, not a curve."""
    if name is None or not set(name) & set("./\\"):
        return stored_rows(name, selection, "parameters")
    rows = read_parameters(Path(name), prefix=file.prefix, unit=file.unit)
    dates = rows["trade_date"].dt.date
    implausible = (rows[list(PARAMETERS)].abs() > _LARGEST_PARAMETER).any(axis=1)
    chosen = dates.between(selection.start or dates.min(), selection.end or dates.max())
    if (implausible & chosen).any():
        date = dates[implausible & chosen].iloc[0]
        raise InputError(f"{name}: a parameter of {date} is too large to be a yield curve's.")
    selected: pd.DataFrame = rows[chosen]
    return selected


def stored_rows(name: str | None, selection: Selection, view: str) -> pd.DataFrame:
    """Return a stored curve's rows of one view, between the selected dates."""
    if name and not name.isprintable():
        raise InputError(f"{name!r} is not the name of a curve.")
    with stored_curve(Config.load(selection.home), name) as curve:
        dates = curve.curve_dates()
        rows = curve.rows(view, selection.start, selection.end)
        if curve.rows("days", selection.start, selection.end)["simulated"].any():
            logging.getLogger("nokcurve").info(f"{curve.name} is fitted to simulated quotes.")
    if rows.empty:
        raise InputError(
            f"{curve.name} has no curve in that range. It runs from {dates[0].date()} to "
            f"{dates[-1].date()}."
        )
    return rows
