"""The defaults of a fit: its parameters' bounds, its search and its penalties."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from nokcurve.core.definition import Definition


def _ordered(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError("the lower limit is above the upper one")
    return pair


Interval = Annotated[tuple[float, float], AfterValidator(_ordered)]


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
