"""Defines the result that every solver returns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nokcurve.core.arrays import Bools, Floats
from nokcurve.estimation.problem import Problem, Repriced
from nokcurve.models.curve import Curve
from nokcurve.models.svensson import PARAMETERS, Svensson


@dataclass(frozen=True)
class Solution:
    """The fitted Svensson curves of many days, or the fitted spline of one day."""

    curve: Curve
    converged: Bools
    # (days, parameters, n) The columns are the directions in which the parameters were free.
    directions: Floats
    # (days, rows, parameters) R such that the penalty's curvature is R'R. It may have no rows.
    penalty_root: Floats
    # (days, 6) -1 or 1 for a Svensson parameter on its lower or upper bound, and otherwise 0.
    sides: Floats
    smoothing: float = float("nan")

    @cached_property
    def parameters(self) -> Floats:
        """A row of Svensson parameters per day; NaN for a spline."""
        if isinstance(self.curve, Svensson):
            return np.concatenate([getattr(self.curve, name) for name in PARAMETERS], axis=1)
        return np.full((1, len(PARAMETERS)), np.nan)

    def _per_flow(self, problem: Problem) -> Curve:
        if not isinstance(self.curve, Svensson):
            return self.curve
        counts = np.diff(problem.flows.bounds[problem.bounds])
        columns = np.repeat(self.parameters.T, counts, axis=1)
        return Svensson(**dict(zip(PARAMETERS, columns, strict=True)))

    def reprice(self, problem: Problem) -> Repriced:
        return problem.reprice(self._per_flow(problem).integral(problem.flows.years))

    def jacobian(self, problem: Problem, repriced: Repriced) -> Floats:
        """Return the derivatives of the errors by the parameters, (quotes, parameters)."""
        gradient = self._per_flow(problem).gradients(problem.flows.years)[0]
        return problem.flows.total(repriced.flow_jacobian[:, None] * gradient)
