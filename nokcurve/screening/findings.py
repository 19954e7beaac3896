"""Defines a filter: a function that takes a `FilterContext` and yields findings."""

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
    """Holds the quotes, with the verdicts of the earlier filters, and their history."""

    quotes: SelectedQuotes
    history: History
    market: Market
    method: Method


@dataclass(frozen=True)
class Rejection:
    """Leaves these quotes out of the fit. `detail` is one text, or a text for each marked row."""

    rows: Bools
    code: Code
    detail: str | Sequence[str]


@dataclass(frozen=True)
class Refusal:
    """Fails whole days. `days` has a flag for each of the table's dates, in order."""

    days: Bools
    reason: Reason


@dataclass(frozen=True)
class QuoteWarning:
    """Marks quotes that are unusual but may be true. If they are fitted, their day gets a note."""

    rows: Bools
    topic: str  # The note opens with "Unusual" and this word, as in "Unusual move".
    details: Sequence[str]


Finding: TypeAlias = Rejection | Refusal | QuoteWarning
Filter: TypeAlias = Callable[[FilterContext], Iterable[Finding]]
