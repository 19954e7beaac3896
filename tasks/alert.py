"""Alert: through Apprise, and in any case in the log, the warehouse and the Prefect UI.

An alert is owed to every URL until that URL has had it.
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
from tasks.base import artifact_key, for_the_ui, log, markdown_text
from tasks.steps import StepFailedError, step
from warehouse.operations import outbox, run_markers
from warehouse.operations.outbox import OutboxMessage
from warehouse.store import Store, utc_now

_TRIES = 3
_MAX_FAILURES = 3  # Of letters in a row to one URL, before the rest wait for the next time.
# No alert waits longer for the store, or for another sender, as either may hang.
_STORE_SECONDS = 10
_SENDER_SECONDS = 120
_LATE = dt.timedelta(minutes=10)  # An older alert says when it was raised.
_LONGEST_HIDDEN = dt.timedelta(days=7)
_UNDELIVERED = {
    "no_url": "No alert URL is set, so this reached nobody",
    "failed": "This did not reach every URL, and stays in the outbox",
}


def send(store: Store, alerts: Alerts, alert: Alert) -> str:
    """Returns `delivered`, `failed` or `no_url`. A broken warehouse does not stop it."""
    with _sending(store):
        if alert.once_key and (earlier := _earlier_delivery(store, alerts, alert.once_key)):
            return earlier
        message = OutboxMessage(**asdict(alert) | {"flow_run_id": alert.flow_run_id or flow_run.id})
        log().error("\n".join([f"ALERT {alert.title}", *alert.lines]))
        message.owed_to = set(map(message.digest, alerts.all_urls()))
        message.with_environment = bool(os.environ.get(ALERT_URLS_VARIABLE))
        if not message.owed_to and alerts.is_whole:
            message.delivery = "no_url"
        outbox.save(store, message)
        _post(store, alerts, message, Counter(), _TRIES)
    if FlowRunContext.get() or TaskRunContext.get():
        text = "\n\n".join(map(markdown_text, [*alert.lines, f"Delivery: {message.delivery}."]))
        key = artifact_key("alert", alert.curve or alert.kind)
        with for_the_ui():
            create_markdown_artifact(f"## {markdown_text(alert.title)}\n\n{text}", key, "Alert")
    return message.delivery


@step("alert", "send alert")
def alert(store: Store, alerts: Alerts, alert: Alert) -> bool:
    """Returns whether it has reached everyone."""
    outcome = send(store, alerts, alert)
    if outcome in _UNDELIVERED:
        raise StepFailedError(f"{_UNDELIVERED[outcome]}: {alert.title}", False)
    return True


def empty_outbox(store: Store, alerts: Alerts) -> list[str]:
    """Try each owed alert once more. Returns the titles of those that are still owed."""
    if not outbox.pending_messages(store):
        return []
    with _sending(store):
        pending_messages, failures = outbox.pending_messages(store), Counter[str]()
        for message in pending_messages:
            _post(store, alerts, message, failures, tries=1)
    return [message.title for message in pending_messages if message.owed]


@step("resend", "send owed alerts")
def resend(store: Store, alerts: Alerts) -> bool:
    """Returns whether nothing is owed any more."""
    if owed := empty_outbox(store, alerts):
        raise StepFailedError(f"{len(owed):,} alerts are still owed. The first: {owed[0]}", False)
    return True


def heartbeat(alerts: Alerts) -> None:
    """Tell an outside monitor that the night's run has ended."""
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
    with ExitStack() as stack:
        with suppress(OSError):
            stack.enter_context(store.lock("alert").acquire(timeout=_SENDER_SECONDS))
        yield


def _earlier_delivery(store: Store, alerts: Alerts, once_key: str) -> str | None:
    for message in outbox.pending_messages(store):
        if message.once_key == once_key:
            return message.delivery
    with suppress(WarehouseError, OSError):
        if run_markers.is_free(store, _STORE_SECONDS):
            with store.reading() as connection:
                before = outbox.deliveries(connection, once_key)
            # One that had no URL to go to is sent when there is one.
            if "delivered" in before or ("no_url" in before and not alerts.all_urls()):
                return "delivered"
    return None


def _post(
    store: Store, alerts: Alerts, message: OutboxMessage, failures: Counter[str], tries: int
) -> None:
    """To each URL that lacks it, but for one that has just failed again and again."""
    urls, late = alerts.all_urls(), utc_now() - message.raised_at_utc > _LATE
    raised = f" (raised {message.raised_at_utc:%Y-%m-%d %H:%M} UTC)" if late else ""
    for number, url in enumerate(urls, 1):
        if (
            not message.owed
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
    if message.owed and not _still_owed(message, alerts):
        message.delivery = "delivered" if message.reached else "no_url"
    _record(store, message)
    outbox.save(store, message)


def _still_owed(message: OutboxMessage, alerts: Alerts) -> bool:
    """A URL that is gone is owed nothing. But a broken file, or another shell, only hides it."""
    if not message.reached.issuperset(map(message.digest, alerts.all_urls())):
        return True
    hidden = not alerts.is_whole or (
        message.with_environment and ALERT_URLS_VARIABLE not in os.environ
    )
    lacking = message.owed_to - message.reached or not message.reached
    return bool(lacking and hidden and utc_now() - message.raised_at_utc < _LONGEST_HIDDEN)


def _record(store: Store, message: OutboxMessage) -> None:
    if message.recorded_as == message.delivery:
        return
    with suppress(WarehouseError, OSError):
        if run_markers.is_free(store, _STORE_SECONDS):
            with store.writing() as connection:
                outbox.record(connection, message)
            message.recorded_as = message.delivery
            return
    log().warning("The alert could not be written to the warehouse yet.")
