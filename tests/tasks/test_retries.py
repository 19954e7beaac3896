"""How often an alert is tried, what is logged, and what the steps report. No server is used."""

import datetime as dt
from types import SimpleNamespace
from unittest import mock

import pytest

from nokcurve.config import Alerts
from nokcurve.errors import WarehouseError
from tasks import alert as alerting
from tasks import delivery
from tasks.alert import empty_outbox, heartbeat, send
from tasks.alert_content import Alert
from warehouse.operations import outbox, run_markers
from warehouse.store import Store, utc_now

FIRST, SECOND = "json://127.0.0.1/first", "json://127.0.0.1/second"
ONE, BOTH = Alerts(urls=[FIRST]), Alerts(urls=[FIRST, SECOND])
FAILED = Alert("failed", "It failed", ["a_cause", "Next: run."], "nok", dt.date(2024, 3, 15))
ONCE = Alert("missed", "Once", ["A cause."], once_key="key")


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    seconds = []
    monkeypatch.setattr(alerting, "time", SimpleNamespace(sleep=seconds.append))
    return seconds


@pytest.fixture(autouse=True)
def service(monkeypatch):
    """Stands in for the delivery, which fails for the URLs that are `down`."""
    fake = SimpleNamespace(down=set(), urls=[], titles=[])

    def deliver(url, title, lines, home):
        fake.urls.append(url)
        fake.titles.append(title)
        return url not in fake.down

    monkeypatch.setattr(delivery, "deliver", deliver)
    return fake


@pytest.fixture
def locked(tmp_path, monkeypatch):
    """A store that a hung run holds, so that the outbox is the only record."""
    monkeypatch.setattr(run_markers, "is_free", lambda store, seconds: False)
    return Store(tmp_path)


def advance_clock(monkeypatch, **time):
    monkeypatch.setattr(alerting, "utc_now", lambda: utc_now() + dt.timedelta(**time))


def test_a_url_is_tried_three_times_with_growing_pauses(locked, service, pauses, caplog):
    service.down = {SECOND}
    assert send(locked, BOTH, FAILED) == "failed"
    assert (service.urls, pauses) == ([FIRST, SECOND, SECOND, SECOND], [0, 0, 1, 2])
    assert caplog.messages == [
        "ALERT It failed\na_cause\nNext: run.",
        "The alert could not be delivered to URL 2.",
        "The alert could not be written to the warehouse yet.",
    ]


def test_a_resend_tries_each_alert_once_and_gives_a_url_up_after_three(locked, service):
    service.down = {FIRST, SECOND}
    for _ in range(5):
        send(locked, BOTH, FAILED)
    service.down, service.urls = {FIRST}, []
    assert empty_outbox(locked, BOTH) == [FAILED.title] * 5
    assert service.urls == [FIRST, SECOND] * 3 + [SECOND] * 2


def test_a_url_that_apprise_does_not_know_is_skipped_and_the_next_is_tried(locked, service, caplog):
    assert send(locked, Alerts(urls=["jsno://s3cret", FIRST]), FAILED) == "failed"
    assert service.urls == [FIRST] and "Alert URL 1 is not one that Apprise knows" in caplog.text


def test_a_delivered_alert_that_awaits_the_warehouse_goes_to_no_new_url(locked, service):
    assert send(locked, ONE, FAILED) == "delivered"
    assert empty_outbox(locked, BOTH) == [] and service.urls == [FIRST]


@pytest.mark.parametrize(("survivor", "reached"), [(None, 0), (FIRST, 1)])
def test_a_kill_during_delivery_loses_neither_the_alert_nor_who_has_it(
    locked, monkeypatch, survivor, reached
):
    def deliver(url, *_):
        if url != survivor:
            raise SystemExit
        return True

    monkeypatch.setattr(delivery, "deliver", deliver)
    with pytest.raises(SystemExit):
        send(locked, BOTH, FAILED)
    (message,) = outbox.pending_messages(locked)
    assert message.is_pending and len(message.reached) == reached


def test_only_one_process_sends_at_a_time(locked, monkeypatch):
    def deliver(*_):
        with pytest.raises(TimeoutError):
            locked.lock("alert").acquire(timeout=0)
        return True

    monkeypatch.setattr(delivery, "deliver", deliver)
    assert send(locked, ONE, FAILED) == "delivered"


def test_a_sender_that_hangs_does_not_stop_an_alert(locked, monkeypatch):
    monkeypatch.setattr(alerting, "_SENDER_WAIT_SECONDS", 0.01)
    with locked.lock("alert"):
        assert send(locked, ONE, FAILED) == "delivered"


@pytest.mark.parametrize(("minutes", "is_late"), [(9.5, False), (10.5, True)])
def test_an_alert_over_ten_minutes_late_says_when_it_was_raised(
    locked, service, monkeypatch, minutes, is_late
):
    service.down = {FIRST}
    send(locked, ONE, FAILED)
    advance_clock(monkeypatch, minutes=minutes)
    empty_outbox(locked, ONE)
    raised = outbox.pending_messages(locked)[0].raised_at_utc
    assert service.titles[-1] == "It failed" + f" (raised {raised:%F %H:%M} UTC)" * is_late


@pytest.mark.parametrize(("days", "delivered"), [(6.9, "failed"), (7.1, "delivered")])
def test_a_hidden_url_is_waited_for_a_week(locked, service, monkeypatch, days, delivered):
    monkeypatch.setenv("NOKCURVE_ALERT_URLS", SECOND)
    service.down = {SECOND}
    send(locked, ONE, FAILED)
    monkeypatch.delenv("NOKCURVE_ALERT_URLS")
    advance_clock(monkeypatch, days=days)
    empty_outbox(locked, ONE)
    assert outbox.pending_messages(locked)[0].delivery == delivered


def test_with_a_broken_configuration_an_alert_is_pending_until_it_reaches_someone(locked):
    configuration = locked.home / "nokcurve.toml"
    configuration.write_text("[alerts")
    assert send(locked, Alerts.of_home(locked.home), FAILED) == "failed"
    configuration.write_text(f'[alerts]\nurls = ["{FIRST}"]\n[compute')
    assert empty_outbox(locked, Alerts.of_home(locked.home)) == []


def test_with_no_url_an_alert_is_not_pending(locked):
    assert send(locked, Alerts(), FAILED) == "no_url"


def test_a_pending_alert_suppresses_only_those_with_its_key(locked, service):
    other = Alert("missed", "Other", ["A cause."], once_key="other")
    for alert in (ONCE, other, ONCE, FAILED, FAILED):
        assert send(locked, ONE, alert) == "delivered"
    assert service.titles == ["Once", "Other", "It failed", "It failed"]


def test_a_recorded_alert_leaves_the_outbox_and_is_not_sent_again(store, service, caplog):
    assert [send(store, ONE, ONCE) for _ in range(2)] == ["delivered"] * 2
    assert service.titles == ["Once"] and outbox.pending_messages(store) == []
    assert "could not be written" not in caplog.text


def test_a_broken_warehouse_does_not_stop_an_alert(tmp_path, monkeypatch, service):
    for use in ("reading", "writing"):
        monkeypatch.setattr(Store, use, mock.Mock(side_effect=WarehouseError))
    assert send(Store(tmp_path), ONE, ONCE) == "delivered" and service.titles == ["Once"]


def test_a_resend_that_changes_nothing_does_not_write_to_the_warehouse(store, service, monkeypatch):
    service.down = {FIRST}
    send(store, ONE, FAILED)
    monkeypatch.setattr(Store, "writing", mock.Mock(side_effect=AssertionError))
    assert empty_outbox(store, ONE) == [FAILED.title]


@pytest.mark.parametrize("context", ["FlowRunContext", "TaskRunContext"])
def test_within_a_run_an_alert_is_also_an_artifact_and_has_the_runs_id(
    locked, monkeypatch, context
):
    create = mock.Mock()
    monkeypatch.setattr(alerting, "create_markdown_artifact", create)
    send(locked, ONE, Alert("crashed", "Outside", [], flow_run_id="its own"))
    monkeypatch.setattr(alerting, context, SimpleNamespace(get=lambda: True))
    monkeypatch.setattr(alerting, "flow_run", SimpleNamespace(id="current"))
    send(locked, ONE, FAILED)
    send(locked, ONE, ONCE)
    assert [call.args[:2] for call in create.call_args_list] == [
        ("## It failed\n\na\\_cause\n\nNext\\: run.\n\nDelivery\\: delivered.", "alert-nok"),
        ("## Once\n\nA cause.\n\nDelivery\\: delivered.", "alert-missed"),
    ]
    runs = [message.flow_run_id for message in outbox.pending_messages(locked)]
    assert runs == ["its own", "current", "current"]


def test_the_steps_fail_unless_the_alert_has_reached_everyone(locked, service):
    alert, resend = alerting.alert.task.fn, alerting.resend.task.fn
    assert alert(locked, ONE, FAILED) is True and resend(locked, ONE) is True
    service.down = {FIRST}
    states = [alert(locked, Alerts(), FAILED), alert(locked, ONE, ONCE), resend(locked, ONE)]
    assert [state.message for state in states] == [
        "No alert URL is set, so this reached nobody: It failed",
        "This did not reach every URL, and stays in the outbox: Once",
        "1 alerts are still pending. The first: Once",
    ]
    assert all(state.is_failed() and state.data.result is False for state in states)


@pytest.mark.parametrize(("refusals", "requests"), [(0, 1), (2, 3), (3, 3)])
def test_the_heartbeat_is_tried_three_times(web, pauses, caplog, refusals, requests):
    web.replies += [(503, {}, b"")] * refusals
    heartbeat(Alerts(heartbeat_url=f"http://{web.address}/ping"))
    assert (len(web.requests), pauses) == (requests, [1] * refusals)
    assert ("did not answer" in caplog.text) == (refusals == 3)


def test_no_heartbeat_url_is_no_fault_and_a_malformed_one_is_only_logged(caplog):
    heartbeat(Alerts())
    assert caplog.text == ""
    heartbeat(Alerts(heartbeat_url="no scheme"))
    assert "did not answer" in caplog.text
