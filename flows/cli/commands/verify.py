"""`nokcurve verify`: check the warehouse for damage."""

import shlex
from pathlib import Path
from typing import Annotated

from flows.cli.support.damage import damaged_copy_line
from flows.cli.support.options import (
    Home,
    flag,
    option,
)
from flows.runtime.imports import slow_imports
from nokcurve.errors import ConfigError


def verify(
    backup: Annotated[str | None, option("check this backup and not the home", "FOLDER")] = None,
    /,
    *,
    mend: Annotated[bool, flag("repair the home now, as the next run would")] = False,
    home: Home = None,
) -> int:
    """Check every byte of the warehouse or of a backup; exit 1 on damage."""
    with slow_imports():
        from flows.cli.support.printing import print_line
        from nokcurve.config import home_folder
        from warehouse.durability import backups, db_files, generations, integrity
        from warehouse.ingest import archive
        from warehouse.operations import permissions
        from warehouse.store import Store

    if backup is not None:
        if mend:
            raise ConfigError("A backup cannot be repaired. Leave out --mend, or the folder.")
        found = backups.find(Path(backup).expanduser())
        problems = backups.problems(found)
        print_line("\n".join(problems) or f"The backup {found.warehouse.parent} is intact.")
        return 1 if problems else 0
    store = Store(home_folder(home))
    if not store.exists:
        raise ConfigError(f"There is no warehouse in {store.home}. Name another with --home.")
    if mend:
        store.publish()
        with store.locked():
            generations.quarantine_damaged(store)
            for path in archive.damaged(store.received):
                moved = path.replace(db_files.quarantine_path(store, path, "damaged"))
                print_line(
                    f"Moved to {moved}. If a source still has its file, the next run keeps it anew."
                )
    problems = integrity.file_problems(store)
    problems += [f"The generation {path} is damaged." for path in generations.damaged(store)]
    problems += [damaged_copy_line(path) for path in archive.damaged(store.received)]
    for incident in store.incidents():
        print_line(f"This has been repaired, and the next run alerts it: {incident.text}")
    kept = len(store.generations)
    print_line("\n".join(problems) or f"The warehouse is intact. Generations kept: {kept}.")
    if permissions.is_open_to_others(store.home):
        print_line(
            f"Every account may enter the home. Close it: chmod o= {shlex.quote(str(store.home))}"
        )
    return 1 if problems else 0
