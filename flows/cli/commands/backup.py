"""`nokcurve backup`: back up a home."""

from pathlib import Path
from typing import Annotated

from flows.cli.support.damage import damaged_copy_line
from flows.cli.support.options import (
    Home,
    option,
)
from flows.runtime.imports import slow_imports


def backup(
    folder: Annotated[str, option("where to put it; each backup gets a folder inside", "FOLDER")],
    /,
    *,
    home: Home = None,
) -> int:
    """Write a verified backup, also while a run is active; exit 1 if the home is damaged."""
    with slow_imports():
        from flows.cli.support.printing import print_line
        from nokcurve.config import home_folder
        from warehouse.durability import backups, integrity
        from warehouse.ingest import archive
        from warehouse.store import Store

    store = Store(home_folder(home))
    before = integrity.file_problems(store)
    target = backups.back_up(store, Path(folder).expanduser().resolve())
    print_line(f"Wrote and verified {target}")
    repaired = [f"The home has been repaired: {incident.text}" for incident in store.incidents()]
    left = [problem for problem in integrity.file_problems(store) if problem in before]
    if before:
        print_line(
            "\n".join(
                ["It is of the last good copy, which may lack the latest days.", *repaired, *left]
            )
        )
    damaged = archive.damaged(store.received)
    for path in damaged:
        print_line(damaged_copy_line(path))
    return 1 if before or damaged else 0
