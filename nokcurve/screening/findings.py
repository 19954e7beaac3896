"""What a filter is given, and what it may find."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from nokcurve.core.arrays import Bools
from nokcurve.definitions.market import Market
from nokcurve.definitions.method import Method
from nokcurve.quotes.columns import SelectedQuotes
from nokcurve.quotes.reasons import Code, Reason
from nokcurve.screening.history import History


@dataclass(frozen=True)
class FilterContext:
    """The quotes with the verdicts of the filters before this one, and their history."""

    quotes: SelectedQuotes
    history: History
    market: Market
    method: Method


@dataclass(frozen=True)
class Rejection:
    """These quotes are surely wrong. A list has a detail for each."""

    rows: Bools
    code: Code
    detail: str | Sequence[str]


@dataclass(frozen=True)
class Refusal:
    """These days, by position among the table's dates, are surely wrong as a whole."""

    days: Bools
    reason: Reason


@dataclass(frozen=True)
class QuoteWarning:
    """A crisis could explain these quotes. If they are fitted, their day gets a note."""

    rows: Bools
    what: str  # The note opens with "Unusual" and this word.
    details: Sequence[str]


Finding: TypeAlias = Rejection | Refusal | QuoteWarning
Filter: TypeAlias = Callable[[FilterContext], Iterable[Finding]]
