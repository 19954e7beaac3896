"""Choose the date column of a table of key rates, which may date each decision in two ways.

Beside other quotes these headings mean something else: a swap's effective date is its start.
"""

import re

from nokcurve.definitions.market import instruments_of_kind
from nokcurve.readers.detect.column_contents import Rows, data_rows, holds_dates
from nokcurve.readers.detect.quote_names import Names
from nokcurve.readers.detect.vocabulary import DECISION_DATE, EFFECTIVE_DATE


def with_key_rate_date(
    cells: list[str], roles: list[str | None], under: Rows, names: Names
) -> list[str | None]:
    """Date a table of key rates by its effective dates, or failing that by its decision dates.

    Its other date column is ignored. A column that the user has mapped to `date` is respected.
    """
    effective = _headed(EFFECTIVE_DATE, cells, under, names)
    decided = _headed(DECISION_DATE, cells, under, names)
    plain = [index for index, cell in enumerate(cells) if names.role(cell) == "date"]
    chosen = effective or ([] if plain else decided)
    others = [index for index in (*decided, *plain) if index not in chosen]
    mapped = any(names.mapped(cells[index]) != cells[index] for index in plain)
    if len(chosen) != 1 or mapped or (decided and plain):
        return roles
    # `Decision date,Effective date,Rate` takes its quote's name from a title or the file's name.
    unnamed = effective and decided and not any(map(names.quote, cells))
    if not (
        names_only_key_rates(cells, names) or (unnamed and {*roles} <= {None, "date", "value"})
    ):
        return roles
    return [
        "date" if index in chosen else "ignore" if index in others or role == "date" else role
        for index, role in enumerate(roles)
    ]


def names_only_key_rates(cells: list[str], names: Names) -> bool:
    """Return whether the headings name a key rate, and no other quote."""
    named = {quote.instrument for quote in map(names.quote, cells) if quote}
    return bool(named) and named <= set(instruments_of_kind(names.market, "policy"))


def _headed(pattern: str, cells: list[str], under: Rows, names: Names) -> list[int]:
    """Return the columns of dates whose heading matches the pattern."""
    return [
        index
        for index, cell in enumerate(cells)
        if re.fullmatch(pattern, names.normalised(cell)) and holds_dates(data_rows(under), index)
    ]
