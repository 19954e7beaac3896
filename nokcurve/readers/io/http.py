"""Fetch a source's replies. No message shows a URL or a header, which may hold a secret."""

import datetime as dt
import os
import time
from collections.abc import Iterator
from email.utils import parsedate_to_datetime

import httpx

from nokcurve.definitions.market import Market
from nokcurve.definitions.source_settings import Source
from nokcurve.errors import InputError, SourceUnavailableError
from nokcurve.readers import limits
from nokcurve.readers.io.secrets import masked, secrets_of

_MAX_WAIT_SECONDS = 300.0


class _TryAgainError(Exception):
    def __init__(self, cause: str, wait_seconds: float = 0.0) -> None:
        super().__init__(cause)
        self.wait_seconds = wait_seconds


def fetch(
    source: Source, market: Market, start: dt.date, end: dt.date
) -> Iterator[tuple[str, bytes]]:
    """Yield a label and a reply for each request, with any secrets in the reply masked.

    A URL with `{date}` is requested once per business day, one with `{year}` once per year, and any
    other once.
    """
    template = source.url or ""
    if "{date" in template:
        periods = [(f" {day}", day, day) for day in market.calendar.between(start, end)]
    elif "{year" in template:
        periods = [
            (f" {year}", max(start, dt.date(year, 1, 1)), min(end, dt.date(year, 12, 31)))
            for year in range(start.year, end.year + 1)
        ]
    else:
        periods = [("", start, end)]
    headers = _headers(source)
    secrets = secrets_of(source, [headers[name] for name in source.secret_headers], market)
    # A redirect could carry a secret header to another host.
    with httpx.Client(
        headers=headers,
        timeout=source.timeout_seconds,
        follow_redirects=not source.secret_headers,
    ) as client:
        for suffix, first, last in periods:
            url = template.format(start=first, end=last, date=first, year=first.year)
            if reply := _get(client, url, source):
                yield source.label + suffix, masked(reply, secrets, source.label)


def _headers(source: Source) -> dict[str, str]:
    headers = {"User-Agent": "nokcurve"}
    for header, variable in source.secret_headers.items():
        value = os.environ.get(variable, "").strip()
        if not value or not (value.isascii() and value.isprintable()):
            raise InputError(
                f"{source.label}: the environment variable that secret_headers names for "
                f"{header} is not set, or is not one line of ASCII."
            )
        headers[header] = value
    return headers


def _get(client: httpx.Client, url: str, source: Source) -> bytes:
    """Request a URL, and retry temporary failures with exponential backoff."""
    attempt = 0
    while True:
        try:
            return _get_once(client, url, source)
        except _TryAgainError as error:
            if attempt == source.retries or error.wait_seconds > _MAX_WAIT_SECONDS:
                raise SourceUnavailableError(
                    f"{source.label}: {error}, after {attempt + 1} tries."
                ) from None
            time.sleep(max(error.wait_seconds, source.backoff_seconds * 2**attempt))
            attempt += 1


def _get_once(client: httpx.Client, url: str, source: Source) -> bytes:
    """Return the reply's content, which is empty if the source has no data for the period."""
    deadline = time.monotonic() + source.timeout_seconds
    try:
        with client.stream("GET", url) as reply:
            status = reply.status_code
            if status == 429 or status >= 500:
                raise _TryAgainError(f"HTTP {status}", _retry_after(reply))
            if status == 404 and (source.empty_on_404 or "{date" in (source.url or "")):
                return b""
            if status >= 300:
                advice = (
                    "a redirect, which is not followed with a secret" if status < 400 else "refused"
                )
                raise InputError(
                    f"{source.label}: HTTP {status} ({advice}). Check the source's url and secret."
                )
            declared = reply.headers.get("Content-Length", "")
            size = int(declared) if declared.isdecimal() else 0
            limits.check_bytes(source.label, "the reply", size, limits.REPLY_BYTES)
            content = bytearray()
            for chunk in reply.iter_bytes():
                content += chunk
                limits.check_bytes(source.label, "the reply", len(content), limits.REPLY_BYTES)
                if time.monotonic() > deadline:
                    raise _TryAgainError("the reply timed out")
            return bytes(content)
    except (httpx.InvalidURL, httpx.TooManyRedirects, httpx.LocalProtocolError) as error:
        raise InputError(f"{source.label}: {type(error).__name__}. Check its url.") from None
    except httpx.HTTPError as error:
        raise _TryAgainError(f"no answer ({type(error).__name__})") from None


def _retry_after(reply: httpx.Response) -> float:
    """Return the seconds that the Retry-After header asks for, or 0."""
    value = reply.headers.get("Retry-After", "")
    if value.isdecimal():
        return float(value)
    try:
        return float((parsedate_to_datetime(value) - dt.datetime.now(dt.UTC)).total_seconds())
    except (ValueError, TypeError):
        return 0.0
