"""The log on standard error, and the progress bar."""

import os
import pty
import re
import subprocess
import sys
from contextlib import suppress

BACKFILL = """
import logging
from flows.cli.support.console import logging_to_standard_error

log = logging.getLogger("nokcurve")
with logging_to_standard_error():
    log.info("nok: 0% done", extra={"progress": ("nok", 0, 40)})
    log.info("nok: 50% done", extra={"progress": ("nok", 20, 40)})
    log.warning("A [bold] warning.")
    print("A result.")
    log.info("nok: 100% done", extra={"progress": ("nok", 40, 40)})
    log.info("gilts: 0% done", extra={"progress": ("gilts", 0, 9)})
    log.info("gilts: 33% done", extra={"progress": ("gilts", 3, 9)})
log.error("Stopped short.")
"""
COMMAND = [sys.executable, "-c", BACKFILL]
AS_TEXT = [
    "nok: 50% done",
    "A [bold] warning.",
    "nok: 100% done",
    "gilts: 33% done",
    "Stopped short.",
]


def on_a_terminal(kind):
    """Standard output, and all that was sent to the terminal."""
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": kind, "COLUMNS": "100"}
    with subprocess.Popen(COMMAND, stdout=subprocess.PIPE, stderr=theirs, env=environment) as child:
        os.close(theirs)
        sent = b""
        with suppress(OSError):  # Linux ends a terminal's output with an error.
            while chunk := os.read(ours, 4096):
                sent += chunk
        os.close(ours)
        return child.stdout.read().decode(), sent.decode()


def screen(sent):
    """The lines that stay: what follows each line's last erasure, without colours."""
    lines = [line.split("\x1b[2K")[-1] for line in sent.split("\r\n")[:-1]]
    return [re.sub(r"\x1b\[[0-9;?]*[a-zA-Z]", "", line) for line in lines]


def test_a_terminal_shows_a_bar_below_whole_log_lines():
    out, sent = on_a_terminal("xterm")
    assert out == "A result.\n" and "20/40" in sent and "% done" not in sent
    warning, finished, unfinished, error = screen(sent)
    assert (warning, error) == ("A [bold] warning.", "Stopped short.")
    assert re.fullmatch(r"nok \S+ +40/40 days \S+", finished)
    assert re.fullmatch(r"gilts \S+ +3/9 days \S+", unfinished)


def test_a_terminal_that_cannot_redraw_gets_the_text():
    assert on_a_terminal("dumb")[1].splitlines() == AS_TEXT


def test_a_pipe_gets_the_text_but_not_the_start():
    assert subprocess.run(COMMAND, capture_output=True, text=True).stderr.splitlines() == AS_TEXT
