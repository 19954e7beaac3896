"""Incidents describe damage that was repaired and has not been alerted yet.

They are files, so that they do not depend on the store that was damaged.
"""

from dataclasses import dataclass

from nokcurve.core.files import replace_file
from warehouse.paths import HomePaths, time_name


@dataclass(frozen=True)
class Incident:
    key: str
    text: str


def record(files: HomePaths, subject: str, text: str) -> None:
    replace_file(files.incident_folder / f"{time_name()}-{subject}.txt", text.encode())


def pending(files: HomePaths) -> list[Incident]:
    """Return the incidents that have not been alerted, oldest first."""
    found = []
    for path in sorted(files.incident_folder.glob("*.txt")):
        try:
            found.append(Incident(path.stem, path.read_text(encoding="utf-8", errors="replace")))
        except FileNotFoundError:  # A run has just alerted it.
            continue
    return found


def forget(files: HomePaths, incident: Incident) -> None:
    (files.incident_folder / f"{incident.key}.txt").unlink(missing_ok=True)
