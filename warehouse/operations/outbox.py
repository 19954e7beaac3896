"""The outbox keeps each alert until it is delivered to every URL and recorded in the warehouse.

Its messages are files, so that they survive when the warehouse cannot be written.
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
    """An alert and the state of its delivery. The field names are stored, and cannot change."""

    kind: str
    curve: str | None
    trade_date: dt.date | None
    title: str
    lines: list[str]
    once_key: str | None
    flow_run_id: str | None
    raised_at_utc: dt.datetime = Field(default_factory=utc_now)
    # URLs are secret, so these hold digests: of those that got it, and of all that should get it.
    reached: set[str] = Field(default_factory=set)
    owed_to: set[str] = Field(default_factory=set)
    with_environment: bool = False  # Whether some of those URLs came from the environment.
    delivery: str = "failed"
    recorded_as: str | None = None  # The value of `delivery` that the warehouse has recorded.

    def digest(self, url: str) -> str:
        return hashlib.sha256(f"{self.raised_at_utc} {url}".encode()).hexdigest()

    @property
    def is_pending(self) -> bool:
        """Whether a URL has yet to receive this alert."""
        return self.delivery == "failed"


def pending_messages(store: Store) -> list[OutboxMessage]:
    """Return the messages in the outbox, oldest first."""
    found = []
    for path in sorted(store.outbox_folder.glob("20??????T????????????.json")):
        try:
            found.append(OutboxMessage.model_validate_json(path.read_bytes()))
        except OSError:  # It has just been delivered, or this account may not read it.
            continue
        except ValidationError:
            found.append(_unreadable(path))
    return found


def save(store: Store, message: OutboxMessage) -> None:
    """Save a message, or delete it once it is delivered and recorded. A full disk is no error."""
    path = store.outbox_folder / f"{message.raised_at_utc:{_STAMP}}.json"
    if not message.is_pending and message.recorded_as == message.delivery:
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
    """Write filler files, which `save` deletes to make room for a message on a full disk."""
    for number in range(_RESERVES):
        path = store.outbox_folder / f"{number}.reserve"
        with suppress(OSError):
            if not path.exists():
                replace_file(path, os.urandom(_RESERVE_BYTES))  # No file system compresses this.


def record(connection: Connection, message: OutboxMessage) -> None:
    """Record an alert, or its late delivery, in the warehouse. Doing so twice adds nothing."""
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
    """Return the delivery states of the recorded alerts with this key."""
    sql = """
        SELECT shown.delivery
        FROM alerts AS shown JOIN audit.alerts AS raised USING (raised_at_utc, title)
        WHERE once_key = ?
    """
    return {delivery for (delivery,) in connection.execute(sql, [once_key]).fetchall()}


def _unreadable(path: Path) -> OutboxMessage:
    """Return a message that reports the loss of the one in this damaged file."""
    raised = dt.datetime.strptime(path.stem, _STAMP)
    lines = [f"{path} held an alert, and is damaged.", "Next: see `nokcurve status`."]
    return OutboxMessage(
        kind="damage", curve=None, trade_date=None, title="nokcurve: an alert was lost",
        lines=lines, once_key=None, flow_run_id=None, raised_at_utc=raised,
    )  # fmt: skip
