"""Delivers an alert to one service, as plain text that fits within the service's limits."""

import logging
import re
from pathlib import Path
from typing import Any

import apprise
from apprise.conversion import convert_between

from nokcurve.config import Alerts

# Apprise's own messages quote the URLs, which hold secrets.
logging.getLogger("apprise").addFilter(lambda _: False)

_TEXT = apprise.NotifyFormat.TEXT
_ANSWER_SECONDS = 30
_CUT = "..."
_TITLE_MARKUP = 16  # The most that Apprise adds when it puts the title in the body.
_LINKED_ENDINGS = "[a-z]{2}|com|net|org|edu|gov|int|info|biz|app|dev|xyz|top|site|online|zip|link"
# What chat and mail programs would turn into a mention or a link, and its harmless form.
_ESCAPES = [
    (r"@(?=\S)", "(at)"),
    (r"<(\S[^<>]*)>", r"(\1)"),
    (r"<(?=\S)", "< "),
    (r"\]\(", "] ("),
    (r"://", "[:]//"),
    (r"\bwww\.", "www[.]"),
    (rf"(?<=\w)\.(?=(?:{_LINKED_ENDINGS})\b|[a-z]+/)", "[.]"),
]


def is_known(url: str) -> bool:
    return _service(url) is not None


def unknown_urls(alerts: Alerts) -> list[int]:
    """Return the positions, from 1, of the URLs that Apprise does not know. The URLs are secret."""
    return [number for number, url in enumerate(alerts.all_urls(), 1) if not is_known(url)]


def deliver(url: str, title: str, lines: list[str], home: Path) -> bool:
    service = _service(url)
    if service is None:
        return False
    # A slow answer would count as a failure, and the alert would be sent again.
    service.socket_read_timeout = max(service.socket_read_timeout, _ANSWER_SECONDS)
    title, body = shorten_to_limits(service, title, lines, home)
    sender = apprise.Apprise()
    sender.add(service)
    return bool(sender.notify(body, title, apprise.NotifyType.FAILURE, _TEXT))


def shorten_to_limits(service: Any, title: str, lines: list[str], home: Path) -> tuple[str, str]:
    """Return a title and a body that the service will take in one message.

    The first line is the cause and the last is the next step, so the lines between them are cut
    first.
    """
    form = service.resolve_format(_TEXT)

    def length(text: str) -> int:
        return len(convert_between(_TEXT, form, text))  # type: ignore[no-untyped-call]

    title, lines = as_plain_text(title, home), [as_plain_text(line, home) for line in lines]
    room = service.body_maxlen
    if service.title_maxlen > 0:
        title = _shortened(title, service.title_maxlen)
    if service.title_maxlen <= 0 or service.overflow_amalgamate_title:
        title = _shortened(title, room // 2)
        room -= length(title) + _TITLE_MARKUP
    if service.body_max_line_count:
        lines = [" ".join(lines)]
    body = "\n".join(lines)
    for kept in range(len(lines) - 2, 0, -1):
        if length(body) > room:
            body = "\n".join([*lines[:kept], _CUT, lines[-1]])
    if length(body) > room:
        body = f"{lines[0].replace(f'{home}/', '')}\n{lines[-1]}" if len(lines) > 1 else body
    full_body, max_length = body, room
    while length(body) > room and max_length > len(_CUT):
        body = _shortened(full_body, max_length)
        max_length = min(max_length - 1, max_length * room // length(body))
    return title, body


def as_plain_text(text: str, home: Path) -> str:
    """Escape mentions and links, except in the home's path, so that commands can be pasted."""
    parts = "".join(c if c.isprintable() else " " for c in text).split(str(home))
    for pattern, harmless in _ESCAPES:
        parts = [re.sub(pattern, harmless, part, flags=re.IGNORECASE) for part in parts]
    return str(home).join(parts)


def _shortened(text: str, max_length: int) -> str:
    return text if len(text) <= max_length else text[: max_length - len(_CUT)] + _CUT


def _service(url: str) -> Any:
    return apprise.Apprise.instantiate(url)
