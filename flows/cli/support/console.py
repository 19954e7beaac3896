"""Shows the log on standard error, with a progress bar if that is a terminal."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO


class Console(logging.StreamHandler[TextIO]):
    """Shows nokcurve's log messages, and hides Prefect's reports of each task's state.

    A record logged with `extra={"progress": (curve, days done, days in all)}` moves the bar.
    """

    def __init__(self, stream: TextIO) -> None:
        super().__init__(stream)
        self._can_draw = stream.isatty() and os.environ.get("TERM") != "dumb"
        self._bar: _Bar | None = None

    def filter(self, record: logging.LogRecord) -> bool:
        if getattr(record, "result", False):  # Results go to standard output.
            return False
        if record.name in ("prefect.flow_runs", "prefect.task_runs"):
            return f"{os.sep}prefect{os.sep}" not in record.pathname
        return record.name == "nokcurve" or record.levelno >= logging.ERROR

    def emit(self, record: logging.LogRecord) -> None:
        progress = getattr(record, "progress", None)
        try:
            if progress is not None:
                self._show_progress(record, *progress)
            elif self._bar:
                self._bar.print_above(self.format(record))
            else:
                super().emit(record)
        except OSError:  # A terminal that has gone must not fail the run.
            self.handleError(record)

    def end_bar(self) -> None:
        if self._bar:
            self._bar.end()
            self._bar = None

    def _show_progress(self, record: logging.LogRecord, curve: str, done: int, total: int) -> None:
        if not self._can_draw:
            if done:
                super().emit(record)
            return
        if self._bar and self._bar.curve != curve:  # The last curve's backfill stopped short.
            self.end_bar()
        if self._bar is None:
            self._bar = _Bar(self.stream, curve, total)
        self._bar.move_to(done)
        if done >= total:
            self.end_bar()


class _Bar:
    def __init__(self, stream: TextIO, curve: str, days: int) -> None:
        from rich import console, progress

        self.curve = curve
        self._display = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            "days",
            progress.TimeRemainingColumn(elapsed_when_finished=True),
            console=console.Console(file=stream),
            redirect_stdout=False,  # It may be a file or a pipe.
        )
        self._task = self._display.add_task(curve, total=days)
        self._display.start()
        self._display.console.show_cursor()  # Or a killed run would leave it hidden.

    def move_to(self, days: int) -> None:
        self._display.update(self._task, completed=days, refresh=True)

    def print_above(self, text: str) -> None:
        self._display.console.out(text, highlight=False)

    def end(self) -> None:
        self._display.stop()


@contextmanager
def logging_to_standard_error() -> Iterator[None]:
    """Show the log on standard error, and end any progress bar when the block ends.

    The handler stays afterwards, for what Prefect's threads log as the process ends.
    """
    root = logging.getLogger()
    for old in [handler for handler in root.handlers if isinstance(handler, Console)]:
        root.removeHandler(old)
    handler = Console(sys.stderr)
    handler.setFormatter(logging.Formatter("%(message)s"))
    root.addHandler(handler)  # Prefect leaves a root logger alone if it has a handler.
    logging.getLogger("nokcurve").setLevel(logging.INFO)
    try:
        yield
    finally:
        handler.end_bar()
