"""The words in which a refusal names what it found, and the option that mends it."""

import shlex
from collections.abc import Sequence

from nokcurve.errors import InputError

_MAX_NAMES = 12
_MAX_NAME_LENGTH = 120


def option(name: str, value: str) -> str:
    """As it is typed in a shell."""
    return f"{name} {shlex.quote(value)}"


def column_option(cell: str, meaning: str) -> str:
    return option("--column", f"{cell}={meaning}")


def listed(names: Sequence[str]) -> str:
    """Nearly in full, since a vendor's keys differ at their ends."""
    shown = ", ".join(repr(name[:_MAX_NAME_LENGTH]) for name in names[:_MAX_NAMES])
    return f"{shown}, ..." if len(names) > _MAX_NAMES else shown


def bills_with_quote_type_error(label: str, quote_type: str | None) -> InputError:
    """For a list of bills that was given a quote type."""
    return InputError(
        f"{label}: with maturities that are dates within a year, these are bills. Leave out "
        f"quote_type (--quote-type), or for {quote_type} yields give the maturities in years or "
        "days."
    )
