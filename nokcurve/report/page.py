"""The report as one self-contained HTML page, and its charts as an SVG image."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import jinja2
import pandas as pd

from nokcurve.definitions.market import instruments_of_kind
from nokcurve.models.svensson import PARAMETERS
from nokcurve.quotes import reasons
from nokcurve.report import figures, outlook_figures, tables, term_premium
from nokcurve.report.banners import is_old
from nokcurve.report.changes import comparable_days
from nokcurve.report.content import Content
from nokcurve.report.drawing import Drawing, draw
from nokcurve.report.formatting import number
from nokcurve.report.fras import fra_summary
from nokcurve.report.overview import Overview


@cache
def _environment() -> jinja2.Environment:
    """Return the process's one environment, which compiles each template once."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters["number"] = number
    environment.tests["known"] = pd.notna
    return environment


def charts_svg(drawings: Sequence[Drawing], title: str) -> str:
    """Return these charts side by side as one SVG image, laid out as they are on the page."""
    template = _environment().get_template("charts.svg")
    return template.render(drawings=drawings, title=title)


def render(content: Content, overview: Overview | None = None) -> str:
    """Return the page. A caller that has the content's overview passes it, to save making it."""
    day, overview = content.day, overview or Overview.of(content)
    suspect = figures.suspect_quotes(day)
    others = day.quotes[~day.quotes["accepted"]].drop(suspect.index)
    # What lost to another source is there under the same name.
    others = others[~others["reason"].isin([reasons.OUTRANKED, reasons.DUPLICATE])]
    # No curve is fitted to the key rate, and the outlook does use it.
    others = others[~others["instrument"].isin(instruments_of_kind(day.market, "policy"))]
    fitted = day.quotes[day.quotes["error_bp"].notna()]
    past = outlook_figures.past_paths(day, content.record) if content.record else None
    upcoming = overview.upcoming
    return (
        _environment()
        .get_template("page.html")
        .render(
            content=content,
            day=day,
            banners=overview.banners,
            is_old=is_old(content),
            headline=overview.headline,
            quarters=overview.quarters,
            quarters_notes=overview.quarters_notes,
            compared=bool(comparable_days(content)),
            fra_summary=fra_summary(day),
            assumptions=overview.assumptions,
            meetings=upcoming,
            steps=draw(upcoming.figure) if upcoming else None,
            move=tables.move(content),
            path=overview.path,
            paper=draw(figures.expected_path(content)),
            past=draw(past) if past else None,
            curves=[overview.fitted_curve, draw(figures.adjusted_forwards(day))],
            premium=term_premium.section(content),
            history=[draw(figure) for figure in figures.history(content)],
            fitted=fitted.to_dict("records"),
            bar_scale=50 / max(fitted["error_bp"].abs().max(), 2),
            suspect=suspect.to_dict("records"),
            left_out=others.groupby("detail")["name"].agg(list).to_dict(),
            parameters=[name for name in PARAMETERS if pd.notna(day.parameters[name])],
            sources=sorted({Path(source).name for source in day.quotes["source"]}),
        )
    )
