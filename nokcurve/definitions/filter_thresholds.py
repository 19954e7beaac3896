"""The default thresholds of the filters on quotes and days. A method may change them."""

from pydantic import Field, NonNegativeFloat, PositiveFloat

from nokcurve.core.definition import Definition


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
