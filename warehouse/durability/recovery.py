"""Creates, repairs and migrates the store, from the best copy that a home has.

The caller of each function holds the store's lock.
"""

import datetime as dt
from contextlib import suppress
from pathlib import Path

import duckdb

from warehouse import schema
from warehouse.durability import db_files, generations, incidents, integrity, manifest
from warehouse.durability.db_files import WarehouseDamagedError
from warehouse.durability.integrity import IntegrityReport
from warehouse.durability.manifest import Entry
from warehouse.paths import HomePaths, stamp, wal


def replay_log(files: HomePaths) -> None:
    """After an interrupted write, move the committed transactions from the log into the store."""
    if wal(files.path).exists():
        schema.is_current(files.path)  # This refuses a later release's file before it is touched.
        files.writing_mark.touch()
        files.store_manifest.unlink(missing_ok=True)
        with schema.connect(files.path, read_only=False) as connection:
            connection.execute("CHECKPOINT")
    files.writing_mark.unlink(missing_ok=True)


def recover_store(files: HomePaths) -> Entry:
    """Leave an intact store with the current schema, and return its manifest's entry."""
    if not files.path.exists():
        _create(files)
    report = _check(files)
    if report.damage:
        if not integrity.read_in_full(files.path):
            schema.version(files.path)  # A later release's file is refused, and not replaced.
        _rebuild(files, f"was damaged: {report.damage}")
        report = _check(files)
    if not report.damage and not schema.is_current(files.path):
        db_files.copy(files.path, files.scratch)
        schema.migrate(files.scratch)
        install(files)
        report = _check(files)
    if report.damage:
        raise WarehouseDamagedError(
            f"The store {files.path} is damaged again as soon as it is written: {report.damage}. "
            "Move the home to a sound disk."
        )
    entry = report.entry or manifest.entry_of(files.path)
    with suppress(OSError):  # On a full disk, the store can still be read.
        manifest.write(files.store_manifest, [entry])
    return entry


def install(files: HomePaths) -> None:
    """Make the scratch file the store."""
    entry = manifest.entry_of(files.scratch)
    files.store_manifest.unlink(missing_ok=True)
    db_files.replace(files.scratch, files.path)
    files.writing_mark.unlink(missing_ok=True)
    manifest.write(files.store_manifest, [entry])


def rerun_advice(path: Path) -> str:
    """Say which days to run again, once the store has been set back to this file."""
    with schema.connect(path, read_only=True) as connection:
        rows = connection.execute(
            "SELECT curve, max(trade_date), max(recorded_at_utc) FROM audit.days "
            "WHERE status IN ('published', 'degraded') GROUP BY curve ORDER BY curve"
        ).fetchall()
    if not rows:
        return "It holds no days: run `nokcurve backfill`."
    held = ", ".join(f"{curve} up to {last}" for curve, last, _ in rows)
    start = min(last for _, last, _ in rows) + dt.timedelta(days=1)
    recorded = max(time for _, _, time in rows)
    return (
        f"Later days may need `nokcurve backfill --start {start}`: it holds {held}. Repeat any "
        f"backfill or override made after {recorded:%Y-%m-%d %H:%M} UTC."
    )


def _check(files: HomePaths) -> IntegrityReport:
    try:
        replay_log(files)
    except duckdb.Error as error:
        report = integrity.check_store(files)
        if report.damage:
            return report
        if isinstance(error, duckdb.SerializationException) or "Corrupt WAL" in str(error):
            return IntegrityReport(damage="its log cannot be read")
        raise
    report = integrity.check_store(files)
    # A manifest that was made after a write would vouch for damage from before that write.
    is_new = report.entry and files.unpublished_mark.exists()
    if is_new and (damage := integrity.read_in_full(files.path)):
        return IntegrityReport(damage=damage)
    return report


def _create(files: HomePaths) -> None:
    """Make a store for a home that is new, was restored by hand, or has lost the file."""
    if not files.exists:
        db_files.remove(files.scratch)
        schema.migrate(files.scratch)
        install(files)
        return
    report = integrity.check_published(files) if files.published.exists() else None
    if report is None or report.damage or (report.entry and files.published_manifest.exists()):
        _rebuild(files, "was missing")
        return
    digest = db_files.copy(files.published, files.scratch)
    schema.version(files.scratch, files.published)
    install(files)
    manifest.write(files.published_manifest, [Entry(digest, stamp(files.published))])


def _rebuild(files: HomePaths, what_happened: str) -> None:
    """Replace the store by the best copy, and record an incident that names the days lost."""
    source = _copy_best_to_scratch(files)
    if source is None:
        raise WarehouseDamagedError(
            f"The store {files.path} {what_happened}. Every other copy in the home is damaged or "
            "missing, so nothing was touched. Bring back a backup with `nokcurve restore FOLDER`, "
            "or move store/ and warehouse.duckdb away and run `nokcurve backfill`."
        )
    schema.version(files.scratch, files.published)
    last_written = [entry.digest for entry in manifest.read(files.store_manifest)]
    is_same = manifest.digest(files.scratch) in last_written
    loss = "No day was lost." if is_same else rerun_advice(files.scratch)
    text = f"The store {what_happened}. It was rebuilt from {source}. {loss}"
    if files.path.exists():
        kept = db_files.quarantine(files, files.path, "damaged")
        text += f" The damaged file is kept as {kept}."
    incidents.record(files, "store", text)
    install(files)


def _copy_best_to_scratch(files: HomePaths) -> str | None:
    """Put the newest good copy in the scratch file, and say where it came from."""
    published = integrity.check_published(files) if files.published.exists() else None
    if published and published.entry:
        db_files.copy(files.published, files.scratch, published.entry.digest)
        return "the published copy"
    for generation in files.generations:
        with suppress(WarehouseDamagedError):
            db_files.copy(generation, files.scratch, generations.digest_in_name(generation))
            return f"the generation {generation.name}"
    # This comes last, since an analyst may have changed its rows.
    if published and not published.damage:
        db_files.copy(files.published, files.scratch)
        return "the published copy, which someone may have edited"
    db_files.remove(files.scratch)
    return None
