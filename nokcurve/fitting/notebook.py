"""Draws fits as charts and renders them as HTML tables, for notebooks."""

from html import escape
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from nokcurve.models.curve import Compounding, Curve
from nokcurve.models.stored import forward_rates
from nokcurve.quotes.table import dates_of, numbers_of
from nokcurve.screening.coverage import Span, within
from nokcurve.screening.selection import TOLERANCE_YEARS

if TYPE_CHECKING:  # matplotlib is loaded only if there is something to draw.
    from matplotlib.axes import Axes

_POINTS = 241
_HISTORY_TERMS = {"3 months": 0.25, "2 years": 2.0, "5 years": 5.0, "10 years": 10.0}
_MAX_ROWS = 30


def html_table(heading: str, table: pd.DataFrame) -> str:
    cells = table.to_html(
        index=False, escape=True, na_rep="", float_format="{:.4f}".format, max_rows=_MAX_ROWS
    )
    return f"<p>{escape(heading)}</p>\n{cells}\n"


def draw_curve(
    curve: Curve, quotes: pd.DataFrame, unquoted: tuple[Span, ...], title: str, ax: "Axes | None"
) -> "Axes":
    """Draw a curve up to its longest quote. It is dotted where it has no quotes nearby."""
    ax = ax or _new_axes()
    fitted = quotes[quotes["error_bp"].notna()]
    maturities = numbers_of(fitted, "maturity_years")
    years = np.linspace(0, maturities.max(), _POINTS)
    unknown = within(unquoted, years, 0)
    # Zero rates are drawn as they were quoted, which is continuously compounded.
    as_zeros = (fitted["instrument"] == "zero").all()
    compounding: Compounding = "continuous" if as_zeros else "annual"
    lines = {
        "Zero rate": curve.spot_pct(years, compounding),
        "Instantaneous forward": curve.forward_pct(years, 0, compounding),
    }
    for label, rates in lines.items():
        (line,) = ax.plot(years, np.where(unknown, np.nan, rates), label=label)
        if unknown.any():
            ax.plot(years, rates, ":", color=line.get_color())
    ax.plot(maturities, numbers_of(fitted, "yield_pct"), "o", markersize=4, label="Observed yield")
    ax.set_xlabel("Years")
    return _finish(ax, title, f"Percent, {compounding} compounding")


def draw_history(days: pd.DataFrame, title: str, ax: "Axes | None") -> "Axes":
    """Draw zero rates by date, leaving a gap where a maturity has no quotes nearby."""
    ax = ax or _new_axes()
    terms = _HISTORY_TERMS
    longest = float(numbers_of(days, "longest_years").min())
    if longest < _HISTORY_TERMS["2 years"]:
        terms = terms | {f"{longest:.2g} years": longest}
    years = np.array(list(terms.values()))
    rates = forward_rates(days, np.zeros(len(years)), years, "continuous")
    unknown = np.array([within(spans, years, 0) for spans in days["unquoted"]])
    rates[unknown | (years > numbers_of(days, "longest_years")[:, None] + TOLERANCE_YEARS)] = np.nan
    for label, column in zip(terms, rates.T, strict=True):
        if not np.isnan(column).all():
            ax.plot(dates_of(days, "trade_date"), column, label=label)
    ax.tick_params(axis="x", labelrotation=30)
    return _finish(ax, title, "Percent, continuous compounding")


def _new_axes() -> "Axes":
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def _finish(ax: "Axes", title: str, unit: str) -> "Axes":
    ax.set_title(title, loc="left", parse_math=False)
    ax.set_ylabel(unit)
    ax.grid(axis="y", alpha=0.3)
    ax.legend(frameon=False)
    return ax
