"""The copy of every file and reply, gzipped and named by the SHA-256 of its content."""

import gzip
import hashlib
import os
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
