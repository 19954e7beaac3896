"""What each chart shows. `drawing` and `picture` put them on the page and in a PNG."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from nokcurve import analysis
from nokcurve.core.arrays import Bools, Floats
from nokcurve.fitting.results import Fit
from nokcurve.quotes import reasons
from nokcurve.quotes.table import dates_of, numbers_of
from nokcurve.report.content import Content, StoredDay
from nokcurve.screening.coverage import within

# Told apart by lightness and dashes as well as by hue, for print and for colour-blind readers.
NAVY, TEAL, ORANGE, PLUM, GREY = "#12436d", "#1d8a81", "#d9600a", "#801650", "#6b7480"
_PATH_YEARS = 5
# A point every four pixels or so. Each costs the page about 280 bytes.
_HISTORY_POINTS = 200


@dataclass(frozen=True)
class Series:
    name: str
    x: Floats
    y: Floats
    colour: str
    style: Literal["main", "line", "dashed", "dotted", "dots", "steps"] = "line"
    hover: bool = True


@dataclass(frozen=True)
class Figure:
    title: str
    unit: str
    series: list[Series]
    # What x counts: years from settlement, or days since 1970.
    axis: Literal["years", "dates"] = "years"
    band: tuple[Floats, Floats, Floats] | None = None
    band_name: str = "The fit's precision (95%)"


def split_extrapolated(series: Series, extrapolated: Bools) -> list[Series]:
    """The series where quotes hold it, and if there is more, that in grey dots."""
    if not extrapolated.any():
        return [series]
    joined = np.convolve(extrapolated, np.ones(3))[1:-1] > 0  # So that the two lines meet.
    known = replace(series, y=np.where(extrapolated, np.nan, series.y))
    name = f"{series.name}, extrapolated"
    return [known, Series(name, series.x, np.where(joined, series.y, np.nan), GREY, "dotted")]


def path_name(day: StoredDay) -> str:
    """What `curves.expected_key_rate_pct` is called beside the outlook."""
    return "2005 method" if day.method.premia else "3-month forward"


def expected_path(content: Content) -> Figure:
    day = content.day
    shown = numbers_of(day.rates, "maturity_years") <= _PATH_YEARS
    x, path = day.path_days[shown], numbers_of(day.rates, "expected_key_rate_pct")[shown]
    series = split_extrapolated(
        Series(f"{day.date}", x, path, NAVY, "main"), day.extrapolated[shown]
    )
    looks: dict[str, tuple[str, Literal["line", "dashed", "dotted"]]] = {
        "day": (TEAL, "line"), "week": (ORANGE, "dashed"), "month": (PLUM, "dotted"),
    }  # fmt: skip
    for label, other in content.earlier.items():
        series.append(Series(f"{other.date}", x, other.path_at(x), *looks[label]))
    title = path_name(day) if content.record else f"Expected {day.rate_name}"
    width = numbers_of(day.rates, "forward_3m_band_bp")[shown] / 100
    band = (x, path - width, path + width) if np.isfinite(width).any() else None
    return Figure(title, "percent", series, "dates", band)


def fitted_curve(day: StoredDay) -> Figure:
    """The Staff Memo's Chart 1."""
    fitted = day.quotes[day.quotes["error_bp"].notna()]
    end = max(day.method.horizon_years, day.parameters["longest_years"])
    years = np.unique(
        np.concatenate([np.arange(0, min(end, 2), 1 / 12), np.arange(0, end + 0.01, 0.25)]).round(6)
    )
    unknown = within(day.unquoted, years, 0) | (years > day.parameters["longest_years"] + 1e-9)
    zero = Series("Zero rate", years, day.curve.spot_pct(years, "annual"), NAVY, "main")
    forwards = day.curve.forward_pct(years, 0, "annual")
    forward = Series("Instantaneous forward", years, forwards, TEAL, "dashed")
    maturities, yields = (numbers_of(fitted, name) for name in ("maturity_years", "yield_pct"))
    series = [
        *split_extrapolated(zero, unknown),
        *split_extrapolated(forward, unknown),
        Series("Observed yield", maturities, yields, ORANGE, "dots"),
    ]
    return Figure("Observed yields, zero and forward rates", "percent", series)


def adjusted_forwards(day: StoredDay) -> Figure:
    """The Staff Memo's Chart 2."""
    years = numbers_of(day.rates, "maturity_years")
    series = [
        Series("3-month forward", years, numbers_of(day.rates, "forward_3m_pct"), TEAL, "dashed")
    ]
    if day.rates[["credit_premium_bp", "basis_premium_bp"]].any(axis=None):
        series.append(
            Series(
                "Less the fixed premium",
                years,
                numbers_of(day.rates, "expected_money_market_pct"),
                NAVY,
                "main",
            )
        )
    title = "Forwards with and without the fixed premium" if len(series) > 1 else "Forward rates"
    marked = [part for one in series for part in split_extrapolated(one, day.extrapolated)]
    return Figure(title, "percent", marked)


def history(content: Content) -> list[Figure]:
    rows = content.history
    if len(rows) < 2:
        return []
    evenly = np.linspace(0, len(rows) - 1, min(len(rows), _HISTORY_POINTS))
    rows = rows.iloc[evenly.round().astype(int)]
    x = dates_of(rows, "trade_date").astype(np.float64)
    terms = {0.25: "3 months", 2.0: "2 years", 10.0: "10 years"}
    years = np.array([y for y in terms if y <= content.day.method.horizon_years])
    years = years[~within(content.day.unquoted, years, 0)] if len(years) > 2 else years
    spots = analysis.spot_pct(rows, years.tolist(), "annual").rename(columns=terms)

    def figure(title: str, unit: str, table: pd.DataFrame) -> Figure:
        styles: tuple[Literal["line", "dashed"], ...] = ("line", "line", "dashed", "dashed")
        looks = zip(table.columns, (NAVY, ORANGE, TEAL, PLUM), styles, strict=False)
        return Figure(
            title, unit, [Series(n, x, numbers_of(table, n), c, s) for n, c, s in looks], "dates"
        )

    figures = [
        figure("Zero rates", "percent", spots),
        figure(
            "Fit",
            "basis points",
            rows[["rmse_bp", "max_error_bp"]].set_axis(["RMSE", "Largest error"], axis=1),
        ),
    ]
    if rows["beta0"].notna().any():
        figures.append(figure("Betas", "percent", rows[["beta0", "beta1", "beta2", "beta3"]]))
        figures.append(figure("Taus", "years", rows[["tau1", "tau2"]]))
    return figures


def comparison(fits: Mapping[str, Fit]) -> list[Figure]:
    """Several methods' zero and forward curves, each as far as its quotes and its horizon go."""
    colours = (NAVY, ORANGE, TEAL, PLUM, GREY, "#2073bc", "#a285d1")
    styles: tuple[Literal["line", "dashed", "dotted"], ...] = ("line", "dashed", "dotted")
    zero, forward = [], []
    for index, (name, fit) in enumerate(fits.items()):
        rates = fit.rates[["maturity_years", "spot_pct", "forward_pct"]].mask(
            fit.rates["extrapolated"]
        )
        look = colours[index % len(colours)], styles[index // len(colours) % len(styles)]
        years = numbers_of(rates, "maturity_years")
        zero.append(Series(name, years, numbers_of(rates, "spot_pct"), *look))
        forward.append(Series(name, years, numbers_of(rates, "forward_pct"), *look))
    return [Figure("Zero rates", "percent", zero), Figure("Forward rates", "percent", forward)]


def suspect_quotes(day: StoredDay) -> pd.DataFrame:
    """The quotes that were rejected as wrong, not merely left out by the method."""
    return day.quotes[~day.quotes["accepted"] & ~day.quotes["reason"].isin(reasons.ROUTINE)]
