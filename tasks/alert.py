"""Sends alerts through Apprise, and records them in the log, the warehouse and the Prefect UI.

An alert stays pending in the outbox until every URL has received it.
"""

import datetime as dt
import os
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict

import httpx
from prefect.artifacts import create_markdown_artifact
from prefect.context import FlowRunContext, TaskRunContext
from prefect.runtime import flow_run

from nokcurve.config import ALERT_URLS_VARIABLE, Alerts
from nokcurve.errors import WarehouseError
from tasks import delivery
from tasks.alert_content import Alert
from tasks.base import artifact_key, ignoring_ui_errors, log, markdown_text
from tasks.steps import StepFailedError, step
from warehouse.operations import outbox, run_markers
from warehouse.operations.outbox import OutboxMessage
from warehouse.store import Store, utc_now

_TRIES = 3
_MAX_FAILURES = 3  # After so many failed messages to one URL, the rest wait for the next resend.
# The store or another sender may hang, so an alert waits only so long for each.
_STORE_WAIT_SECONDS = 10
_SENDER_WAIT_SECONDS = 120
_LATE = dt.timedelta(minutes=10)  # An older alert says when it was raised.
_MAX_HIDDEN = dt.timedelta(days=7)  # See `_is_still_pending`.
_UNDELIVERED = {
    "no_url": "No alert URL is set, so this reached nobody",
    "failed": "This did not reach every URL, and stays in the outbox",
}


def send(store: Store, alerts: Alerts, alert: Alert) -> str:
    """Send an alert, even if the warehouse is broken. Return `delivered`, `failed` or `no_url`."""
    with _sending(store):
        if alert.once_key and (earlier := _earlier_delivery(store, alerts, alert.once_key)):
            return earlier
        message = OutboxMessage(**asdict(alert) | {"flow_run_id": alert.flow_run_id or flow_run.id})
        log().error("\n".join([f"ALERT {alert.title}", *alert.lines]))
        message.owed_to = set(map(message.digest, alerts.all_urls()))
        message.with_environment = bool(os.environ.get(ALERT_URLS_VARIABLE))
        if not message.owed_to and alerts.is_complete:
            message.delivery = "no_url"
        outbox.save(store, message)
        _post(store, alerts, message, Counter(), _TRIES)
    if FlowRunContext.get() or TaskRunContext.get():
        text = "\n\n".join(map(markdown_text, [*alert.lines, f"Delivery: {message.delivery}."]))
        key = artifact_key("alert", alert.curve or alert.kind)
        with ignoring_ui_errors():
            create_markdown_artifact(f"## {markdown_text(alert.title)}\n\n{text}", key, "Alert")
    return message.delivery


@step("alert", "send alert")
def alert(store: Store, alerts: Alerts, alert: Alert) -> bool:
    """Send an alert, and return whether it reached every URL."""
    outcome = send(store, alerts, alert)
    if outcome in _UNDELIVERED:
        raise StepFailedError(f"{_UNDELIVERED[outcome]}: {alert.title}", False)
    return True


def empty_outbox(store: Store, alerts: Alerts) -> list[str]:
    """Try each pending alert once more. Return the titles of those that are still pending."""
    if not outbox.pending_messages(store):
        return []
    with _sending(store):
        pending_messages, failures = outbox.pending_messages(store), Counter[str]()
        for message in pending_messages:
            _post(store, alerts, message, failures, tries=1)
    return [message.title for message in pending_messages if message.is_pending]


@step("resend", "send pending alerts")
def resend(store: Store, alerts: Alerts) -> bool:
    """Send the pending alerts, and return whether all of them were delivered."""
    if pending := empty_outbox(store, alerts):
        raise StepFailedError(
            f"{len(pending):,} alerts are still pending. The first: {pending[0]}", False
        )
    return True


def heartbeat(alerts: Alerts) -> None:
    """Ping an outside monitor to show that the nightly run has ended."""
    if alerts.heartbeat_url is None:
        return
    for _ in range(_TRIES):
        with suppress(httpx.HTTPError, httpx.InvalidURL):
            if httpx.get(alerts.heartbeat_url.get_secret_value(), timeout=10).is_success:
                return
        time.sleep(1)
    log().warning("The heartbeat URL did not answer.")


@contextmanager
def _sending(store: Store) -> Iterator[None]:
    """Hold the senders' lock if it can be had, so that two processes do not send one alert."""
    with ExitStack() as stack:
        with suppress(OSError):
            stack.enter_context(store.lock("alert").acquire(timeout=_SENDER_WAIT_SECONDS))
        yield


def _earlier_delivery(store: Store, alerts: Alerts, once_key: str) -> str | None:
    """Return the delivery of an earlier alert with this key, or None if this one must be sent."""
    for message in outbox.pending_messages(store):
        if message.once_key == once_key:
            return message.delivery
    with suppress(WarehouseError, OSError):
        if run_markers.is_free(store, _STORE_WAIT_SECONDS):
            with store.reading() as connection:
                before = outbox.deliveries(connection, once_key)
            # An alert that had no URL to go to is sent again once a URL is set.
            if "delivered" in before or ("no_url" in before and not alerts.all_urls()):
                return "delivered"
    return None


def _post(
    store: Store, alerts: Alerts, message: OutboxMessage, failures: Counter[str], tries: int
) -> None:
    """Send the message to each URL that lacks it, except a URL that keeps failing."""
    urls, late = alerts.all_urls(), utc_now() - message.raised_at_utc > _LATE
    raised = f" (raised {message.raised_at_utc:%Y-%m-%d %H:%M} UTC)" if late else ""
    for number, url in enumerate(urls, 1):
        if (
            not message.is_pending
            or message.digest(url) in message.reached
            or failures[url] >= _MAX_FAILURES
        ):
            continue
        if not delivery.is_known(url):
            log().warning(f"Alert URL {number} is not one that Apprise knows.")
            continue
        for attempt in range(tries):
            time.sleep(attempt)
            if delivery.deliver(url, message.title + raised, message.lines, store.home):
                message.reached.add(message.digest(url))
                outbox.save(store, message)
                break
        else:
            log().warning(f"The alert could not be delivered to URL {number}.")
            failures[url] += 1
    if message.is_pending and not _is_still_pending(message, alerts):
        message.delivery = "delivered" if message.reached else "no_url"
    _record(store, message)
    outbox.save(store, message)


def _is_still_pending(message: OutboxMessage, alerts: Alerts) -> bool:
    """Whether some URL has yet to receive the message.

    Removing a URL drops its pending alerts. But a URL may only be hidden, by a broken configuration
    file or by a shell that lacks the environment variable. The message then stays pending for up to
    `_MAX_HIDDEN`.
    """
    if not message.reached.issuperset(map(message.digest, alerts.all_urls())):
        return True
    hidden = not alerts.is_complete or (
        message.with_environment and ALERT_URLS_VARIABLE not in os.environ
    )
    lacking = message.owed_to - message.reached or not message.reached
    return bool(lacking and hidden and utc_now() - message.raised_at_utc < _MAX_HIDDEN)


def _record(store: Store, message: OutboxMessage) -> None:
    """Write the message's delivery to the warehouse, unless the store is locked or broken."""
    if message.recorded_as == message.delivery:
        return
    with suppress(WarehouseError, OSError):
        if run_markers.is_free(store, _STORE_WAIT_SECONDS):
            with store.writing() as connection:
                outbox.record(connection, message)
            message.recorded_as = message.delivery
            return
    log().warning("The alert could not be written to the warehouse yet.")
