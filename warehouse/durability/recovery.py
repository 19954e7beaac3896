"""Makes the store whole and current, from the best copy that there is. Hold the store's lock."""

import datetime as dt
import shutil
from contextlib import suppress
from pathlib import Path

import duckdb

from warehouse import schema
from warehouse.durability import blocks, db_files, incidents, integrity, manifest
from warehouse.durability.db_files import WarehouseDamagedError
from warehouse.durability.manifest import Seal, Verdict
from warehouse.paths import HomePaths, stamp, wal


def settle(files: HomePaths) -> None:
    """Clear up after a write that was cut short: fold in its log, and wipe half-written blocks."""
    if not integrity.was_interrupted(files):
        return
    if wal(files.path).exists():
        schema.is_current(files.path)
        files.writing_mark.touch()
        files.store_seal.unlink(missing_ok=True)
        with schema.connect(files.path, read_only=False) as connection:
            connection.execute("CHECKPOINT")
    if torn := blocks.survey(files.path).bad_free_blocks:
        blocks.wipe(files.path, torn)
    files.writing_mark.unlink(missing_ok=True)


def mend_store(files: HomePaths) -> Verdict:
    """Returns the verdict on the store as it is afterwards, which is never one of damage."""
    if not files.path.exists():
        _rebuild(files)
        verdict = integrity.of_store(files)
    else:
        verdict = _settled_verdict(files)
    if verdict.damage:
        if verdict.bad_free_blocks:
            _wipe(files, verdict)
        else:
            _recover(files, f"was damaged: {verdict.damage}")
        verdict = integrity.of_store(files)
    if not schema.is_current(files.path):
        db_files.copy(files.path, files.scratch)
        schema.migrate(files.scratch)
        install(files)
        verdict = integrity.of_store(files)
    if verdict.damage:
        raise WarehouseDamagedError(
            f"The store {files.path} is damaged again as soon as it is written: {verdict.damage}. "
            "Move the home to a sound disk."
        )
    return verdict


def install(files: HomePaths) -> None:
    """Make the scratch file the store."""
    files.store_seal.unlink(missing_ok=True)
    db_files.replace(files.scratch, files.path)
    files.writing_mark.unlink(missing_ok=True)


def what_may_lack(path: Path) -> str:
    """Which days to run again, once the store has been set back to this file."""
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


def _settled_verdict(files: HomePaths) -> Verdict:
    try:
        settle(files)
    except duckdb.Error as error:
        verdict = integrity.of_store(files)
        if verdict.damage:
            return verdict
        if isinstance(error, duckdb.SerializationException) or "Corrupt WAL" in str(error):
            return Verdict(damage="its log cannot be read")
        raise
    return integrity.of_store(files)


def _wipe(files: HomePaths, verdict: Verdict) -> None:
    kept = db_files.aside_name(files, files.path, "damaged")
    shutil.copy2(files.path, kept)
    text = (
        f"The store was damaged: {verdict.damage}. The block was wiped, and no day was lost. "
        f"The damaged file is kept as {kept}."
    )
    incidents.record(files, "store", text)
    files.store_seal.unlink(missing_ok=True)
    blocks.wipe(files.path, verdict.bad_free_blocks)


def _rebuild(files: HomePaths) -> None:
    """There is no store: the home is new, was restored by hand, or has lost the file."""
    if not files.exists:
        db_files.remove(files.scratch)
        schema.migrate(files.scratch)
        install(files)
        return
    verdict = integrity.of_published(files) if files.published.exists() else None
    if verdict is None or verdict.damage or (verdict.seal and files.published_seal.exists()):
        _recover(files, "was missing")
        return
    digest = db_files.copy(files.published, files.scratch)
    schema.version(files.scratch, files.published)
    seal = Seal(digest, verdict.checkpoint, stamp(files.published))
    install(files)
    manifest.write(files.published_seal, [seal])
    manifest.write(files.store_seal, [seal])


def _recover(files: HomePaths, what: str) -> None:
    sealed = manifest.read(files.store_seal)
    source = _best_copy(files, sealed)
    if source is None:
        raise WarehouseDamagedError(
            f"The store {files.path} {what}. Every other copy in the home is damaged or missing, "
            "so nothing was touched. Bring back a backup with `nokcurve restore FOLDER`, or move "
            "store/ and warehouse.duckdb away and run `nokcurve backfill`."
        )
    schema.version(files.scratch, files.published)
    fresh = manifest.seal_of(files.scratch)
    same = any(seal.digest == fresh.digest for seal in sealed)
    loss = "No day was lost." if same else what_may_lack(files.scratch)
    text = f"The store {what}. It was rebuilt from {source}. {loss}"
    if files.path.exists():
        text += f" The damaged file is kept as {db_files.set_aside(files, files.path, 'damaged')}."
    incidents.record(files, "store", text)
    install(files)
    manifest.write(files.store_seal, [fresh])


def _best_copy(files: HomePaths, sealed: list[Seal]) -> str | None:
    """Put the newest good copy in the scratch file, and say where it came from."""
    published = integrity.of_published(files) if files.published.exists() else None
    if published and published.seal:
        db_files.copy(files.published, files.scratch, published.seal.digest)
        return "the published copy"
    if published and sealed and files.path.exists():
        db_files.remove(files.scratch)
        blocks.splice(files.path, files.published, files.scratch)
        db_files.sync(files.scratch)
        if manifest.examine(files.scratch, sealed).seal:
            return "the whole blocks of itself and of the published copy"
    for generation in files.generations:
        with suppress(WarehouseDamagedError):
            db_files.copy(generation, files.scratch, integrity.generation_digest(generation))
            return f"the generation {generation.name}"
    # Last, since an analyst may have changed its rows.
    if published and (not published.damage or published.bad_free_blocks):
        db_files.copy(files.published, files.scratch)
        blocks.wipe(files.scratch, published.bad_free_blocks)
        return "the published copy, which someone may have edited"
    db_files.remove(files.scratch)
    return None
