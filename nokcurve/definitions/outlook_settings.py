"""The settings of the expected key rate: the premium tables, and the outlook's constants."""

import datetime as dt
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from nokcurve.core.definition import Definition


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
    """The constants of the expected key rate. Its horizons are in `outlook/horizons.py`."""

    # The 6-month over 3-month basis, on a day with no quote for it. By default the market's.
    basis_bp: float | None = None
    # The first quarter's mean is today's key rate plus this share of the path's slope per quarter.
    slope_weight: NonNegativeFloat = 0.6
    # The share of a short rate's deviation from its recent premium that counts as an expected move:
    # for the 1-week rate, the 1-month rate, and the step from one month to three.
    short_weights: tuple[NonNegativeFloat, NonNegativeFloat, NonNegativeFloat] = (0.25, 0.3, 0.3)
    # Accepted so that older configurations load. It has no effect.
    turn_weight: float = Field(default=0.25, ge=0, le=1)
    # Today's premium decays with this half-life to its median over the last `long_run_years`.
    half_life_years: PositiveFloat = 1
    long_run_years: float = Field(default=3, gt=0, le=30)
    # Half the range in a calm market, at 0, 0.25, 0.5, 1, 2 and 10 years.
    range_bp: Annotated[tuple[PositiveFloat, ...], Field(min_length=6, max_length=6)] = (
        7, 14, 22, 35, 80, 200,
    )  # fmt: skip
