"""Which of a workbook's tables hold its quotes. The others are a desk's workings and forecasts."""

from dataclasses import dataclass

import pandas as pd

from nokcurve.errors import InputError
from nokcurve.readers.detect.table import Table
from nokcurve.readers.detect.vocabulary import SECONDARY_VALUES
from nokcurve.readers.messages import option
from nokcurve.readers.parse.numbers import is_number


@dataclass(frozen=True)
class Attempt:
    """A table, and its quotes or else the reason why it has none."""

    table: Table
    transposed: bool
    inferred: bool  # Its own words made it zero or par yields, which nobody asked for.
    frames: list[pd.DataFrame]
    error: InputError | None = None

    @property
    def names(self) -> set[str]:
        return {name for frame in self.frames for name in frame["name"].unique()}


def choose_tables(attempts: list[Attempt]) -> tuple[list[Attempt], list[str]]:
    """The tables to read, and a note on each of the rest. The first error among those is raised.

    Beside a plain table of quotes, one in a looser layout is read only if it has other quotes.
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
    """Its figures stand under the names of quotes, or under one of the usual headings."""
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
