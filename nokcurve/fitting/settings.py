"""Declares the keywords that `fit` and `fit_many` take, for editors and type checkers."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

from nokcurve.definitions.method import Model

Table = Mapping[str, Any]


class Settings(TypedDict, total=False):
    """The fields of `Method`. A table is merged into the method's own, key by key."""

    name: str
    description: str
    model: Model
    errors: Literal["yield", "price"]
    weighting: Literal["equal", "duration", "sensitivity", "maturity"]
    weighting_power: float
    weights: Mapping[str, float]
    anchor: Literal["none", "overnight", "policy", "shortest"]
    fixed_taus: Sequence[float]
    f_test: float
    robust: bool
    robust_bp: float
    stabilised: bool
    strippable_spread: bool
    bill_withholding_tax: float
    horizon_years: float
    use: Mapping[str, Table]
    filters: Table
    screening: Table
    coverage: Table
    limits: Table
    bounds: Table
    search: Table
    ridge: Table
    long_ridge: Table
    spline: Table
    outlook: Table
    premia: Sequence[Table]
