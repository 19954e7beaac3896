"""The report steps, which write the HTML report and the run's artifacts in the Prefect UI."""

import base64
import datetime as dt
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd
from prefect.artifacts import create_image_artifact, create_markdown_artifact

from nokcurve.config import CurveSpec
from nokcurve.models.svensson import PARAMETERS
from nokcurve.report.content import StoredDay
from nokcurve.report.overview import Overview
from nokcurve.report.page import charts_svg
from tasks.base import artifact_key, ignoring_ui_errors, log, markdown_text
from tasks.steps import step
from warehouse.queries.reports import report_content, save_report
from warehouse.queries.stored_curve import StoredCurve
from warehouse.store import Store

_MAX_ROWS = 200


@step("report")
def report(store: Store, curve: CurveSpec, date: dt.date, today: dt.date) -> Path:
    with store.reading() as connection:
        content = report_content(StoredCurve(connection, curve.name), date, today)
    overview = Overview.of(content)
    path = save_report(store.home, content, overview)
    log().info(f"{curve.name}: the report is {path}")
    with ignoring_ui_errors():
        _curve_artifacts(content.day, overview)
    return path


@step("list rejections")
def list_rejections(store: Store, curve: CurveSpec, start: dt.date, end: dt.date) -> None:
    with store.reading() as connection:
        quotes = StoredCurve(connection, curve.name).rejected(start, end, _MAX_ROWS)
    rows = [
        (
            quote["trade_date"].date(),
            quote["name"],
            "" if pd.isna(quote["rate_pct"]) else quote["rate_pct"],
            quote["reason"],
            quote["detail"],
        )
        for quote in quotes.to_dict("records")
    ]
    table = _table(["Date", "Quote", "Rate, %", "Reason", "Detail"], rows) if rows else "None."
    if len(rows) == _MAX_ROWS:
        table += f"\n\nThe first {_MAX_ROWS}. The `quotes` view has all."
    with ignoring_ui_errors():
        key = artifact_key(curve.name, "rejected")
        create_markdown_artifact(f"## Rejected quotes\n\n{table}", key, "Rejected quotes")


def _curve_artifacts(day: StoredDay, overview: Overview) -> None:
    title = f"{day.name} {day.date}" + (", simulated" if day.simulated else "")
    picture = charts_svg([overview.path, overview.fitted_curve], title)
    uri = f"data:image/svg+xml;base64,{base64.b64encode(picture.encode()).decode()}"
    create_image_artifact(uri, artifact_key(day.name, "chart"), f"The curve, {title}")
    sentences = [*overview.banners, overview.headline, overview.assumptions]
    summary = "\n\n".join(map(markdown_text, sentences))
    notes = map(markdown_text, overview.quarters_notes)
    quarters = "\n\n".join([_table(*overview.quarters), *notes])
    if upcoming := overview.upcoming:
        quarters += f"\n\n{_table(*upcoming.table)}\n\n{markdown_text(upcoming.note)}"
    create_markdown_artifact(
        f"## {markdown_text(title)}\n\n{summary}\n\n{quarters}",
        artifact_key(day.name, "summary"),
        "Summary",
    )
    shown = ["model", "n_quotes", "rmse_bp", *PARAMETERS, "active_bounds"]
    rows = [
        (name, f"{value:.6g}" if isinstance(value, float) else value)
        for name in shown
        if pd.notna(value := day.parameters[name])
    ]
    create_markdown_artifact(
        f"## Parameters\n\n{_table(['Name', 'Value'], rows)}",
        artifact_key(day.name, "parameters"),
        "Parameters",
    )


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [
        map(markdown_text, header),
        ["---"] * len(header),
        *(map(markdown_text, row) for row in rows),
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
