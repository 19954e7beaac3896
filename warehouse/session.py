"""Keeps the store open between the steps of a run.

Opening the store loads its catalogue, and closing it after a write runs a checkpoint and a checksum
of the whole file. Each curve reads and writes about fifteen times, so a nightly run pays for that
once and not at every step. Every write is still a transaction of its own, which is durable in
DuckDB's log when it commits.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

from warehouse.schema import Connection

# Takes the store's lock and opens it. The argument says whether it must be writable.
Opener = Callable[[bool], AbstractContextManager[Connection]]

# An open session holds the store's lock, and the watchdog reports a lock held for a minute.
_MAX_OPEN_SECONDS = 30
_HANDOVER_SECONDS = 0.2  # Long enough for a process that polls the lock to take it.


class Session:
    """One thread's connection to the store, opened when it is first needed."""

    def __init__(self, opener: Opener) -> None:
        self._opener = opener
        self._stack = ExitStack()
        self._connection: Connection | None = None
        self._is_writable = False
        self._opened_at = 0.0

    @contextmanager
    def connection(self, writable: bool) -> Iterator[Connection]:
        """Lend the connection. An error in the block closes it, and so ends any transaction."""
        if self._connection and time.monotonic() - self._opened_at > _MAX_OPEN_SECONDS:
            self.close()
            time.sleep(_HANDOVER_SECONDS)
            writable |= self._is_writable  # Otherwise the next write would open it once more.
        if writable and not self._is_writable:
            self.close()
        connection, self._connection = self._connection, None
        with self._stack.pop_all() as stack:
            if connection is None:
                connection = stack.enter_context(self._opener(writable))
                # A night's queries are small: more threads cost more CPU than they save time.
                connection.execute("SET threads = 1")
                self._is_writable, self._opened_at = writable, time.monotonic()
            yield connection
            self._stack, self._connection = stack.pop_all(), connection

    def close(self) -> None:
        """Close the connection and free the lock. The next use opens the store again."""
        self._connection = None
        self._stack.close()
