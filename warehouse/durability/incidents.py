"""Damage that was mended and is yet to be alerted, kept outside the store that suffered it."""

from dataclasses import dataclass

from nokcurve.core.files import replace_file
from warehouse.paths import HomePaths, time_name


@dataclass(frozen=True)
class Incident:
    key: str
    text: str


def record(files: HomePaths, subject: str, text: str) -> None:
    replace_file(files.incident_folder / f"{time_name()}-{subject}.txt", text.encode())


def untold(files: HomePaths) -> list[Incident]:
    """Oldest first."""
    found = []
    for path in sorted(files.incident_folder.glob("*.txt")):
        try:
            found.append(Incident(path.stem, path.read_text(encoding="utf-8", errors="replace")))
        except FileNotFoundError:  # A run has just told of it.
            continue
    return found


def forget(files: HomePaths, incident: Incident) -> None:
    (files.incident_folder / f"{incident.key}.txt").unlink(missing_ok=True)
