"""Looks for damage. Nothing here writes or takes a lock."""

from contextlib import suppress
from pathlib import Path

from warehouse.durability import incidents, manifest
from warehouse.durability.manifest import Verdict
from warehouse.operations.permissions import run_is_active
from warehouse.paths import HomePaths, stamp, wal

_LOOKS = 3


def was_interrupted(files: HomePaths) -> bool:
    return files.writing_mark.exists() or wal(files.path).exists()


def of_store(files: HomePaths) -> Verdict:
    recorded = manifest.read(files.store_seal)
    verdict = manifest.examine(files.path, recorded)
    if not verdict.damage and any(verdict.checkpoint < seal.checkpoint for seal in recorded):
        return Verdict(damage="it is an older file than the one that was last written")
    if files.unpublished_mark.exists() and files.store_seal.exists():
        # A seal made after a write vouches only for the time since. The blocks tell of before.
        unsealed = manifest.examine(files.path, [])
        verdict = unsealed if unsealed.damage else verdict
    if verdict.bad_free_blocks and was_interrupted(files):
        return Verdict(checkpoint=verdict.checkpoint)
    return verdict


def of_published(files: HomePaths) -> Verdict:
    recorded = manifest.read(files.published_seal)
    verdict = manifest.examine(files.published, recorded)
    if recorded or verdict.damage:
        return verdict
    # The first release knew its own copies by their size and time alone.
    stamps, now = files.folder / "published.txt", stamp(files.published)
    if stamps.exists() and now.encode() in stamps.read_bytes().splitlines():
        return Verdict(manifest.seal_of(files.published), checkpoint=verdict.checkpoint)
    return verdict


def generation_digest(path: Path) -> str:
    return path.stem.partition("_")[2]


def is_good_generation(path: Path) -> bool:
    return manifest.digest(path) == generation_digest(path)


def damaged_generations(files: HomePaths) -> list[Path]:
    damaged = []
    for path in files.generations:
        with suppress(FileNotFoundError):  # A run has just retired it.
            if not is_good_generation(path):
                damaged.append(path)
    return damaged


def problems(files: HomePaths) -> list[str]:
    untold = [f"Not yet alerted: {each.text}" for each in incidents.untold(files)]
    return file_problems(files) + untold


def file_problems(files: HomePaths) -> list[str]:
    """A run may be writing meanwhile, so a finding counts only if the files stood still."""
    for _ in range(_LOOKS):
        before = _stamps(files)
        with suppress(FileNotFoundError):
            found = _look(files)
            if not found or _stamps(files) == before:
                return found
    return []


def _stamps(files: HomePaths) -> list[str | None]:
    watched = (
        files.path, files.published, files.store_seal, files.published_seal, files.writing_mark,
        files.unpublished_mark,
    )  # fmt: skip
    found: list[str | None] = []
    for path in watched:
        try:
            found.append(stamp(path))
        except FileNotFoundError:
            found.append(None)
    return found


def _look(files: HomePaths) -> list[str]:
    found = []
    mend = "The next run mends it if a good copy exists, and so does `nokcurve verify --mend`."
    recorded = manifest.read(files.published_seal)
    if files.path.exists():
        if damage := of_store(files).damage:
            found.append(f"The store {files.path} is damaged: {damage}. {mend}")
    elif recorded:
        found.append(f"The store {files.path} is missing. {mend}")
    lags = files.unpublished_mark.exists()
    if files.published.exists():
        verdict = of_published(files)
        if verdict.damage:
            found.append(
                f"The published copy {files.published} is damaged: {verdict.damage}. {mend}"
            )
        elif recorded and not verdict.seal:
            lags |= verdict.checkpoint < recorded[-1].checkpoint
    else:
        lags |= bool(recorded)
    if lags and not run_is_active(files):
        found.append(
            f"The published copy {files.published} lags the store. The next run publishes it, and "
            "so does `nokcurve verify --mend`."
        )
    return found
