"""Publishes a snapshot of the store, and opens the last one for the commands that only read."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from nokcurve.errors import WarehouseError
from warehouse import schema
from warehouse.durability import db_files, generations, incidents, integrity, manifest
from warehouse.durability.db_files import WarehouseDamagedError
from warehouse.durability.integrity import IntegrityReport
from warehouse.durability.manifest import Entry
from warehouse.operations.permissions import run_is_active
from warehouse.paths import HomePaths, stamp, time_name, wal
from warehouse.schema import Connection


class NothingPublishedError(WarehouseError):
    """The home has a store, but no run has published it yet."""


def publish(files: HomePaths, store: Entry, *, keep_old: bool = True) -> None:
    """Copy the store to a generation and to `warehouse.duckdb`, unless they are up to date.

    The caller holds the store's lock, and has just checked the store against the entry `store`.
    """
    generations.add(files, store.digest)
    old = integrity.check_published(files) if files.published.exists() else None
    unedited = old.entry if old and not wal(files.published).exists() else None
    if unedited is None or unedited.digest != store.digest:
        db_files.copy(files.path, files.scratch, store.digest)
        if old and not unedited and keep_old:
            _keep_changed_copy(files, old)
        new = Entry(store.digest, stamp(files.scratch))
        # Both are recorded, so that a kill on either side of the rename leaves a known copy.
        manifest.write(files.published_manifest, [unedited, new] if unedited else [new])
        db_files.replace(files.scratch, files.published)
    else:
        new = unedited
    manifest.write(files.published_manifest, [new])
    files.unpublished_mark.unlink(missing_ok=True)


def _keep_changed_copy(files: HomePaths, report: IntegrityReport) -> None:
    if report.damage:
        kept = db_files.quarantine(files, files.published, "damaged")
        text = (
            f"The published copy was damaged: {report.damage}. It was replaced from the store, and "
            f"that cost no day. Analysts must close it and connect again. It is kept as {kept}."
        )
        incidents.record(files, "published", text)
    else:  # An analyst has written to the copy, and may want that work back.
        db_files.keep(files.published, files.home / f"warehouse-edited-{time_name()}.duckdb")


@contextmanager
def reading(files: HomePaths) -> Iterator[Connection]:
    """Open the last publication, with no lock and no write to the home."""
    with ExitStack() as stack:
        generation = _current_generation(files)
        path = stack.enter_context(
            generations.in_use(generation) if generation else _copy_of_publication(files)
        )
        if schema.version(path, files.published) < len(schema.MIGRATIONS):
            path = stack.enter_context(db_files.temporary_copy(path))
            schema.migrate(path)
        yield stack.enter_context(schema.connect(path, read_only=True))


def _published_digests(files: HomePaths) -> list[str]:
    with suppress(PermissionError):  # An account may be allowed `warehouse.duckdb` alone.
        return [entry.digest for entry in manifest.read(files.published_manifest)]
    return []


def _current_generation(files: HomePaths) -> Path | None:
    digests = _published_digests(files)
    with suppress(PermissionError):
        return generations.find(files, digests[-1]) if digests else None
    return None


@contextmanager
def _copy_of_publication(files: HomePaths) -> Iterator[Path]:
    """Stand in for a generation that is damaged, or that an earlier release did not make."""
    if not _published_digests(files):
        if not files.published.exists():
            advice = "Run `nokcurve run` or `nokcurve backfill`."
            if run_is_active(files):
                advice = "A run is active, and publishes when it ends."
            raise NothingPublishedError(f"Nothing is published in {files.home} yet. {advice}")
        with db_files.temporary_copy(files.published) as copy:
            if not integrity.read_in_full(copy):
                yield copy
                return
    for path in filter(Path.exists, (files.published, files.path)):
        with db_files.temporary_copy(path) as copy:
            if manifest.digest(copy) in _published_digests(files):
                yield copy
                return
    raise WarehouseDamagedError(
        f"The published copy {files.published} is damaged, edited or missing. "
        f"{integrity.RECOVERY_ADVICE}"
    )
