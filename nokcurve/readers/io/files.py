"""Find and load quote files, and skip lock files and those still being written."""

import os
import time
from pathlib import Path

from nokcurve.errors import InputError
from nokcurve.readers import limits

_SUFFIXES = {
    ".csv",
    ".tsv",
    ".txt",
    ".dat",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".parquet",
    ".json",
    ".jsonl",
    ".xml",
}
_UNFINISHED = {".tmp", ".part", ".partial", ".crdownload", ".filepart", ".swp"}
SETTLE_SECONDS = 2.0


def files_in(folder: Path) -> tuple[list[Path], list[str]]:
    """List a folder's quote files, with a warning for each other file that is not temporary."""
    try:
        with os.scandir(folder) as entries:
            names = sorted(entry.name for entry in entries if not _is_folder(entry))
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}.") from None
    files, warnings = [], []
    for name in names:
        path = folder / name
        suffix = path.suffix.lower()
        if name.startswith(("~$", ".")) or suffix in _UNFINISHED:
            continue
        if suffix in _SUFFIXES:
            files.append(path)
        else:
            warnings.append(f"{path}: not read, as its name does not end like a quote file's.")
    return files, warnings


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # A link to itself, which is then refused by name when it is loaded.
        return False


def load(path: Path, wait_until_stable: bool = False) -> bytes:
    """Return a file's bytes, or refuse it if it changes while it is read.

    With `wait_until_stable`, first wait until the file has been unchanged for two seconds.
    """
    try:
        before = path.stat()
        limits.check_bytes(str(path), "the file", before.st_size, limits.FILE_BYTES)
        if wait_until_stable:
            if not path.is_file():
                raise InputError(f"{path}: it is not a regular file.")
            time.sleep(min(max(before.st_mtime + SETTLE_SECONDS - time.time(), 0), SETTLE_SECONDS))
        with path.open("rb") as file:
            data = file.read(before.st_size if path.is_file() else limits.FILE_BYTES + 1)
        after = path.stat()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
    limits.check_bytes(str(path), "the file", len(data), limits.FILE_BYTES)
    if path.is_file() and (before.st_size, before.st_mtime_ns) != (
        after.st_size,
        after.st_mtime_ns,
    ):
        raise InputError(f"{path}: it is still being written. It will be read once it is complete.")
    return data
