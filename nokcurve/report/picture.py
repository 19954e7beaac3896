"""Draws the charts of `compare` and `fit --plot` with Matplotlib."""

import io
import logging
from collections.abc import Sequence
from typing import Any

from nokcurve.fitting.results import Fits
from nokcurve.report.figures import NAVY, Figure

_STYLES: dict[str, dict[str, Any]] = {
    "main": {"linewidth": 2.4, "zorder": 3},
    "line": {"linewidth": 1.3},
    "dashed": {"linewidth": 1.4, "linestyle": "--"},
    "dotted": {"linewidth": 1.6, "linestyle": ":"},
    "steps": {"linewidth": 2.0, "zorder": 3},
    "dots": {"linestyle": "", "marker": "o", "markersize": 4.5, "zorder": 4},
}


def fits_picture(fits: Fits, format: str) -> bytes:
    """What `Fits.plot` draws, as "png" or "svg"."""
    logging.getLogger("matplotlib").setLevel(logging.ERROR)  # It announces its font cache.
    import matplotlib.figure

    canvas = matplotlib.figure.Figure((8, 4.5), dpi=110, layout="constrained")
    fits.plot(canvas.subplots())
    content = io.BytesIO()
    canvas.savefig(content, format=format)
    return content.getvalue()


def png(figures: Sequence[Figure], title: str) -> bytes:
    logging.getLogger("matplotlib").setLevel(logging.ERROR)  # It announces its font cache.
    import matplotlib.figure

    crowded, legends = len(figures[0].series) > 5, []
    canvas = matplotlib.figure.Figure((5.6 * len(figures), 4.1 + crowded), dpi=110)
    canvas.subplots_adjust(
        left=0.06, right=0.985, top=0.85, bottom=0.12 + 0.12 * crowded, wspace=0.16
    )
    canvas.suptitle(title, x=0.06, ha="left", fontweight="bold", parse_math=False)
    for axes, figure in zip(
        canvas.subplots(1, len(figures), squeeze=False)[0], figures, strict=True
    ):
        kind = "datetime64[D]" if figure.axis == "dates" else "float64"
        for series in figure.series:
            axes.plot(
                series.x.astype(kind),
                series.y,
                color=series.colour,
                label=series.name,
                **_STYLES[series.style],
            )
        if figure.band:
            x, lower, upper = figure.band
            axes.fill_between(
                x.astype(kind),
                lower,
                upper,
                color=NAVY,
                alpha=0.15,
                linewidth=0,
                label=figure.band_name,
            )
        axes.set_title(f"{figure.title}, {figure.unit}", loc="left", fontsize=10)
        axes.set_xlabel("Years" if figure.axis == "years" else "")
        axes.grid(axis="y", color="#e2e6ea")
        axes.spines[["top", "right"]].set_visible(False)
        if not crowded:
            legends.append(axes.legend(frameon=False, fontsize=8))
    if crowded:  # The figures show the same series, so one legend serves all.
        handles, labels = axes.get_legend_handles_labels()
        legends.append(
            canvas.legend(handles, labels, loc="lower center", frameon=False, fontsize=8, ncols=7)
        )
    for text in (text for legend in legends for text in legend.get_texts()):
        text.set_parse_math(False)
    content = io.BytesIO()
    canvas.savefig(content, format="png", metadata={"Software": None})
    return content.getvalue()
