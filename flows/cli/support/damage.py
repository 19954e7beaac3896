"""Describes damage that both `verify` and `backup` report."""

from pathlib import Path


def damaged_copy_line(path: Path) -> str:
    return (
        f"The copy {path} of a file that was received is damaged. No curve depends on it. Take it "
        "from an earlier backup, or move it to aside/ with `nokcurve verify --mend`."
    )
