"""Alerts that are still owed to a URL or to the warehouse.

They are files, so that they outlast a warehouse that cannot be written.
"""

import datetime as dt
import hashlib
import os
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel, Field, ValidationError

from nokcurve.core.files import replace_file
from warehouse.store import Connection, Store, utc_now
from warehouse.versions.writes import insert_row

_STAMP = "%Y%m%dT%H%M%S%f"
_RESERVES, _RESERVE_BYTES = 8, 2**14


class OutboxMessage(BaseModel):
    kind: str
    curve: str | None
    trade_date: dt.date | None
    title: str
    lines: list[str]
    once_key: str | None
    flow_run_id: str | None
    raised_at_utc: dt.datetime = Field(default_factory=utc_now)
    # Digests of the URLs that have had it. The URLs themselves are secret.
    reached: set[str] = Field(default_factory=set)
    owed_to: set[str] = Field(default_factory=set)
    with_environment: bool = False  # Some of those came from the environment.
    delivery: str = "failed"
    recorded_as: str | None = None  # The delivery that the warehouse has.

    def digest(self, url: str) -> str:
        return hashlib.sha256(f"{self.raised_at_utc} {url}".encode()).hexdigest()

    @property
    def owed(self) -> bool:
        return self.delivery == "failed"


def pending_messages(store: Store) -> list[OutboxMessage]:
    """Oldest first."""
    found = []
    for path in sorted(store.outbox_folder.glob("20??????T????????????.json")):
        try:
            found.append(OutboxMessage.model_validate_json(path.read_bytes()))
        except OSError:  # Just delivered, or not this user's to read.
            continue
        except ValidationError:
            found.append(_unreadable(path))
    return found


def save(store: Store, message: OutboxMessage) -> None:
    """Keep it, or drop it if nothing is owed. A full disk must not stop a delivery."""
    path = store.outbox_folder / f"{message.raised_at_utc:{_STAMP}}.json"
    if not message.owed and message.recorded_as == message.delivery:
        with suppress(OSError):
            path.unlink()
        return
    for spare in (None, *store.outbox_folder.glob("*.reserve")):
        with suppress(OSError):
            if spare:
                spare.unlink()
            replace_file(path, message.model_dump_json().encode())
            return


def reserve_disk_space(store: Store) -> None:
    """Files that give way to letters when the disk is full."""
    for number in range(_RESERVES):
        path = store.outbox_folder / f"{number}.reserve"
        with suppress(OSError):
            if not path.exists():
                replace_file(path, os.urandom(_RESERVE_BYTES))  # No file system compresses this.


def record(connection: Connection, message: OutboxMessage) -> None:
    """Bring the warehouse up to date with it. Doing so twice does no harm."""
    key = [message.raised_at_utc, message.title]
    stored = connection.execute(
        "SELECT delivery FROM alerts WHERE raised_at_utc = ? AND title = ?", key
    ).fetchone()
    if stored is None:
        row = message.model_dump(
            exclude={"lines", "reached", "owed_to", "with_environment", "recorded_as"}
        )
        row["body"] = "\n".join(message.lines)
        insert_row(connection, "alerts", **row)
    elif (stored[0], message.delivery) == ("failed", "delivered"):
        connection.execute("INSERT INTO audit.late_deliveries VALUES (?, ?, ?)", [*key, utc_now()])


def deliveries(connection: Connection, once_key: str) -> set[str]:
    """What became of the alerts with this key."""
    sql = """
        SELECT shown.delivery
        FROM alerts AS shown JOIN audit.alerts AS raised USING (raised_at_utc, title)
        WHERE once_key = ?
    """
    return {delivery for (delivery,) in connection.execute(sql, [once_key]).fetchall()}


def _unreadable(path: Path) -> OutboxMessage:
    """In its place, word that there was one."""
    raised = dt.datetime.strptime(path.stem, _STAMP)
    lines = [f"{path} held an alert, and is damaged.", "Next: see `nokcurve status`."]
    return OutboxMessage(
        kind="damage", curve=None, trade_date=None, title="nokcurve: an alert was lost",
        lines=lines, once_key=None, flow_run_id=None, raised_at_utc=raised,
    )  # fmt: skip
