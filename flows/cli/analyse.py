"""The analyse commands: `nokcurve.analysis` on stored curves and on published parameters."""

import logging
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from flows.cli.common import say_table
from flows.cli.results import stored_curve
from nokcurve import analysis
from nokcurve.config import Config
from nokcurve.errors import InputError
from nokcurve.readers.parameters import read_parameters


def spread(arguments: Namespace) -> None:
    _say_between(analysis.spread_bp, "bp", arguments)


def breakeven(arguments: Namespace) -> None:
    _say_between(analysis.break_even_pct, "pct", arguments)


def forwards(arguments: Namespace) -> None:
    length = 0.25 if arguments.length is None else arguments.length
    curves = _parameters(arguments, arguments.curve)
    rates = analysis.forward_pct(
        curves, length=length, compounding=arguments.compounding, **_years(arguments)
    )
    _say_by_date(rates, "pct", arguments)


def components(arguments: Namespace) -> None:
    found = analysis.principal_components(_spots(arguments), arguments.changes)
    shares = pd.DataFrame(
        {"explained_pct": found.explained_pct, "cumulative_pct": found.explained_pct.cumsum()}
    )
    loadings = found.loadings.T.rename(columns=lambda years: f"loading_{years:g}y")
    say_table(shares.join(loadings).head(5).reset_index(), arguments.format)


def dynamics(arguments: Namespace) -> None:
    rates = _spots(arguments)
    lagged = analysis.autocorrelations(rates, [int(lag) for lag in arguments.lags]).T
    table = analysis.volatilities(rates).join(lagged.add_prefix("autocorrelation_"))
    say_table(table.rename_axis("maturity_years").reset_index(), arguments.format)


def errors(arguments: Namespace) -> None:
    quotes = _stored(arguments, arguments.curve, "quotes")
    table = analysis.errors_by_maturity(quotes, *([arguments.years] if arguments.years else []))
    say_table(table.reset_index(), arguments.format)


def _years(arguments: Namespace) -> dict[str, Any]:
    return {"years": arguments.years} if arguments.years else {}


def _spots(arguments: Namespace) -> pd.DataFrame:
    return analysis.spot_pct(_parameters(arguments, arguments.curve), **_years(arguments))


def _parameters(arguments: Namespace, name: str | None) -> pd.DataFrame:
    """A curve's name has no dot or slash, so one that does is a file."""
    if name is None or not set(name) & set("./\\"):
        return _stored(arguments, name, "parameters")
    rows = read_parameters(Path(name), prefix=arguments.prefix, unit=arguments.unit)
    dates = rows["trade_date"].dt.date
    return rows[dates.between(arguments.start or dates.min(), arguments.end or dates.max())]


def _stored(arguments: Namespace, name: str | None, view: str) -> pd.DataFrame:
    with stored_curve(Config.load(arguments.home), Namespace(curve=name)) as curve:
        dates = curve.curve_dates()
        rows = curve.rows(view, arguments.start, arguments.end)
        if curve.rows("days", arguments.start, arguments.end)["simulated"].any():
            logging.getLogger("nokcurve").info(f"{curve.name} is fitted to simulated quotes.")
    if rows.empty:
        raise InputError(
            f"{curve.name} has no curve in that range. It runs from {dates[0].date()} to "
            f"{dates[-1].date()}."
        )
    return rows


def _say_between(measure: Callable[..., pd.DataFrame], unit: str, arguments: Namespace) -> None:
    one, other = (_parameters(arguments, name) for name in (arguments.curve, arguments.against))
    _say_by_date(measure(one, other, length=arguments.length, **_years(arguments)), unit, arguments)


def _say_by_date(table: pd.DataFrame, unit: str, arguments: Namespace) -> None:
    say_table(
        table.rename(columns=lambda years: f"{years:g}y_{unit}").reset_index(), arguments.format
    )
