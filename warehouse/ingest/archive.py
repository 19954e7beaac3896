"""Archives every input file and HTTP reply, gzipped and named by the SHA-256 of its content."""

import gzip
import hashlib
import os
import zlib
from pathlib import Path

from nokcurve.core.files import replace_file


def archived_checksums(folder: Path) -> set[str]:
    """Return the checksums of the archived copies, without reading them."""
    try:
        with os.scandir(folder) as entries:
            return {entry.name.removesuffix(".gz") for entry in entries}
    except OSError:
        return set()


def keep(folder: Path, data: bytes) -> str:
    """Archive the bytes unless they are there already, and return their checksum."""
    checksum = hashlib.sha256(data).hexdigest()
    path = folder / f"{checksum}.gz"
    if not path.exists():
        replace_file(path, gzip.compress(data, compresslevel=3, mtime=0))
    return checksum


def damaged(folder: Path) -> list[Path]:
    """Return the archived copies whose content does not match the checksum in their name."""
    return [path for path in sorted(folder.glob(f"{'[0-9a-f]' * 64}.gz")) if not _is_intact(path)]


def _is_intact(path: Path) -> bool:
    try:
        with gzip.open(path) as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == path.stem
    except (gzip.BadGzipFile, EOFError, zlib.error):
        return False
