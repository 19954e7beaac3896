"""Implements the `nokcurve` command. `app.py` lists its commands."""

import io
import os
import sys
from collections.abc import Sequence

from flows.cli.support.console import logging_to_standard_error
from flows.runtime.imports import load
from nokcurve.errors import ConfigError, InputError, NokcurveError

_USERS_MISTAKES = (
    ConfigError,
    InputError,
    PermissionError,
    IsADirectoryError,
    NotADirectoryError,
    FileNotFoundError,
    FileExistsError,
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Return 0 when done, 1 if a day failed, or 2 for bad usage or input."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # The terminal may lack a letter that a file has.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        command = load("flows.cli.app").parse(sys.argv[1:] if argv is None else argv)
        with logging_to_standard_error():
            status: int = command() or 0
        sys.stdout.flush()
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (NokcurveError, OSError) as error:
        print(f"nokcurve: {error}", file=sys.stderr)
        return 2 if isinstance(error, _USERS_MISTAKES) else 1
    except KeyboardInterrupt:
        print("nokcurve: interrupted.", file=sys.stderr)
        return 130
    return status
