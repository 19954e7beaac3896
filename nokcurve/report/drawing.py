"""Lays a figure out in percent of its frame, so that it scales while its text stays legible."""

import datetime as dt
import json
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from nokcurve.core.arrays import Floats
from nokcurve.report.figures import Figure

_EPOCH = dt.date(1970, 1, 1)


@dataclass(frozen=True)
class Drawing:
    figure: Figure
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    paths: list[str]
    band: str
    # For the hover box: each series' values as text, and the places and labels that series share.
    # Lists are joined with bars, as a quotation mark takes five bytes in an attribute.
    hover: str


def draw(figure: Figure) -> Drawing:
    xs = np.concatenate([series.x for series in figure.series])
    ys = np.concatenate([*(series.y for series in figure.series), *(figure.band or (xs,))[1:]])
    low, high = np.nanmin(ys), np.nanmax(ys)
    pad = max(0.1 - (high - low), 0) / 2
    y_ticks = np.asarray(
        MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]).tick_values(low - pad, high + pad)
    )
    left, right = (0.0 if figure.axis == "years" else xs.min()), xs.max()

    def x_percent(x: Floats) -> Floats:
        return np.asarray(100 * (x - left) / (right - left)).round(2)

    def y_percent(y: Floats) -> Floats:
        return np.asarray(100 * (y_ticks[-1] - y) / (y_ticks[-1] - y_ticks[0])).round(2)

    axes: list[list[str]] = []

    def hovered(name: str, colour: str, x: Floats, y: Floats, texts: list[str]) -> dict[str, Any]:
        labels = [f"{v:.3g} years" if figure.axis == "years" else str(date_of(v)) for v in x]
        axis = ["|".join(f"{place:g}" for place in x_percent(x)), "|".join(labels)]
        if axis not in axes:
            axes.append(axis)
        values = "|".join(np.where(np.isfinite(y), texts, ""))
        return {"name": name, "colour": colour, "axis": axes.index(axis), "values": values}

    hover = [
        hovered(s.name, s.colour, s.x, s.y, [f"{v:.2f}" for v in s.y])
        for s in figure.series
        if s.hover
    ]
    band = ""
    if figure.band:
        x, lower, upper = figure.band
        texts = [f"{a:.2f} to {b:.2f}" for a, b in zip(lower, upper, strict=True)]
        hover.insert(1, hovered(figure.band_name, "#c9d6e3", x, lower, texts))
        for run in _runs(lower):
            outline = np.concatenate([run, run[::-1]])
            edge = np.concatenate([lower[run], upper[run][::-1]])
            band += _path(x_percent(x[outline]), y_percent(edge), False) + "Z"
    x_values, x_labels = _x_ticks(figure, left, right)
    decimals = next((d for d in range(3) if np.allclose(y_ticks, y_ticks.round(d))), 3)
    return Drawing(
        figure,
        list(zip(x_percent(x_values).tolist(), x_labels, strict=True)),
        list(
            zip(
                y_percent(y_ticks).tolist(),
                [f"{v + 0.0:.{decimals}f}" for v in y_ticks.round(6)],
                strict=True,
            )
        ),
        [_path(x_percent(s.x), y_percent(s.y), s.style == "dots") for s in figure.series],
        band,
        json.dumps({"axes": axes, "series": hover}),
    )


def date_of(days: float) -> dt.date:
    return _EPOCH + dt.timedelta(int(days))


def _x_ticks(figure: Figure, left: float, right: float) -> tuple[Floats, list[str]]:
    if figure.axis == "years":
        values = np.asarray(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(left, right))
        values = values[(values >= left) & (values <= right)]
        return values, [f"{value:g}" for value in values]
    for unit, form, shortest in (("Y", "%Y", 800), ("M", "%b %Y", 70), ("D", "%d %b", 0)):
        if right - left > shortest:
            first, last = (np.datetime64(date_of(days), unit) for days in (left, right))  # type: ignore[call-overload]
            values = np.arange(first, last + 1).astype("datetime64[D]").astype(np.float64)
            values = values[values >= left]
            values = values[:: -(-len(values) // (6 if unit == "Y" else 4))]
            return values, [date_of(value).strftime(form) for value in values]
    return np.empty(0), []


def _runs(values: Floats) -> list[np.ndarray]:
    """The positions of each stretch of known values."""
    known = np.flatnonzero(np.isfinite(values))
    return [run for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if len(run)]


def _path(x: Floats, y: Floats, dots: bool) -> str:
    if dots:  # A stroke of no length with round caps stays round however the frame is stretched.
        return "".join(f"M{a:g} {b:g}h0" for a, b in zip(x, y, strict=True) if np.isfinite(b))
    return "".join("M" + "L".join(f"{x[i]:g} {y[i]:g}" for i in run) for run in _runs(y))
