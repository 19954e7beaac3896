"""An alert is pending until it is delivered. These tests use a real store and a web hook."""

import errno
import json
import os
import threading
from unittest import mock

import pytest

from nokcurve.config import Alerts
from nokcurve.errors import WarehouseError
from tasks import alert as alerting
from tasks import delivery
from tasks.alert import empty_outbox, send
from tasks.alert_content import Alert
from warehouse.operations import outbox
from warehouse.store import Store

FAILED = Alert("failed", "nokcurve: nok 2024-03-15 failed", ["no_quotes", "Next: run."])


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(alerting, "_TRIES", 1)


def arrived(web, path):
    return [json.loads(body)["title"] for at, _, body, _ in web.requests if at == path]


def test_an_alert_reaches_each_url_once_and_is_pending_until_then(offline, store, web):
    down = {"/second"}
    web.answer = lambda path: (503 if path in down else 200, {}, b"")
    alerts = Alerts(urls=[f"json://{web.address}/{name}" for name in ("first", "second")])
    once = Alert("missed", "once", ["a cause"], once_key="key")
    assert [send(store, alerts, each) for each in (FAILED, once, once)] == ["failed"] * 3
    assert empty_outbox(store, alerts) == [FAILED.title, "once"]
    assert web.address not in "".join(p.read_text() for p in offline.path.rglob("*.json"))

    down.clear()
    web.requests[:] = [request for request in web.requests if request[0] == "/first"]
    assert send(store, alerts, Alert("error", "later", ["a cause"])) == "delivered"
    status = offline("status", "--format", "json").json()
    assert status["undelivered_alerts"] == [FAILED.title, "once"]

    assert empty_outbox(store, alerts) == empty_outbox(store, alerts) == []
    assert send(store, alerts, once) == "delivered"
    assert arrived(web, "/first") == [FAILED.title, "once", "later"]
    assert arrived(web, "/second") == ["later", FAILED.title, "once"]
    store.publish()
    assert offline.rows(
        "SELECT delivery, delivered_late_at_utc IS NOT NULL FROM alerts ORDER BY raised_at_utc"
    ) == [("delivered", True), ("delivered", True), ("delivered", False)]
    assert offline("status", "--format", "json").json()["undelivered_alerts"] == []


def test_an_alert_does_not_wait_for_a_store_that_is_held(offline, pager, monkeypatch):
    monkeypatch.setattr(alerting, "_STORE_WAIT_SECONDS", 0.05)
    store, once = Store(offline.path), Alert("missed", "held", ["a cause"], once_key="key")
    with store.lock("store"):
        for _ in range(2):
            sender = threading.Thread(target=send, args=(store, Alerts(), once))
            sender.start()
            sender.join()
    assert empty_outbox(store, Alerts()) == []
    store.publish()
    assert (len(pager.alerts), offline.rows("SELECT title FROM alerts")) == (1, [("held",)])


def test_a_corrected_url_gets_the_pending_alerts(offline, store, web):
    offline.configure('[alerts]\nurls = ["jsno://s3cret"]')
    assert send(store, Alerts.of_home(offline.path), FAILED) == "failed"
    status = offline("status")
    assert "URL 1 is not one that Apprise knows" in status.out and "s3cret" not in status.out
    assert empty_outbox(store, Alerts(urls=[f"json://{web.address}/new"])) == []
    assert arrived(web, "/new") == [FAILED.title]


def test_a_damaged_outbox_message_is_reported_and_not_dropped(offline, store, pager):
    pager.replies.append((503, {}, b""))
    send(store, Alerts(), FAILED)
    next(offline.path.rglob("outbox/*.json")).write_text("{")
    assert empty_outbox(store, Alerts()) == []
    assert "an alert was lost" in pager.alerts[-1]


def test_urls_are_split_only_where_a_scheme_begins(monkeypatch):
    mail = "mailto://u:p@example.org?from=Rates Desk <a@example.org>&to=b@example.org,c@example.org"
    monkeypatch.setenv("NOKCURVE_ALERT_URLS", f" {mail} json://one, json://two,json://three\n")
    urls = Alerts(urls=[mail]).all_urls()
    assert urls == [mail, "json://one", "json://two", "json://three"]
    assert all(map(delivery.is_known, urls))


def test_what_serve_last_saw_is_used_only_while_the_file_is_broken(offline, monkeypatch):
    monkeypatch.setenv("NOKCURVE_LAST_SEEN_ALERT_URLS", "[]")
    Alerts(urls=["json://old/a b"]).pass_to_child_processes()
    offline.configure('[alerts]\nurls = ["json://new"]\n[schedule]\ncron = "wrong"')
    assert Alerts.of_home(offline.path).all_urls() == ["json://new"]
    offline.configure("[alert]\nurls = [\n  'json://[::1]/',  # The desk's [own].\n]\n[compute")
    assert Alerts.of_home(offline.path).all_urls() == ["json://[::1]/"]
    offline.configure("[alerts")
    assert Alerts.of_home(offline.path).all_urls() == ["json://old/a b"]


@pytest.mark.parametrize("command", ["run", "backfill", "serve"])
def test_a_command_that_cannot_use_its_home_alerts(offline, pager, command):
    offline.configure("[schedule")
    assert [offline(command).status for _ in range(2)] == [2, 2]
    offline.path = offline.path / "nokcurve.toml"
    assert offline(command).status == 2
    broken, no_folder = pager.alerts
    assert "Expected ']'" in broken and "is a file, not a folder" in no_folder


def test_a_url_that_is_hidden_stays_pending_and_one_that_is_removed_does_not(
    offline, store, pager, monkeypatch
):
    url = os.environ["NOKCURVE_ALERT_URLS"]
    pager.answer = lambda path: (503, {}, b"")
    send(store, Alerts(), FAILED)
    monkeypatch.delenv("NOKCURVE_ALERT_URLS")  # As in an operator's own shell.
    assert empty_outbox(store, Alerts()) == [FAILED.title]
    monkeypatch.setenv("NOKCURVE_ALERT_URLS", "")
    assert empty_outbox(store, Alerts()) == []

    send(store, Alerts(urls=[url]), FAILED)
    offline.configure("[alerts")
    assert empty_outbox(store, Alerts.of_home(offline.path)) == [FAILED.title]
    assert empty_outbox(store, Alerts()) == []


def test_an_alert_that_is_sent_once_waits_for_the_first_url(offline, store, web):
    once = Alert("key_rate", "once", ["a cause"], once_key="key")
    for urls in ([], [], [f"json://{web.address}/"], [f"json://{web.address}/"]):
        send(store, Alerts(urls=urls), once)
    store.publish()
    assert len(web.alerts) == 1
    assert offline.rows("SELECT delivery FROM alerts ORDER BY 1") == [("delivered",), ("no_url",)]


def test_on_a_full_disk_the_reserve_keeps_an_alert_and_who_has_had_it(store, pager, monkeypatch):
    write, room = outbox.replace_file, []
    outbox.reserve_disk_space(store)

    def write_if_there_is_room(path, content):
        room.append(len(list(path.parent.iterdir())))
        if room[-1] >= room[0]:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, content)

    monkeypatch.setattr(outbox, "replace_file", write_if_there_is_room)
    monkeypatch.setattr(Store, "writing", mock.Mock(side_effect=WarehouseError))
    pager.replies.append((503, {}, b""))
    assert send(store, Alerts(), FAILED) == "failed"
    assert empty_outbox(store, Alerts()) == empty_outbox(store, Alerts()) == []
    assert len(pager.alerts) == 2  # The one that was refused, and one more.
