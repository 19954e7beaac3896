"""What an alert consists of. It is apart from the sending, so that the rules need no Prefect."""

import datetime as dt
from dataclasses import dataclass


@dataclass(frozen=True)
class Alert:
    kind: str
    title: str
    lines: list[str]  # The first gives the cause, and the last the next step.
    curve: str | None = None
    trade_date: dt.date | None = None
    # Of all the alerts that have the same key, only the first is sent.
    once_key: str | None = None
    flow_run_id: str | None = None
