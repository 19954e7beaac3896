"""Alert: through Apprise, and in any case in the log, the warehouse and the Prefect UI."""

import datetime as dt
import logging
import time
from contextlib import ExitStack, suppress
from dataclasses import dataclass

import apprise
import httpx
from prefect.artifacts import create_markdown_artifact
from prefect.context import FlowRunContext, TaskRunContext
from prefect.runtime import flow_run

from nokcurve.config import Alerts
from nokcurve.errors import WarehouseError
from tasks.base import artifact_key, log, markdown_text, step
from warehouse.state import was_alerted
from warehouse.store import Store
from warehouse.writing import record_alert

_TRIES = 3
# Apprise's own messages quote the URLs, which hold secrets.
logging.getLogger("apprise").addFilter(lambda _: False)


@dataclass(frozen=True)
class Alert:
    kind: str
    title: str
    lines: list[str]
    curve: str | None = None
    trade_date: dt.date | None = None
    # An alert with a key is sent once.
    once_key: str | None = None
    flow_run_id: str | None = None


def send(store: Store, alerts: Alerts, alert: Alert) -> bool:
    """Returns whether it has reached everyone. A broken warehouse does not stop it."""
    with ExitStack() as stack:
        with suppress(WarehouseError, OSError):
            stack.enter_context(store.lock("alert"))
            if alert.once_key:
                with store.reading() as connection:
                    if was_alerted(connection, alert.once_key):
                        return True
        body = "\n".join(alert.lines)
        log().error(f"ALERT {alert.title}\n{body}")
        delivery = _deliver(alerts.all_urls(), alert.title, body)
        try:
            with store.writing() as connection:
                record_alert(
                    connection, kind=alert.kind, curve=alert.curve, trade_date=alert.trade_date,
                    title=alert.title, body=body, delivery=delivery, once_key=alert.once_key,
                    flow_run_id=alert.flow_run_id or flow_run.id,
                )  # fmt: skip
        except WarehouseError:
            log().warning("The alert could not be written to the warehouse.")
    if FlowRunContext.get() or TaskRunContext.get():
        text = "\n\n".join(map(markdown_text, [*alert.lines, f"Delivery: {delivery}."]))
        key = artifact_key("alert", alert.curve or alert.kind)
        create_markdown_artifact(f"## {markdown_text(alert.title)}\n\n{text}", key, "Alert")
    return delivery == "delivered"


alert = step("alert", "send alert")(send)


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


def unknown_urls(alerts: Alerts) -> list[int]:
    """Their places in the list, from 1. The URLs themselves are secret."""
    return [n for n, url in enumerate(alerts.all_urls(), 1) if not apprise.Apprise().add(url)]


def _deliver(urls: list[str], title: str, body: str) -> str:
    delivery = "delivered" if urls else "no_url"
    for number, url in enumerate(urls, 1):
        service = apprise.Apprise()
        if not service.add(url):
            log().warning(f"Alert URL {number} is not one that Apprise knows.")
            delivery = "failed"
            continue
        for attempt in range(_TRIES):
            time.sleep(attempt)
            if service.notify(body, title, apprise.NotifyType.FAILURE, apprise.NotifyFormat.TEXT):
                break
        else:
            log().warning(f"The alert could not be delivered to URL {number}.")
            delivery = "failed"
    return delivery
