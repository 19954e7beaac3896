"""The `nokcurve` command. Each command's module is imported only when it runs."""

import io
import logging
import os
import sys
from collections.abc import Sequence

from flows.cli.parser import build_parser
from flows.loading import load
from nokcurve.errors import ConfigError, InputError, NokcurveError


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0 when done, 1 if a day failed, and 2 for bad usage, settings or input."""
    arguments = build_parser().parse_args(argv)
    _log_to_standard_error()
    if isinstance(sys.stdout, io.TextIOWrapper):  # The terminal may lack a letter that a file has.
        sys.stdout.reconfigure(errors="backslashreplace")
    module, function = arguments.handler.split(".")
    try:
        status = int(getattr(load(f"flows.cli.{module}"), function)(arguments) or 0)
        sys.stdout.flush()
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (NokcurveError, OSError) as error:
        print(f"nokcurve: {error}", file=sys.stderr)
        bad_path = isinstance(
            error,
            PermissionError
            | IsADirectoryError
            | NotADirectoryError
            | FileNotFoundError
            | FileExistsError,
        )
        return 2 if bad_path or isinstance(error, ConfigError | InputError) else 1
    except KeyboardInterrupt:
        print("nokcurve: interrupted.", file=sys.stderr)
        return 130
    return status


class Console(logging.StreamHandler):  # type: ignore[type-arg]
    """Shows nokcurve's messages. Prefect's account of each task's states is for its UI."""

    def filter(self, record: logging.LogRecord) -> bool:
        if getattr(record, "result", False):  # Results go to standard output.
            return False
        if record.name in ("prefect.flow_runs", "prefect.task_runs"):
            return f"{os.sep}prefect{os.sep}" not in record.pathname
        return record.name == "nokcurve" or record.levelno >= logging.ERROR


def _log_to_standard_error() -> None:
    root = logging.getLogger()
    for old in [handler for handler in root.handlers if isinstance(handler, Console)]:
        root.removeHandler(old)
    handler = Console(sys.stderr)
    handler.setFormatter(logging.Formatter("%(message)s"))
    root.addHandler(handler)  # Prefect leaves a root logger alone if it has a handler.
    logging.getLogger("nokcurve").setLevel(logging.INFO)
