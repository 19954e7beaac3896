"""The parts of a report that both its page and the run's artifacts in the Prefect UI show."""

from dataclasses import dataclass

from nokcurve.report import figures, meetings, outlook_figures, tables
from nokcurve.report.assumptions import assumptions
from nokcurve.report.banners import banners
from nokcurve.report.content import Content
from nokcurve.report.drawing import Drawing, draw
from nokcurve.report.formatting import Table
from nokcurve.report.headline import headline


@dataclass(frozen=True)
class Overview:
    banners: list[str]
    headline: str
    assumptions: str
    quarters: Table
    quarters_notes: list[str]
    upcoming: meetings.Section | None
    path: Drawing
    fitted_curve: Drawing

    @classmethod
    def of(cls, content: Content) -> "Overview":
        return cls(
            banners(content),
            headline(content),
            assumptions(content),
            tables.quarters(content),
            tables.quarters_notes(content),
            meetings.section(content),
            draw(outlook_figures.opening(content)),
            draw(figures.fitted_curve(content.day)),
        )
