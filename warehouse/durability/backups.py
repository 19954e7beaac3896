"""Backs up and restores a home: the warehouse, the configuration and every file received."""

import json
import logging
import shutil
import stat
import time
from dataclasses import dataclass
from pathlib import Path

from nokcurve.config import CONFIG_FILE
from nokcurve.errors import ConfigError
from warehouse import schema
from warehouse.durability import db_files, integrity, manifest, recovery, snapshots
from warehouse.durability.db_files import WarehouseDamagedError
from warehouse.operations import permissions
from warehouse.paths import time_name
from warehouse.store import Store

_MANIFEST = "backup.json"
_WAREHOUSE = "warehouse.duckdb"
_POLL_SECONDS = 0.5


@dataclass(frozen=True)
class Backup:
    warehouse: Path
    # The keys are paths from the warehouse's folder. A copy made by hand has no digests.
    digests: dict[str, str]


def back_up(store: Store, folder: Path) -> Path:
    """Write a new backup inside the folder. It gets its name only once it is complete."""
    if not store.exists:
        raise ConfigError(f"There is no warehouse in {store.home} to back up.")
    target = folder / f"nokcurve-{time_name()}"
    partial = folder / f".{target.name}.part"
    permissions.close_to_others(partial)
    try:
        digests = {_WAREHOUSE: _copy_warehouse(store, partial / _WAREHOUSE)}
        # These are copied after the warehouse, so that they include every file that it names.
        for name in _companions(store.home):
            (partial / name).parent.mkdir(exist_ok=True)
            digests[name] = db_files.copy(store.home / name, partial / name)
        (partial / _MANIFEST).write_text(json.dumps(digests, indent=1), encoding="utf-8")
        db_files.sync(partial / _MANIFEST)
        partial.rename(target)
    finally:
        shutil.rmtree(partial, ignore_errors=True)
    return target


def find(path: Path) -> Backup:
    """Accept a backup, a folder of them (for the newest), or a warehouse file copied by hand."""
    if path.is_file():
        return Backup(path, {})
    folder = path if (path / _WAREHOUSE).exists() else max(path.glob("nokcurve-2*/"), default=path)
    if not (folder / _MANIFEST).exists():
        if (folder / _WAREHOUSE).exists():
            return Backup(folder / _WAREHOUSE, {})
        raise ConfigError(f"{path} holds no backup. Name a folder that `nokcurve backup` wrote.")
    try:
        digests = dict(json.loads((folder / _MANIFEST).read_bytes()))
    except (ValueError, TypeError):
        raise WarehouseDamagedError(
            f"{folder / _MANIFEST} is damaged. Name another backup, or {folder / _WAREHOUSE} alone."
        ) from None
    return Backup(folder / _WAREHOUSE, digests)


def problems(backup: Backup) -> list[str]:
    found = []
    for name, digest in backup.digests.items():
        path = backup.warehouse.parent / name
        if not path.is_file():
            found.append(f"{path} is missing.")
        elif manifest.digest(path) != digest:
            found.append(f"{path} is damaged: its bytes are not those that were written.")
    if not found and (damage := integrity.read_copy_in_full(backup.warehouse)):
        found.append(f"{backup.warehouse} is damaged: {damage}.")
    return found


def restore(store: Store, backup: Backup) -> list[str]:
    """Make the backup the home's warehouse, once no run is active. Return what was done."""
    if found := problems(backup):
        raise WarehouseDamagedError(f"{found[0]} Nothing was restored. Name another backup.")
    logged = False
    while True:
        with store.lock("turn"), store.locked():
            if not permissions.run_is_active(store):
                return _restore(store, backup)
        if not logged:
            logging.getLogger("nokcurve").info("A run is active. Waiting for it to end.")
            logged = True
        time.sleep(_POLL_SECONDS)


def _restore(store: Store, backup: Backup) -> list[str]:
    db_files.copy(backup.warehouse, store.scratch, backup.digests.get(_WAREHOUSE))
    # A backup may be private to its owner, but the home's group must go on reading.
    store.scratch.chmod(store.scratch.stat().st_mode | stat.S_IRGRP)
    schema.version(store.scratch, backup.warehouse)
    schema.migrate(store.scratch)
    lines = [f"Restored {backup.warehouse}.", recovery.rerun_advice(store.scratch)]
    folder = backup.warehouse.parent
    for name in _companions(folder) if backup.warehouse.name == _WAREHOUSE else []:
        origin, target = folder / name, store.home / name
        if target.exists():
            if manifest.digest(target) == manifest.digest(origin):
                continue
            if name == CONFIG_FILE:
                lines.append(f"Kept {target}, which differs from {origin}.")
                continue
            db_files.quarantine(store, target, "replaced")
        target.parent.mkdir(exist_ok=True)
        partial = target.with_name(f".{target.name}.part")
        db_files.copy(origin, partial)
        partial.replace(target)
    for path in (store.path, store.published):
        if path.exists():
            lines.append(f"Kept the earlier {db_files.quarantine(store, path, 'replaced')}.")
    # Otherwise a later recovery could bring back what the restore was meant to undo.
    for path in store.generations:
        path.replace(db_files.quarantine_path(store, path, "replaced"))
    store.unpublished_mark.touch()
    recovery.install(store)
    snapshots.publish(store, recovery.recover_store(store), keep_old=False)
    return lines


def _companions(folder: Path) -> list[str]:
    """List the files that are backed up beside the warehouse."""
    paths = [folder / CONFIG_FILE, *sorted(folder.glob("received/[!.]*"))]
    return [path.relative_to(folder).as_posix() for path in paths if path.is_file()]


def _copy_warehouse(store: Store, target: Path) -> str:
    if permissions.may_write(store):
        with store.locked():
            recovery.recover_store(store)
            return db_files.copy(store.path, target)
    report = integrity.check_published(store)
    if report.damage:
        raise WarehouseDamagedError(
            f"{store.published} is damaged: {report.damage}. Nothing was backed up. Run "
            "`nokcurve verify --mend` as the home's owner."
        )
    return db_files.copy(store.published, target, report.entry.digest if report.entry else None)
