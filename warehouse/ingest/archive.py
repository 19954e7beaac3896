"""The copy of every file and reply, gzipped and named by the SHA-256 of its content."""

import gzip
import hashlib
import os
import zlib
from pathlib import Path

from nokcurve.core.files import replace_file


def kept_checksums(folder: Path) -> set[str]:
    try:
        with os.scandir(folder) as entries:
            return {entry.name.removesuffix(".gz") for entry in entries}
    except OSError:
        return set()


def keep(folder: Path, data: bytes) -> str:
    """Store the bytes under their checksum, which is returned."""
    checksum = hashlib.sha256(data).hexdigest()
    path = folder / f"{checksum}.gz"
    if not path.exists():
        replace_file(path, gzip.compress(data, compresslevel=3, mtime=0))
    return checksum


def damaged(folder: Path) -> list[Path]:
    """The copies whose content is not what their name says."""
    return [path for path in sorted(folder.glob(f"{'[0-9a-f]' * 64}.gz")) if not _is_whole(path)]


def _is_whole(path: Path) -> bool:
    try:
        with gzip.open(path) as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == path.stem
    except (gzip.BadGzipFile, EOFError, zlib.error):
        return False
