"""`nokcurve restore`: restore a home from a backup."""

from pathlib import Path
from typing import Annotated

from flows.cli.support.options import (
    Home,
    option,
)
from flows.runtime.imports import slow_imports
from nokcurve.errors import NokcurveError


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
        from flows.cli.support.printing import print_line, today
        from nokcurve.config import Config, home_folder
        from warehouse.durability import backups
        from warehouse.queries.reports import refresh_latest
        from warehouse.store import Store

    store, found = Store(home_folder(home)), backups.find(Path(backup).expanduser().resolve())
    for line in backups.restore(store, found):
        print_line(line)
    try:
        config = Config.load(home)
        for curve in config.curves():
            refresh_latest(store, curve.name, today(config))
    except (NokcurveError, OSError) as error:
        print_line(f"The latest reports may still show what was replaced: {error}")
