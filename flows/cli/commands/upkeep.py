"""Commands that look after the warehouse: verify, backup and restore."""

import shlex
from pathlib import Path
from typing import Annotated

from flows.cli.support.options import Home, flag, option
from flows.runtime.imports import slow_imports
from nokcurve.errors import ConfigError, NokcurveError


def verify(
    backup: Annotated[str | None, option("check this backup and not the home", "FOLDER")] = None,
    /,
    *,
    mend: Annotated[bool, flag("mend the home now, as the next run would")] = False,
    home: Home = None,
) -> int:
    """Check every byte of the warehouse or of a backup; exit 1 on damage."""
    with slow_imports():
        from flows.cli.support.printing import say
        from nokcurve.config import home_folder
        from warehouse.durability import backups, db_files, integrity, snapshots
        from warehouse.ingest import archive
        from warehouse.operations import permissions
        from warehouse.store import Store

    if backup is not None:
        if mend:
            raise ConfigError("A backup cannot be mended. Leave out --mend, or the folder.")
        found = backups.find(Path(backup).expanduser())
        problems = backups.problems(found)
        say("\n".join(problems) or f"The backup {found.warehouse.parent} is whole.")
        return 1 if problems else 0
    store = Store(home_folder(home))
    if not store.exists:
        raise ConfigError(f"There is no warehouse in {store.home}. Name another with --home.")
    if mend:
        store.publish()
        with store.locked():
            snapshots.set_damaged_generations_aside(store)
            for path in archive.damaged(store.received):
                moved = path.replace(db_files.aside_name(store, path, "damaged"))
                say(
                    f"Moved to {moved}. If a source still has its file, the next run keeps it anew."
                )
    problems = integrity.file_problems(store)
    problems += [
        f"The generation {path} is damaged." for path in integrity.damaged_generations(store)
    ]
    problems += [_damaged_copy(path) for path in archive.damaged(store.received)]
    for incident in store.incidents():
        say(f"This has been mended, and the next run alerts it: {incident.text}")
    kept = len(store.generations)
    say("\n".join(problems) or f"The warehouse is whole. Earlier generations kept: {kept}.")
    if permissions.is_open_to_others(store.home):
        say(f"Every account may enter the home. Close it: chmod o= {shlex.quote(str(store.home))}")
    return 1 if problems else 0


def backup(
    folder: Annotated[str, option("where to put it; each backup gets a folder inside", "FOLDER")],
    /,
    *,
    home: Home = None,
) -> int:
    """Write a verified backup, also while a run is active; exit 1 if the home is damaged."""
    with slow_imports():
        from flows.cli.support.printing import say
        from nokcurve.config import home_folder
        from warehouse.durability import backups, integrity
        from warehouse.ingest import archive
        from warehouse.store import Store

    store = Store(home_folder(home))
    before = integrity.file_problems(store)
    target = backups.back_up(store, Path(folder).expanduser().resolve())
    say(f"Wrote and verified {target}")
    mended = [f"The home has been mended: {incident.text}" for incident in store.incidents()]
    left = [problem for problem in integrity.file_problems(store) if problem in before]
    if before:
        say(
            "\n".join(
                ["It is of the last good copy, which may lack the latest days.", *mended, *left]
            )
        )
    spoiled = archive.damaged(store.received)
    for path in spoiled:
        say(_damaged_copy(path))
    return 1 if before or spoiled else 0


def _damaged_copy(path: Path) -> str:
    return (
        f"The copy {path} of a file that was received is damaged. No curve depends on it. Take it "
        "from an earlier backup, or move it aside with `nokcurve verify --mend`."
    )


def restore(
    backup: Annotated[
        str, option("a backup, a folder of them for the newest, or a warehouse file", "FOLDER")
    ],
    /,
    *,
    home: Home = None,
) -> None:
    """Bring back a backup, and keep what it replaces."""
    with slow_imports():
        from flows.cli.support.printing import say, today
        from nokcurve.config import Config, home_folder
        from warehouse.durability import backups
        from warehouse.queries.reports import refresh_latest
        from warehouse.store import Store

    store, found = Store(home_folder(home)), backups.find(Path(backup).expanduser().resolve())
    for line in backups.restore(store, found):
        say(line)
    try:
        config = Config.load(home)
        for curve in config.curves():
            refresh_latest(store, curve.name, today(config))
    except (NokcurveError, OSError) as error:
        say(f"The latest reports may still show what was replaced: {error}")
