"""Which quotes a method takes: its instruments, maturity cut-offs and rules on bonds' terms.

Each built-in method sets these in its file in `methods/`.
"""

from typing import Annotated

from pydantic import AfterValidator, Field

from nokcurve.conventions.tenors import parse_tenor
from nokcurve.core.definition import Definition
from nokcurve.errors import InputError


def _tenor(text: str) -> str:
    try:
        parse_tenor(text)
    except InputError as error:
        raise ValueError(str(error).rstrip(".")) from None
    return text


class Use(Definition):
    """Which quotes of one instrument, or of one kind of instrument, enter the fit."""

    enabled: bool = True
    # A day that lacks the method's deposits is degraded, unless they are optional.
    optional: bool = False
    min_years: float = 0
    max_years: float = 1000
    tenors: tuple[Annotated[str, AfterValidator(_tenor)], ...] | None = None
    # Left out on a day that has one of these kinds: at any maturity, or at the same one.
    unless: tuple[str, ...] = ()
    unless_same_tenor: tuple[str, ...] = ()


class Filters(Definition):
    """Rules on a security's terms. A day that lacks a rule's column gets a note instead."""

    min_amount_outstanding: float | None = None
    max_distance_from_par_bp: float | None = None
    exclude_special: bool = False
    exclude_latest_issues: int = Field(default=0, ge=0)
    issuers: tuple[str, ...] | None = None
    keep_benchmarks: bool = False
