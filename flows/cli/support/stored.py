"""Opens a stored curve for a command, and prints one of its days."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager

from flows.cli.support.printing import print_line, print_rows, today
from nokcurve.config import Config
from nokcurve.report import figures, tables
from nokcurve.report.assumptions import assumptions
from nokcurve.report.banners import banners
from nokcurve.report.content import Content
from nokcurve.report.headline import headline
from warehouse.queries.reports import report_content
from warehouse.queries.stored_curve import StoredCurve, stored_names
from warehouse.store import Store

_MAX_HEADING_WIDTH = 11


@contextmanager
def stored_curve(
    config: Config, name: str | None, as_of: dt.datetime | None = None
) -> Iterator[StoredCurve]:
    """Open a curve as it was last published, without waiting for a run.

    With no name, it is the warehouse's only curve, or else the first in the configuration.
    """
    with Store(config.home).reading_published() as connection:
        names = stored_names(connection)
        name = name or (names[0] if len(names) == 1 else config.one_curve(None).name)
        yield StoredCurve(connection, name, as_of)


def day_content(
    config: Config, name: str | None, date: dt.date | None, as_of: dt.datetime | None
) -> Content:
    with stored_curve(config, name, as_of) as curve:
        return report_content(curve, date, today(config))


def print_day(content: Content) -> None:
    day = content.day
    fit = day.parameters
    print_line(
        f"{day.name} {day.date}: {day.record['status']}, {fit['model']} on {fit['n_quotes']} "
        f"quotes, RMSE {fit['rmse_bp']:.2f} bp"
    )
    for banner in banners(content):
        print_line(banner)
    for quote in figures.suspect_quotes(day).to_dict("records"):
        print_line(f"Rejected {quote['name']}, {quote['reason']}: {quote['detail']}.")
    lead = "\n".join(filter(None, [headline(content), assumptions(content)]))
    print_line(f"\n{lead}\n\nExpected {day.rate_name}, by quarter")
    header, rows = tables.quarters(content)
    upper, lower = zip(*map(_on_two_lines, header), strict=True)
    print_rows(*((upper, [lower, *rows]) if any(upper) else (lower, rows)))
    for note in tables.quarters_notes(content):
        print_line(note)


def _on_two_lines(heading: str) -> tuple[str, str]:
    """Break a long heading, so that the table fits a terminal."""
    if len(heading) <= _MAX_HEADING_WIDTH:
        return "", heading
    upper = "Change since" if heading.startswith("Change since") else heading.split()[0]
    return upper, heading.removeprefix(upper).strip()
