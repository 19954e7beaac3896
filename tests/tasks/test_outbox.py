"""The files that keep an alert, or the need for one, across a crash."""

import datetime as dt
from contextlib import suppress

import pandas as pd
import pytest

from warehouse.operations import outbox, run_markers
from warehouse.operations.outbox import OutboxMessage
from warehouse.operations.pending_alerts import tracking
from warehouse.queries import run_state
from warehouse.store import Store

DATE = dt.date(2024, 3, 15)


def message(minute=0, **fields):
    return OutboxMessage(
        kind="failed", curve="nok", trade_date=DATE, title=f"At {minute}", lines=["a", "b"],
        once_key=f"key {minute}", flow_run_id="run",
        raised_at_utc=dt.datetime(2024, 3, 15, 21, minute), **fields,
    )  # fmt: skip


@pytest.mark.parametrize(
    ("delivery", "recorded_as", "is_kept"),
    [
        ("failed", None, True),
        ("failed", "failed", True),
        ("delivered", None, True),
        ("delivered", "failed", True),
        ("delivered", "delivered", False),
        ("no_url", "no_url", False),
    ],
)
def test_a_message_is_kept_until_delivered_and_recorded(tmp_path, delivery, recorded_as, is_kept):
    store, later = Store(tmp_path), message(delivery=delivery, recorded_as=recorded_as)
    outbox.save(store, message())
    for _ in range(2):
        outbox.save(store, later)
    assert outbox.pending_messages(store) == [later] * is_kept


def test_a_new_message_is_pending_and_its_digests_differ_by_url_and_by_message():
    new = message()
    assert new.is_pending and not new.with_environment and new.recorded_as is None
    assert len({new.digest("a"), new.digest("b"), message(1).digest("a")}) == 3


def test_messages_come_oldest_first_and_a_damaged_or_unopenable_one_hides_no_other(tmp_path):
    store = Store(tmp_path)
    for minute in (3, 1):
        outbox.save(store, message(minute))
    (store.outbox_folder / "20240315T210000000000.json").mkdir()
    damaged = store.outbox_folder / "20240315T210200000000.json"
    damaged.write_text("{")
    first, lost, last = outbox.pending_messages(store)
    assert (first, last) == (message(1), message(3))
    assert (lost.kind, lost.raised_at_utc.minute) == ("damage", 2)
    assert str(damaged) in lost.lines[0] and lost.lines[-1].startswith("Next:")


def test_the_reserve_is_made_once_and_is_not_spent_while_there_is_room(tmp_path):
    def reserve():
        return {path: path.read_bytes() for path in store.outbox_folder.glob("*.reserve")}

    store = Store(tmp_path)
    outbox.reserve_disk_space(store)
    before = reserve()
    assert [len(content) for content in before.values()] == [16 * 1024] * 8
    outbox.reserve_disk_space(store)
    outbox.save(store, message())
    assert reserve() == before


def test_recording_twice_adds_one_row_and_a_late_delivery_is_noted_once(store):
    with store.writing() as connection:
        for delivery in ("failed", "failed", "delivered", "delivered"):
            outbox.record(connection, message(delivery=delivery))
            assert outbox.deliveries(connection, "key 0") == {delivery}
        assert outbox.deliveries(connection, "key 1") == set()
        rows = connection.execute("SELECT kind, curve, trade_date, body, flow_run_id FROM alerts")
        assert rows.fetchall() == [("failed", "nok", DATE, "a\nb", "run")]
        assert len(connection.execute("FROM audit.late_deliveries").fetchall()) == 1


@pytest.fixture
def inherited(store, monkeypatch):
    """Runs a tracked block, and returns the remarks of the days that earlier runs left to it."""
    notes = ["A note. Unusual move: up.", "A note."]
    versions = pd.DataFrame({"flow_run_id": ["stopped", "other"], "notes": notes})
    monkeypatch.setattr(run_state, "latest_versions", lambda connection, curve: versions)

    def run(run_id, flow="nightly", curve="nok", stops=False):
        with suppress(InterruptedError), tracking(store, flow, curve, run_id) as days:
            if stops:
                raise InterruptedError
        return list(days.get("remark", []))

    return run


def test_a_stopped_runs_days_pass_to_the_next_run_that_ends(inherited):
    assert inherited("stopped", stops=True) == []
    assert inherited("second", stops=True) == inherited("third") == ["Unusual move: up."]
    assert inherited("fourth") == []


def test_a_run_that_ends_leaves_nothing(inherited):
    assert inherited("stopped") == inherited("second") == []


def test_another_flow_or_curve_does_not_take_a_stopped_runs_days(inherited):
    inherited("stopped", stops=True)
    assert inherited("second", flow="backfill") == inherited("third", curve="sek") == []
    assert len(inherited("fourth")) == 1


def test_the_days_of_a_run_that_is_still_going_are_left_to_it(inherited, store):
    with run_markers.running(store, "stopped", "nightly"):
        inherited("stopped", stops=True)
        assert inherited("second") == []
    assert len(inherited("third")) == 1
