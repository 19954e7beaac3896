"""Logging, Markdown and artifact helpers that the tasks share."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager

import httpx
import pandas as pd
from prefect import get_run_logger
from prefect.exceptions import MissingContextError, PrefectException

from nokcurve.core.wording import counted

_MAX_DAYS = 3


def log() -> logging.Logger | logging.LoggerAdapter[logging.Logger]:
    """Return the run's logger, which writes to the Prefect UI, or a plain one outside a run."""
    try:
        return get_run_logger()
    except MissingContextError:
        return logging.getLogger("nokcurve")


@contextmanager
def ignoring_ui_errors() -> Iterator[None]:
    """Log a failure to create an artifact, so that a lost server stops no curve and no alert."""
    try:
        yield
    except (httpx.HTTPError, PrefectException) as error:
        log().warning(f"The Prefect server did not take an artifact: {type(error).__name__}.")


def list_days(reasons: dict[pd.Timestamp, str]) -> str:
    """List the latest few days with their reasons, as the message of a failed step."""
    latest = sorted(reasons, reverse=True)[:_MAX_DAYS]
    left_out = len(reasons) - len(latest)
    more = f" And {counted(left_out, 'more day')}." if left_out else ""
    return " ".join(f"{date:%Y-%m-%d}: {reasons[date]}." for date in latest) + more


def markdown_text(text: object) -> str:
    """Escape text so that Markdown shows it literally."""
    return re.sub(r"([\\`*_{}\[\]()<>#+!|&~:@$])", r"\\\1", " ".join(str(text).split()))


def artifact_key(*parts: object) -> str:
    return re.sub(r"[^a-z0-9]+", "-", "-".join(map(str, parts)).lower())
