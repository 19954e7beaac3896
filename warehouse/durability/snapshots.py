"""Replaces the analysts' copy, and keeps the last good ones. Hold the store's lock."""

from pathlib import Path

from warehouse.durability import db_files, incidents, integrity, manifest
from warehouse.durability.manifest import Seal, Verdict
from warehouse.paths import HomePaths, stamp, time_name, wal

KEPT_GENERATIONS = 3


def publish(files: HomePaths, store: Verdict, *, keep_old: bool = True) -> None:
    """`store` is the verdict just given on the store, which must be good."""
    digest = store.seal.digest if store.seal else manifest.digest(files.path)
    seal = Seal(digest, store.checkpoint, stamp(files.path))
    old = integrity.of_published(files) if files.published.exists() else None
    ours = old.seal if old and not wal(files.published).exists() else None
    if ours is None or ours.digest != digest:
        db_files.copy(files.path, files.scratch, digest)
        if old and keep_old:
            _retire(files, old, ours)
        # Both are recorded, so that a kill on either side of the rename leaves a known copy.
        manifest.write(files.published_seal, [ours, seal] if ours else [seal])
        db_files.replace(files.scratch, files.published)
        _thin_generations(files)
    for record in (files.published_seal, files.store_seal):
        if manifest.read(record) != [seal]:
            manifest.write(record, [seal])
    files.unpublished_mark.unlink(missing_ok=True)


def copy_to_generations(files: HomePaths) -> None:
    """Give a home that has no generation one, with blocks of its own."""
    digest = db_files.copy(files.published, files.scratch)
    files.generation_folder.mkdir(exist_ok=True)
    db_files.replace(files.scratch, _new_generation(files, digest))


def _new_generation(files: HomePaths, digest: str) -> Path:
    return files.generation_folder / f"{time_name()}_{digest}.duckdb"


def _retire(files: HomePaths, old: Verdict, ours: Seal | None) -> None:
    if ours:
        if ours.digest not in map(integrity.generation_digest, files.generations):
            db_files.keep(files.published, _new_generation(files, ours.digest))
    elif old.damage:
        kept = db_files.set_aside(files, files.published, "damaged")
        text = (
            f"The published copy was damaged: {old.damage}. It was replaced from the store, and "
            f"that cost no day. Analysts must close it and connect again. It is kept as {kept}."
        )
        incidents.record(files, "published", text)
    else:  # Someone has written to the copy. What they wrote is not ours to destroy.
        db_files.keep(files.published, files.home / f"warehouse-edited-{time_name()}.duckdb")


def set_damaged_generations_aside(files: HomePaths) -> None:
    for path in integrity.damaged_generations(files):
        kept = db_files.aside_name(files, path, "damaged")
        text = (
            f"An earlier generation of the warehouse was damaged, and was moved to {kept}. The "
            "store does not depend on it, and that cost no day."
        )
        incidents.record(files, "generation", text)
        path.replace(kept)


def _thin_generations(files: HomePaths) -> None:
    # First, so that a damaged one never takes the place of a good one.
    set_damaged_generations_aside(files)
    for path in files.generations[KEPT_GENERATIONS:]:
        path.unlink()
