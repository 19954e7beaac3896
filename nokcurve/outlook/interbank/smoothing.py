"""Smooth forward rates that are a linear function of the quotes' yields.

A Svensson fit can jump between two minima when no quote has moved. This estimate cannot: it is the
posterior mean of a Gaussian process, which is one linear solve.

    y = A f + noise,    f = m + K A' (A K A' + R)^-1 (y - m)

f is the forward rate in each month, and y each quote's continuous yield. A row of A averages f over
the quote's cash flows, weighted by their present values. K is a Matern 3/2 covariance in the
logarithm of time, so the forwards may bend more in the first year than in the tenth.
"""

from functools import cache

import numpy as np

from nokcurve.core.arrays import Floats
from nokcurve.instruments.cashflows import CashFlows

_PRIOR_SD_PCT = 2.0
_OVERHANG = 0.2  # Of a quarter. A last payment that is only a few days late adds no quarter.
_CORRELATION_LENGTH = 0.5  # In ln(1 + years).


def smooth_forwards_pct(flows: CashFlows, noise_pct: Floats, starts: Floats) -> Floats:
    """Return one day's continuous 3-month forwards from `starts`, which are whole quarters.

    Beyond the last cash flow, the forward rate stays as it is.
    """
    months = 3 * int(np.ceil(4 * flows.years.max() - _OVERHANG))
    loadings = _loadings(flows, months)
    spread = _covariance(months) @ loadings.T
    mean = flows.yield_pct.mean()
    weights = np.linalg.solve(loadings @ spread + np.diag(noise_pct**2), flows.yield_pct - mean)
    quarters = (mean + spread @ weights).reshape(-1, 3).mean(axis=1)
    return np.asarray(np.interp(starts, np.arange(len(quarters)) / 4, quarters))


def _loadings(flows: CashFlows, months: int) -> Floats:
    """A[j, m]: the share of month m in quote j's yield."""
    elapsed = np.clip(12 * flows.years[:, None] - np.arange(months), 0, 1)
    exposure = flows.total(flows.present_values(flows.yield_pct)[:, None] * elapsed)
    return np.asarray(exposure / exposure.sum(axis=1, keepdims=True))


@cache
def _covariance(months: int) -> Floats:
    """K = s^2 (1 + d) exp(-d), where d is the distance between two months."""
    time = np.log1p((np.arange(months) + 0.5) / 12) / _CORRELATION_LENGTH
    distance = np.abs(np.subtract.outer(time, time))
    return np.asarray(_PRIOR_SD_PCT**2 * (1 + distance) * np.exp(-distance))
