"""Finds the Prefect server for a home, or starts one. Nothing here imports Prefect.

A command that finds no server starts a real one on the home's database for as long as it runs.
Prefect's own temporary server would lose the last tasks' records.
"""

import ipaddress
import json
import logging
import os
import secrets
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import httpx
from filelock import FileLock, Timeout

from nokcurve.errors import ConfigError, NokcurveError

PASSWORD_VARIABLE = "PREFECT_SERVER_API_AUTH_STRING"
_CLIENT_PASSWORD = "PREFECT_API_AUTH_STRING"
_START_SECONDS = 300
# Each of these wakes every few seconds, to look for work that only a lasting server has.
_SERVICES_FOR_SERVING = (
    "SCHEDULER", "LATE_RUNS", "TRIGGERS", "FOREMAN", "DB_VACUUM", "CANCELLATION_CLEANUP",
    "CLEANUP_RECONCILER", "PAUSE_EXPIRATIONS", "REPOSSESSOR",
)  # fmt: skip
# A server that lives for one command only records. It must not schedule runs that nothing serves.
_RECORD_ONLY = {
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_EVENTS_STREAM_OUT_ENABLED": "false",  # Only a UI would listen.
    # Events and task states are written in batches. The last batch is written at shutdown.
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_BATCH_SIZE": "100",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "100",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
    **{f"PREFECT_SERVER_SERVICES_{service}_ENABLED": "false" for service in _SERVICES_FOR_SERVING},
}


class ServerError(NokcurveError):
    """The Prefect server did not start."""


@dataclass(frozen=True)
class Api:
    url: str
    process: "subprocess.Popen[bytes] | None" = None
    log: Path | None = None

    @property
    def ui(self) -> str:
        return self.url.removesuffix("/api") + "/v2/"

    def is_up(self) -> bool:
        return self.process is None or self.process.poll() is None

    def wait(self) -> None:
        deadline = time.monotonic() + _START_SECONDS
        while not _answers(self.url):
            if not self.is_up() or time.monotonic() > deadline:
                raise ServerError(f"The Prefect server did not start. See {self.log}.")
            time.sleep(0.05)


@contextmanager
def for_command(home: Path) -> Iterator[Api]:
    """Yield a running server, or else start one for this command. It may still be starting."""
    folder = _prepare(home)
    if url := os.environ.get("PREFECT_API_URL"):
        if _answers(url):
            yield Api(url)
            return
        logging.getLogger("nokcurve").warning(
            "PREFECT_API_URL does not answer. Going on without it."
        )
        os.environ["PREFECT_HOME"] = str(folder)
    with _database_or_server(folder) as url:
        if url:
            os.environ["PREFECT_API_URL"] = url
            yield Api(url)
            return
        os.environ[PASSWORD_VARIABLE] = os.environ[_CLIENT_PASSWORD] = f"run:{secrets.token_hex()}"
        with _started(folder, "127.0.0.1", _bind("127.0.0.1", 0), _RECORD_ONLY) as api:
            yield api


@contextmanager
def for_serving(home: Path, host: str, port: int) -> Iterator[Api]:
    """Yield the server at PREFECT_API_URL, or else start one with its UI."""
    folder = _prepare(home)
    # Prefect's runner works in `runner_storage` in the temporary folder. In a shared one, that
    # belongs to whichever account came first.
    (folder / "tmp").mkdir(exist_ok=True)
    shared, tempfile.tempdir = tempfile.tempdir, str(folder / "tmp")
    try:
        with _joined_or_started(folder, host, port) as api:
            yield api
    finally:
        tempfile.tempdir = shared


@contextmanager
def _joined_or_started(folder: Path, host: str, port: int) -> Iterator[Api]:
    if url := os.environ.get("PREFECT_API_URL"):
        if not _answers(url):
            raise ConfigError(
                "The server at PREFECT_API_URL does not answer. Start it, or unset that."
            )
        yield Api(url)
        return
    if not _is_loopback(host) and not os.environ.get(PASSWORD_VARIABLE, "").partition(":")[2]:
        raise ConfigError(
            f"Serving on {host} would let anyone who can reach it run code here. Set "
            f"{PASSWORD_VARIABLE} to user:password, or serve on 127.0.0.1."
        )
    with _database_or_server(folder) as url:
        if url:
            raise ConfigError(f"This home is already served, at {Api(url).ui}")
        settings = {
            "PREFECT_SERVER_UI_API_URL": "/api",
            "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(folder / "ui"),
            # Prefect's default would let any web page in the operator's browser call the API.
            "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": f"http://{host}:{port}",
        }
        with _started(folder, host, _bind(host, port), settings) as api:
            api.wait()
            (folder / "server.json").write_text(json.dumps({"url": api.url}))
            try:
                yield api
            finally:
                (folder / "server.json").unlink(missing_ok=True)


def _prepare(home: Path) -> Path:
    if sys.platform == "win32":
        raise ConfigError(
            "The pipeline does not run on Windows: it replaces files that analysts have open, and "
            "stops runs by signals. Use Linux, macOS or WSL. The library and the commands that "
            "read files, such as `nokcurve fit`, do not need it."
        )
    folder = home / "prefect"
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)  # No reader needs Prefect's database.
    if not os.environ.get("PREFECT_API_URL") or "PREFECT_HOME" not in os.environ:
        os.environ["PREFECT_HOME"] = str(folder)
    if password := os.environ.get(PASSWORD_VARIABLE):
        os.environ.setdefault(_CLIENT_PASSWORD, password)
    for name in ("NO_PROXY", "no_proxy"):
        os.environ[name] = ",".join(filter(None, [os.environ.get(name), "127.0.0.1,localhost"]))
    # Child processes must not import a `flows` or `tasks` from the folder that they start in.
    os.environ["PYTHONSAFEPATH"] = "1"
    os.environ["PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS"] = "false"
    os.chdir(folder)
    return folder


@contextmanager
def _database_or_server(folder: Path) -> Iterator[str | None]:
    """Wait for the sole use of the home's Prefect database, or for the URL of `nokcurve serve`."""
    lock, logged = FileLock(folder / "server.lock"), False
    while True:
        with suppress(Timeout):
            lock.acquire(timeout=0.2)
            break
        url = None
        with suppress(OSError, ValueError):
            url = json.loads((folder / "server.json").read_text())["url"]
        if url and _answers(url):
            yield url
            return
        if not logged:
            logging.getLogger("nokcurve").info(
                "Another command is using this home. Waiting for it."
            )
            logged = True
    try:
        (folder / "server.json").unlink(missing_ok=True)
        yield None
    finally:
        lock.release()


@contextmanager
def _started(folder: Path, host: str, port: int, settings: dict[str, str]) -> Iterator[Api]:
    reachable = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    url = f"http://{f'[{reachable}]' if ':' in reachable else reachable}:{port}/api"
    os.environ["PREFECT_API_URL"] = url
    with (folder / "server.log").open("wb") as log:
        process = subprocess.Popen(
            [sys.executable, "-m", "flows.server.process", host, str(port)],
            stdin=subprocess.PIPE, stdout=log, stderr=log, env=os.environ | settings,
            start_new_session=True,  # So that Ctrl-C stops the runs first, and the server last.
        )  # fmt: skip
    try:
        yield Api(url, process, folder / "server.log")
    finally:
        try:
            process.communicate(timeout=15)
        except subprocess.TimeoutExpired:
            process.kill()


def _answers(url: str) -> bool:
    headers = (
        {"Authorization": f"Bearer {key}"} if (key := os.environ.get("PREFECT_API_KEY")) else {}
    )
    user, _, password = os.environ.get(_CLIENT_PASSWORD, "").partition(":")
    try:
        reply = httpx.get(
            f"{url.rstrip('/')}/hello",
            auth=(user, password) if password else None,
            headers=headers,
            timeout=30,
            verify=url.startswith("https"),  # Loading certificates is slow.
        )
    except (httpx.HTTPError, httpx.InvalidURL):
        return False
    if reply.status_code == 401:
        raise ConfigError(
            f"The Prefect server refused the password in {_CLIENT_PASSWORD} or {PASSWORD_VARIABLE}."
            if password
            else f"The Prefect server wants a password. Set {PASSWORD_VARIABLE} to user:password."
        )
    return reply.is_success


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _bind(host: str, port: int) -> int:
    """Check that the port is free, and return it. Port 0 picks any free port."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        with socket.create_server((host, port), family=family) as probe:
            return int(probe.getsockname()[1])
    except (OSError, OverflowError) as error:
        raise ConfigError(
            f"Cannot serve on {host}:{port}: {error}. Choose another --port."
        ) from None
