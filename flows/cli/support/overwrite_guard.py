"""Refuses an output that would overwrite an input, the warehouse or another file of the home."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from nokcurve.config import CONFIG_FILE, Config, home_folder
from nokcurve.errors import ConfigError

_OWN = (CONFIG_FILE, "store", "received", "aside", "prefect", "warehouse.duckdb")
_DUCKDB_MARK = slice(8, 12), b"DUCK"


def refuse_overwriting(output: str, inputs: Iterable[str], home: str | Path | None) -> None:
    """Raise ConfigError if `output` is protected. `inputs` are what the command reads."""
    folder, target = home_folder(home), Path(output).resolve()
    sources = [
        source.path
        for curve in Config.load(folder).curves()
        for source in (*curve.sources, curve.key_rate_source)
        if source and source.path
    ]
    places = {folder / name: "belongs to the home" for name in _OWN}
    places[folder / "warehouse.duckdb.wal"] = "belongs to the home"
    places |= dict.fromkeys(map(Path, sources), "is a curve's input, or would be read as one")
    for place, why in places.items():
        if target.is_relative_to(place.resolve()) or _is_same(target, place):
            raise ConfigError(f"{output} {why}. Name another file.")
    if not target.is_file():
        return
    read = [Path(path) for path in inputs]
    if any(_is_same(target, path) or _is_quotes_in(target, path) for path in read):
        raise ConfigError(f"{output} is an input of this command. Name another file.")
    with target.open("rb") as file:
        if file.read(_DUCKDB_MARK[0].stop)[_DUCKDB_MARK[0]] == _DUCKDB_MARK[1]:
            raise ConfigError(f"{output} is a DuckDB database. Name another file.")
        file.seek(0)
        checksum = hashlib.file_digest(file, "sha256").hexdigest()
    if (folder / "received" / f"{checksum}.gz").exists():
        raise ConfigError(f"{output} has been an input of this home. Name another file.")


def _is_same(one: Path, other: Path) -> bool:
    return one.exists() and other.exists() and one.samefile(other)


def _is_quotes_in(target: Path, folder: Path) -> bool:
    """Check whether the target is in the folder, and is not a chart from an earlier command."""
    return target.is_relative_to(folder.resolve()) and target.suffix not in (".png", ".svg")
