"""Choose the sheets of a workbook that hold quotes, and not a desk's workings or forecasts."""

from dataclasses import dataclass

import pandas as pd

from nokcurve.errors import InputError
from nokcurve.readers.detect.table import Table
from nokcurve.readers.detect.vocabulary import SECONDARY_VALUES
from nokcurve.readers.messages import option
from nokcurve.readers.parse.numbers import is_number


@dataclass(frozen=True)
class Attempt:
    """An attempt holds one table, and either its quotes or the error that reading it gave."""

    table: Table
    transposed: bool
    inferred: bool  # A heading or a title, and not the user, said that it holds zero or par yields.
    frames: list[pd.DataFrame]
    error: InputError | None = None

    @property
    def names(self) -> set[str]:
        return {name for frame in self.frames for name in frame["name"].unique()}


def choose_tables(attempts: list[Attempt]) -> tuple[list[Attempt], list[str]]:
    """Return the tables to keep and a note on each of the others. A kept table's error is raised.

    If there is a plain table of quotes, one in a less usual layout is kept only if its quotes are
    different ones.
    """
    plain = [each for each in attempts if _is_plain(each)] if len(attempts) > 1 else []
    taken = set().union(*(each.names for each in plain))
    kept, notes = [], []
    for each in attempts:
        if taken and not _is_plain(each) and (each.error or each.inferred or each.names & taken):
            notes.append(
                f"{each.table.label}: it was not read, as other sheets hold the quotes. To read "
                f"it alone, pass {option('--sheet', each.table.sheet)}."
            )
        elif each.error:
            raise each.error
        else:
            kept.append(each)
    return kept, notes


def _is_plain(attempt: Attempt) -> bool:
    """Return whether the table's numbers stand under quote names or under the usual headings."""
    header, names = attempt.table.header, attempt.table.names
    if attempt.transposed or attempt.inferred:
        return False
    if header.layout == "wide":
        return any(map(names.quote, header.cells)) or not any(map(is_number, header.cells))
    return header.layout in ("by ticker", "securities") or all(
        names.role(cell) == role and names.normalised(cell) not in SECONDARY_VALUES
        for cell, role in zip(header.cells, header.roles, strict=True)
        if role in ("value", "maturity_years")
    )
