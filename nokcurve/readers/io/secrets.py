"""Mask a source's secrets where a reply echoes them, before the reply is read or stored."""

import base64
import html
import io
import json
import re
import zipfile
import zlib
from collections.abc import Iterable
from contextlib import suppress
from urllib.parse import quote, quote_plus, unquote, unquote_plus, urlsplit

from nokcurve.definitions.market import Market
from nokcurve.definitions.source_settings import Source
from nokcurve.readers import limits
from nokcurve.readers.detect.quote_names import Names

# Anything shorter could as well be a rate, a year or a tenor, which masking would destroy.
_MIN_SECRET_LENGTH = 6
_SECRET_PARAMETER = re.compile(r"(?i)key|token|secret|pass|pwd|auth|sig|credential|session")
# A UUID, or a run of letters and digits that is longer than an ISIN.
_TOKEN = re.compile(
    r"(?i)[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|(?=[a-z]*\d)(?=\d*[a-z])[a-z0-9]{16}"
)
_ENCODINGS = ("utf-8", "utf-16-le", "utf-16-be")


def secrets_of(source: Source, header_values: Iterable[str], market: Market) -> set[str]:
    """Collect the headers' values, and the URL's login, secret parameters and tokens."""
    names = Names(market, source.columns, source.quote_type)
    # `key=nibor_3m` asks for a series, whose name the reply must keep.
    found = {
        part
        for part in _in_url(source.url or "")
        if part not in source.columns and not names.quote(part)
    }
    for value in header_values:
        scheme, _, credentials = value.partition(" ")
        found |= {value, credentials.strip()}
        found |= set(re.findall(r'=\s*"?([^\s",;]+)', value))  # As in a cookie.
        if scheme.lower() == "basic":
            with suppress(ValueError):
                found |= _in_login(base64.b64decode(credentials).decode())
    return {secret for secret in found if len(secret) >= _MIN_SECRET_LENGTH}


def masked(reply: bytes, secrets: set[str], label: str) -> bytes:
    """Replace each character of a secret by an x, so that lines and lengths stay as they were."""
    if not secrets:
        return reply
    spellings = {spelling for secret in secrets for spelling in _spellings(secret)}
    longest_first = sorted(spellings, key=lambda text: (-len(text), text))
    if reply.startswith(b"PK"):
        # An archive that cannot be opened is refused by the reader.
        with suppress(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
            return _masked_workbook(reply, longest_first, label)
    return _replaced(reply, longest_first)


def _in_url(template: str) -> set[str]:
    url = urlsplit(template)
    found = {unquote(part) for part in url.path.split("/") if _TOKEN.search(part)}
    for parameter in url.query.split("&"):
        name, equals, value = parameter.partition("=")
        value = value if equals else name
        if _SECRET_PARAMETER.search(name) or _TOKEN.search(value):
            found |= {value, unquote(value), unquote_plus(value)}
    if url.username or url.password:
        found |= _in_login(f"{unquote(url.username or '')}:{unquote(url.password or '')}")
    return found


def _in_login(login: str) -> set[str]:
    """Return the secrets in `user:password`. With no password, the user's name is the token."""
    user, _, password = login.partition(":")
    return {password or user, base64.b64encode(login.encode()).decode()}


def _spellings(secret: str) -> set[str]:
    """Return the secret as it is, and as a URL, JSON, HTML or CSV would escape it."""
    in_json = json.dumps(secret)[1:-1]
    return {
        secret, quote(secret), quote(secret, safe=""), quote_plus(secret), in_json,
        in_json.replace("/", r"\/"), html.escape(secret), html.escape(secret, quote=False),
        secret.replace('"', '""'),
    }  # fmt: skip


def _replaced(content: bytes, spellings: list[str]) -> bytes:
    for text in spellings:
        for encoding in _ENCODINGS:
            secret = text.encode(encoding)
            mask = "x".encode(encoding)
            content = content.replace(secret, mask * (len(secret) // len(mask)))
    return content


def _masked_workbook(reply: bytes, spellings: list[str], label: str) -> bytes:
    with zipfile.ZipFile(io.BytesIO(reply)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        limits.check_bytes(label, "the reply, unpacked,", size, limits.UNPACKED_BYTES)
        members = {name: archive.read(name) for name in archive.namelist()}
    clean = {name: _replaced(content, spellings) for name, content in members.items()}
    if clean == members:
        return _replaced(reply, spellings)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in clean.items():
            # With a fixed time, so that the same reply has the same checksum.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()
