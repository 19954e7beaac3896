"""Checks who may read and write a home, and whether a run is using it."""

import os
import stat
import sys
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from warehouse.paths import HomePaths


def may_write(files: HomePaths) -> bool:
    paths = [path for path in (files.home, files.folder, files.path) if path.exists()]
    return all(os.access(path, os.W_OK) for path in paths)


def is_open_to_others(folder: Path) -> bool:
    return sys.platform != "win32" and bool(folder.stat().st_mode & stat.S_IRWXO)


def close_to_others(folder: Path) -> None:
    """Create the folder if need be, and deny access to all but its owner and group.

    A folder that is someone else's, or is shared like /tmp, is left as it is.
    """
    folder.mkdir(parents=True, exist_ok=True)
    mode = stat.S_IMODE(folder.stat().st_mode)
    if is_open_to_others(folder) and not mode & stat.S_ISVTX:
        with suppress(PermissionError):
            folder.chmod(mode & ~stat.S_IRWXO)


def is_held(lock: Path) -> bool:
    """Whether someone holds this FileLock. It needs no write access, and creates nothing."""
    if sys.platform == "win32":
        try:
            with FileLock(lock, timeout=0):
                return False
        except Timeout:
            return True
    import fcntl

    try:
        with lock.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except FileNotFoundError:
        return False
    return False


def run_is_active(files: HomePaths) -> bool:
    return any(map(is_held, files.running_folder.glob("*.lock")))
