"""The default limits past which a curve is refused, warned of, or alerted as revised."""

from pydantic import NonNegativeFloat, PositiveFloat

from nokcurve.core.definition import Definition
from nokcurve.definitions.fit_bounds import Interval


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
