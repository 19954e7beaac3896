"""Builds the table of rates by day and maturity, with the expected paths and their bands."""

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Floats
from nokcurve.definitions.market import Market
from nokcurve.definitions.method import Method
from nokcurve.instruments.cashflows import annual_pct
from nokcurve.models.curve import Curve, compound
from nokcurve.models.stored import curve_from_row
from nokcurve.models.svensson import PARAMETERS, Svensson
from nokcurve.outlook.premium_tables import KINDS, premia_of, premium_bp
from nokcurve.quotes.table import WITH_CURVE, dates_of
from nokcurve.screening.coverage import extrapolated_rows

# A band wider than this on each side is far outside where a linear approximation holds.
_WIDEST_BAND_PCT = 2.0
_BLOCK_DAYS = 500


def rate_table(days: pd.DataFrame, market: Market, method: Method) -> pd.DataFrame:
    """Return the rows of the `curves` view for these days. At least one must have a curve."""
    days = days[days["status"].isin(WITH_CURVE)]
    grid = np.arange(0, method.horizon_years + 1e-9, 0.25)
    parametric = days[days["spline"].isna()]
    parts = []
    for start in range(0, len(parametric), _BLOCK_DAYS):
        block = parametric.iloc[start : start + _BLOCK_DAYS]
        curves = Svensson.stacked(block[list(PARAMETERS)].to_numpy(np.float64))
        parts.append(_rates(block, curves, grid, market, method))
    for position in np.flatnonzero(days["spline"].notna()).tolist():
        curve = curve_from_row(days.iloc[position].to_dict())
        parts.append(_rates(days.iloc[[position]], curve, grid, market, method))
    return pd.concat(parts).sort_values("trade_date", kind="stable", ignore_index=True)


def _rates(
    days: pd.DataFrame, curve: Curve, grid: Floats, market: Market, method: Method
) -> pd.DataFrame:
    dates, shape = dates_of(days, "trade_date"), (len(days), len(grid))
    spot, forward = curve.spot_pct(grid), curve.forward_pct(grid)
    quarter = curve.forward_pct(grid, 0.25)
    premia = premia_of(market, method)
    credit, basis, key_rate = (premium_bp(premia, kind, dates, grid) for kind in KINDS)
    money_market = annual_pct(quarter) - (credit + basis) / 100
    extrapolated = extrapolated_rows(days, grid)
    columns = {
        "maturity_years": grid,
        "discount_factor": curve.discount_factor(grid),
        "spot_pct": spot,
        "forward_pct": forward,
        "spot_annual_pct": annual_pct(spot),
        "forward_annual_pct": annual_pct(forward),
        "par_pct": curve.par_pct(grid, market.coupon_frequency),
        "forward_1w_pct": curve.forward_pct(grid, 7 / 365, 52),
        "forward_3m_pct": annual_pct(quarter),
        "forward_3m_simple_pct": compound(quarter, "simple", np.array(0.25)),
        "credit_premium_bp": credit,
        "basis_premium_bp": basis,
        "key_rate_spread_bp": key_rate,
        "expected_money_market_pct": money_market,
        "expected_key_rate_pct": money_market - key_rate / 100,
        "extrapolated": extrapolated,
    }
    d_integral, d_forward = curve.gradients(grid)
    d_spot = d_integral / np.where(grid > 0, grid, 1)[:, None]
    d_spot[..., 0, :] = d_forward[..., 0, :]
    d_quarter = (curve.gradients(grid + 0.25)[0] - d_integral) * 4
    d_annual = d_quarter * np.exp(quarter / 100)[..., None]
    factor = np.stack(days["band_factor"].tolist())
    for name, gradient in (("spot", d_spot), ("forward", d_forward), ("forward_3m", d_annual)):
        width = np.sqrt(((gradient @ factor) ** 2).sum(axis=-1))
        columns[f"{name}_band_bp"] = np.where(
            extrapolated | (width > _WIDEST_BAND_PCT), np.nan, 100 * width
        )
    flat = {name: np.broadcast_to(values, shape).ravel() for name, values in columns.items()}
    return pd.DataFrame({"trade_date": np.repeat(days["trade_date"].to_numpy(), len(grid)), **flat})
