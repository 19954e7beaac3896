"""What all tasks share."""

from __future__ import annotations

import logging
import re
from typing import Any
from uuid import UUID

from prefect import get_run_logger
from prefect.cache_policies import NO_CACHE
from prefect.exceptions import MissingContextError

# The task runs that have ended in this process. A command waits until the server has them all.
ENDED: list[UUID] = []


def _note_end(task: Any, task_run: Any, state: Any) -> None:
    ENDED.append(task_run.id)


def step(name: str) -> dict[str, Any]:
    """The options of every task. Each takes a `curve`, after which its runs are named."""
    return {
        "name": name,
        "task_run_name": f"{name} {{curve.name}}",
        "cache_policy": NO_CACHE,
        "persist_result": False,
        "on_completion": [_note_end],
        "on_failure": [_note_end],
    }


def log() -> logging.Logger | logging.LoggerAdapter[logging.Logger]:
    """The run's logger, which writes to the Prefect UI too; outside a run, a plain one."""
    try:
        return get_run_logger()
    except MissingContextError:
        return logging.getLogger("nokcurve")


def markdown_text(text: object) -> str:
    """Text that Markdown shows as it is."""
    return re.sub(r"([\\`*_{}\[\]()<>#+!|&~:@$])", r"\\\1", " ".join(str(text).split()))


def artifact_key(*parts: object) -> str:
    return re.sub(r"[^a-z0-9]+", "-", "-".join(map(str, parts)).lower())
