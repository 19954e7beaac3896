"""What all tasks share."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar
from uuid import UUID

from prefect import Task, get_run_logger
from prefect.cache_policies import NO_CACHE
from prefect.context import TaskRunContext
from prefect.exceptions import MissingContextError

P = ParamSpec("P")
R = TypeVar("R")
# The task runs begun in this process. A command waits until the server has the end of each.
BEGUN: set[UUID] = set()


def step(name: str, run_name: str = "", **options: Any) -> Callable[[Callable[P, R]], Task[P, R]]:
    """Make a task. By default its runs are named after its `curve` argument."""

    def decorate(function: Callable[P, R]) -> Task[P, R]:
        @wraps(function)
        def noted(*args: P.args, **kwargs: P.kwargs) -> R:
            _note_task_run()
            return function(*args, **kwargs)

        return Task(
            noted, name=name, task_run_name=run_name or f"{name} {{curve.name}}",
            cache_policy=NO_CACHE, persist_result=False, **options,
        )  # fmt: skip

    return decorate


def _note_task_run() -> None:
    if context := TaskRunContext.get():
        BEGUN.add(context.task_run.id)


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
