"""Defines Svensson's curve. Nelson-Siegel is its special case with beta3 = 0."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nokcurve.core.arrays import Floats
from nokcurve.models.curve import Curve

PARAMETERS = ("beta0", "beta1", "beta2", "beta3", "tau1", "tau2")


@dataclass(frozen=True, kw_only=True)
class Svensson(Curve):
    """f(m) = beta0 + (beta1 + beta2 m/tau1) exp(-m/tau1) + beta3 m/tau2 exp(-m/tau2).

    Betas are in percent, continuously compounded, and taus in years (Svensson 1994).
    """

    beta0: Any
    beta1: Any
    beta2: Any
    beta3: Any = 0.0
    tau1: Any
    tau2: Any = 1.0

    def __post_init__(self) -> None:
        if np.count_nonzero(self.tau1 <= 0) or np.count_nonzero(self.tau2 <= 0):
            raise ValueError("tau1 and tau2 must be positive")

    @classmethod
    def stacked(cls, parameters: Floats) -> "Svensson":
        """Hold many curves, from a (curves, 6) array. Each result then has a row per curve."""
        return cls(**dict(zip(PARAMETERS, parameters.T.copy()[:, :, None], strict=True)))

    def integral(self, years: Floats) -> Floats:
        slope, hump1, _, _ = _loadings(years, self.tau1)
        _, hump2, _, _ = _loadings(years, self.tau2)
        return np.asarray(
            self.beta0 * years + self.beta1 * slope + self.beta2 * hump1 + self.beta3 * hump2
        )

    def instantaneous(self, years: Floats) -> Floats:
        x1, x2 = years / self.tau1, years / self.tau2
        first = (self.beta1 + self.beta2 * x1) * np.exp(-x1)
        return np.asarray(self.beta0 + first + self.beta3 * x2 * np.exp(-x2))

    def gradients(self, years: Floats) -> tuple[Floats, Floats]:
        """Differentiate `integral` and `instantaneous` by the betas and the two log taus."""
        slope, hump1, x1, decay1 = _loadings(years, self.tau1)
        _, hump2, x2, decay2 = _loadings(years, self.tau2)
        peak1, peak2 = x1 * decay1, x2 * decay2
        integral = (
            years, slope, hump1, hump2,
            self.beta1 * hump1 + self.beta2 * (hump1 - years * peak1),
            self.beta3 * (hump2 - years * peak2),
        )  # fmt: skip
        instantaneous = (
            np.ones_like(years), decay1, peak1, peak2,
            (self.beta1 + self.beta2 * (x1 - 1)) * peak1,
            self.beta3 * (x2 - 1) * peak2,
        )  # fmt: skip
        return (
            np.stack(np.broadcast_arrays(*integral), axis=-1),
            np.stack(np.broadcast_arrays(*instantaneous), axis=-1),
        )


def _loadings(years: Floats, tau: Any) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the slope and hump loadings times the maturity m, x = m / tau, and exp(-x)."""
    x = years / tau
    fall = np.expm1(-x)
    slope = -tau * fall
    return slope, slope - years * (1 + fall), x, 1 + fall
