"""Input over these sizes is refused. All of them are far above real use."""

from nokcurve.errors import InputError

FILE_BYTES = 256 * 2**20
UNPACKED_BYTES = 256 * 2**20
REPLY_BYTES = 64 * 2**20
ROWS = 5_000_000
COLUMNS = 2_000
CELLS = 50_000_000


def check_bytes(label: str, what: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"{label}: {what} is over the limit of {limit // 2**20} MB. Split it.")


def check_shape(label: str, rows: int, columns: int) -> None:
    sizes = (("rows", rows, ROWS), ("columns", columns, COLUMNS), ("cells", rows * columns, CELLS))
    for what, size, limit in sizes:
        if size > limit:
            raise InputError(f"{label}: it has more {what} than the limit of {limit:,}. Split it.")
