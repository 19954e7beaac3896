"""Defines a method: which quotes it takes, and how it turns them into a curve."""

import datetime as dt
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from nokcurve.conventions.tenors import parse_tenor
from nokcurve.core.definition import Definition
from nokcurve.errors import InputError


def _ordered(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError("the lower limit is above the upper one")
    return pair


def _tenor(text: str) -> str:
    try:
        parse_tenor(text)
    except InputError as error:
        raise ValueError(str(error).rstrip(".")) from None
    return text


Interval = Annotated[tuple[float, float], AfterValidator(_ordered)]
Model = Literal["svensson", "nelson-siegel", "exponential-spline", "smoothing-spline"]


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


class Screening(Definition):
    """Limits of the filters for stale prices and gross errors."""

    stale_observations: int = Field(default=3, ge=1, le=250)
    stale_fixing_observations: int = Field(default=20, ge=1, le=250)
    gross_error_bp: PositiveFloat = 50
    level_jump_bp: PositiveFloat = 300
    # An unchanged quote is stale only if its neighbours imply a move of at least this much.
    left_behind_bp: NonNegativeFloat = 1.5
    # A move is unusual above this multiple of the quote's usual move, clipped to the two limits.
    unusual_move_times: PositiveFloat = 6
    least_unusual_move_bp: PositiveFloat = 15
    unusual_move_bp: PositiveFloat = 60
    unusual_fit_times: PositiveFloat = 3


class Coverage(Definition):
    """The fewest quotes that a day needs, and the maturities that they must span."""

    min_quotes: int = Field(default=5, ge=3)
    shortest_years: PositiveFloat = 1
    longest_years: NonNegativeFloat = 5


class Limits(Definition):
    """What a curve must meet to be published."""

    rmse_bp: PositiveFloat = 25
    forward_pct: Interval = (-15.0, 50.0)
    # How far a 3-month forward may lie outside the range of the day's yields.
    forward_margin_bp: PositiveFloat = 400
    # These two only warn, in the report.
    fra_gap_bp: PositiveFloat = 15
    key_rate_spread_gap_bp: PositiveFloat = 15
    # A revision that moves a published 3-month forward by more than this is alerted.
    revision_bp: NonNegativeFloat = 5


class Bounds(Definition):
    """Bounds on the parameters. `short` is for beta0 + beta1, unless `beta1` is bounded instead."""

    beta0: Interval = (0.0, 15.0)
    short: Interval = (0.0, 30.0)
    negative_short_floor: float = -15.0
    beta1: Interval | None = None
    beta2: Interval = (-30.0, 30.0)
    beta3: Interval = (-30.0, 30.0)
    tau: Annotated[tuple[PositiveFloat, PositiveFloat], AfterValidator(_ordered)] = (0.1, 30.0)


class Search(Definition):
    """The grid points for each tau, the local minima to refine, and the steps for each."""

    grid: int = Field(default=32, ge=2, le=512)
    basins: int = Field(default=32, ge=1, le=1000)
    max_iterations: int = Field(default=100, ge=1)


class Ridge(Definition):
    """The stabilised fit's ridge penalty on beta0 to beta3, in percent, and on the log taus."""

    beta_weights: tuple[NonNegativeFloat, NonNegativeFloat, NonNegativeFloat, NonNegativeFloat] = (
        1.3e-4,
    ) * 4
    tau_weights: tuple[NonNegativeFloat, NonNegativeFloat] = (1e-3, 1e-4)
    taus: tuple[PositiveFloat, PositiveFloat] = (2.0, 0.4)


class LongRidge(Ridge):
    """The penalty on days with quotes of `from_years` or more, which need a late second hump."""

    from_years: PositiveFloat = 15
    beta_weights: tuple[NonNegativeFloat, NonNegativeFloat, NonNegativeFloat, NonNegativeFloat] = (
        2e-3, 7e-6, 3e-6, 1e-5,
    )  # fmt: skip
    tau_weights: tuple[NonNegativeFloat, NonNegativeFloat] = (0.04, 0.06)
    taus: tuple[PositiveFloat, PositiveFloat] = (0.92, 15.0)


class Spline(Definition):
    """The settings of the two spline models. `terms` is the exponential spline's only one."""

    terms: int = Field(default=9, ge=2, le=15)
    on: Literal["forward", "zero"] = "forward"
    quotes_per_knot: PositiveFloat = 3
    penalty: Literal["gcv", "steps", "continuous"] = "gcv"
    tuning: PositiveFloat = 2
    step_years: tuple[PositiveFloat, ...] = (1.0, 10.0)
    step_penalties: tuple[PositiveFloat, ...] = (0.1, 100.0, 100_000.0)
    # log penalty(m) = long - (long - short) exp(-m / decay_years)
    long: float = Field(default=4.0, ge=-30, le=30)
    short: float = Field(default=-3.0, ge=-30, le=30)
    decay_years: PositiveFloat = 10.0

    @model_validator(mode="after")
    def _steps_match(self) -> "Spline":
        if len(self.step_penalties) != len(self.step_years) + 1:
            raise ValueError("step_penalties needs one more value than step_years")
        return self


class Premium(Definition):
    """Basis points by time to settlement: linear between the points, flat outside them."""

    name: str
    kind: Literal["credit", "key_rate", "basis"]
    start: dt.date = dt.date.min
    years: tuple[float, ...] = (0.0,)
    bp: tuple[float, ...]
    market: str | None = None

    @model_validator(mode="after")
    def _is_a_table(self) -> "Premium":
        if not self.bp or len(self.years) != len(self.bp):
            raise ValueError("years and bp need the same number of values")
        if any(a >= b for a, b in pairwise(self.years)):
            raise ValueError("years must rise")
        return self


class Outlook(Definition):
    """The constants of the model of the expected key rate."""

    # The 6-month over 3-month basis, on a day with no quote for it. By default the market's.
    basis_bp: float | None = None
    # The first quarter's mean is today's key rate plus this share of the path's slope per quarter.
    slope_weight: NonNegativeFloat = 0.6
    # The share of a short rate's deviation from its recent premium that counts as an expected move:
    # for the 1-week rate, the 1-month rate, and the step from one month to three.
    short_weights: tuple[NonNegativeFloat, NonNegativeFloat, NonNegativeFloat] = (0.25, 0.3, 0.3)
    # A predicted move that reverses a rate change of the last 91 days is multiplied by this.
    turn_weight: float = Field(default=0.25, ge=0, le=1)
    # Today's premium decays with this half-life to its median over the last `long_run_years`.
    half_life_years: PositiveFloat = 1
    long_run_years: float = Field(default=3, gt=0, le=30)
    # Half the 80% range at 0, 0.25, 0.5, 1, 2 and 10 years, until the curve has its own errors.
    range_bp: Annotated[tuple[PositiveFloat, ...], Field(min_length=6, max_length=6)] = (
        12, 30, 50, 100, 180, 280,
    )  # fmt: skip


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
