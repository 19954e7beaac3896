"""These helpers word the parts that the readers' error messages share."""

import shlex
from collections.abc import Sequence

from nokcurve.errors import InputError

_MAX_NAMES = 12
_MAX_NAME_LENGTH = 120


def option(name: str, value: str) -> str:
    """Return an option as it is typed in a shell, such as `--sheet 'Swap rates'`."""
    return f"{name} {shlex.quote(value)}"


def column_option(cell: str, meaning: str) -> str:
    """Return the option that gives a column a meaning, such as `--column Siste=price`."""
    return option("--column", f"{cell}={meaning}")


def listed(names: Sequence[str]) -> str:
    """Quote the first few names, nearly in full, since a vendor's keys differ at their ends."""
    shown = ", ".join(repr(name[:_MAX_NAME_LENGTH]) for name in names[:_MAX_NAMES])
    return f"{shown}, ..." if len(names) > _MAX_NAMES else shown


def bills_with_quote_type_error(label: str, quote_type: str | None) -> InputError:
    """Return the error for a list of bills that was declared to be zero or par yields."""
    return InputError(
        f"{label}: with maturities that are dates within a year, these are bills. Leave out "
        f"quote_type (--quote-type), or for {quote_type} yields give the maturities in years or "
        "days."
    )
