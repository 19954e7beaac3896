"""Replaces files atomically."""

import os
from pathlib import Path


def replace_file(path: Path, content: bytes) -> None:
    """Write, then rename, so that nobody reads half a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
