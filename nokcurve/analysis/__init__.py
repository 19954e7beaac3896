"""Analyses the curves of many days.

`curves` is a `Fits`, a `Fit`, or a DataFrame with a row of parameters per `trade_date`: the
warehouse's `parameters` view, or what `read_parameters` returns.
"""

from nokcurve.analysis.curves import (
    Components,
    autocorrelations,
    break_even_pct,
    errors_by_maturity,
    forward_pct,
    principal_components,
    spot_pct,
    spread_bp,
    volatilities,
)
from nokcurve.analysis.decay import common_tau
from nokcurve.analysis.decomposition import TermPremium, term_premium
from nokcurve.analysis.scoring import track_record

__all__ = [
    "Components", "TermPremium", "autocorrelations", "break_even_pct", "common_tau",
    "errors_by_maturity", "forward_pct", "principal_components", "spot_pct", "spread_bp",
    "term_premium", "track_record", "volatilities",
]  # fmt: skip
