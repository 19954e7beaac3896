"""Defines a method: which quotes it takes, and how it turns them into a curve."""

from typing import Literal

from pydantic import Field, PositiveFloat, model_validator

from nokcurve.core.definition import Definition
from nokcurve.definitions.curve_limits import Limits
from nokcurve.definitions.filter_thresholds import Coverage, Screening
from nokcurve.definitions.fit_bounds import Bounds, LongRidge, Ridge, Search, Spline
from nokcurve.definitions.outlook_settings import Outlook, Premium
from nokcurve.definitions.quote_selection import Filters, Use

Model = Literal["svensson", "nelson-siegel", "exponential-spline", "smoothing-spline"]


class Method(Definition):
    name: str
    description: str = ""
    model: Model = "svensson"
    errors: Literal["yield", "price"] = "yield"
    # Each squared error is divided by this measure, raised to `weighting_power`.
    weighting: Literal["equal", "duration", "sensitivity", "maturity"] = "equal"
    weighting_power: PositiveFloat = 2
    weights: dict[str, PositiveFloat] = Field(default_factory=dict)
    anchor: Literal["none", "overnight", "policy", "shortest"] = "none"
    fixed_taus: tuple[PositiveFloat, ...] = Field(default=(), max_length=2)
    f_test: float = Field(default=0, ge=0, lt=1)
    robust: bool = False
    robust_bp: PositiveFloat = 2
    stabilised: bool = False
    strippable_spread: bool = False
    bill_withholding_tax: float = Field(default=0, ge=0, lt=1)
    horizon_years: float = Field(default=10, ge=0.25, le=100)
    use: dict[str, Use] = Field(default_factory=dict)
    filters: Filters = Filters()
    screening: Screening = Screening()
    coverage: Coverage = Coverage()
    limits: Limits = Limits()
    bounds: Bounds = Bounds()
    search: Search = Search()
    ridge: Ridge = Ridge()
    long_ridge: LongRidge = LongRidge()
    spline: Spline = Spline()
    premia: tuple[Premium, ...] = ()
    outlook: Outlook = Outlook()

    @property
    def parametric(self) -> bool:
        return self.model in ("svensson", "nelson-siegel")

    @model_validator(mode="after")
    def _options_apply(self) -> "Method":
        if not self.parametric and (self.fixed_taus or self.f_test or self.stabilised):
            raise ValueError(f"fixed_taus, f_test and stabilised do not apply to {self.model}")
        low, high = self.bounds.tau
        if any(not low <= tau <= high for tau in self.fixed_taus):
            raise ValueError(f"fixed_taus must lie inside bounds.tau, {low:g} to {high:g}")
        return self
