"""Computes standard errors and 95% bands by the delta method.

    covariance = sigma^2 inverse(J'J + R'R),    sigma^2 = sum_j r[j]^2 / degrees of freedom
    band of a quantity with gradient g = t(0.975) sqrt(g' covariance g)

J is the Jacobian of the errors r, (quotes, parameters), and R is the root of the penalty. The
inverse is taken by a singular value decomposition, after scaling the columns to unit length.

With few quotes, sigma is itself uncertain, so bands use Student's t. A parameter that rests on a
bound is treated as free, which can only widen a band; its own standard error is withheld.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from nokcurve.core.arrays import Floats
from nokcurve.estimation.problem import Problem, Repriced
from nokcurve.estimation.solution import Solution

# Below this, sigma rests on a single residual, which the search over taus can shrink at will.
MIN_DEGREES_OF_FREEDOM = 1.999
# Past this condition number the parameters trade off so freely that an error bar means nothing.
MAX_CONDITION_NUMBER = 1e6
# The same goes for a standard error as wide as the default bounds.
_MAX_STANDARD_ERROR = 30.0
_MIN_SINGULAR_RATIO = 1e-11


@dataclass(frozen=True)
class Uncertainty:
    degrees_of_freedom: Floats
    condition_number: Floats
    standard_errors: Floats
    # Per day, F such that a quantity with gradient g has the band +-|g F|. NaN if there is none.
    band_factor: Floats


def measure(problem: Problem, solution: Solution, repriced: Repriced, extra: Floats) -> Uncertainty:
    """Measure each day's uncertainty. `extra` counts estimated parameters that J leaves out."""
    jacobian = np.nan_to_num(solution.jacobian(problem, repriced), posinf=0, neginf=0)
    factor = np.empty(solution.directions.shape)
    freedom, condition = np.empty((2, len(problem)))
    for count in np.unique(problem.counts):
        days = np.flatnonzero(problem.counts == count)
        directions = solution.directions[days]
        rows = jacobian[problem.bounds[days, None] + np.arange(count)]
        stacked = np.concatenate([rows, solution.penalty_root[days]], axis=1) @ directions
        if (short := stacked.shape[2] - stacked.shape[1]) > 0:
            stacked = np.pad(stacked, ((0, 0), (0, short), (0, 0)))
        lengths = np.sqrt((stacked**2).sum(axis=1, keepdims=True))
        lengths[lengths == 0] = 1
        left, values, right = np.linalg.svd(stacked / lengths, full_matrices=False)
        free = np.abs(directions).sum(axis=1).astype(bool).sum(axis=1)
        kept = values > _MIN_SINGULAR_RATIO * values[:, :1]
        inverse = kept / np.where(kept, values, 1)
        factor[days] = (directions / lengths) @ (right.transpose(0, 2, 1) * inverse[:, None, :])
        smallest = values[np.arange(len(days)), np.maximum(free - 1, 0)]
        condition[days] = values[:, 0] / np.maximum(smallest, 1e-16)
        # A penalty spends less than a degree of freedom per parameter: the trace of the hat matrix.
        trace = (left[:, :count] ** 2 * kept[:, None, :]).sum(axis=(1, 2))
        freedom[days] = count - (trace if solution.penalty_root.size else free) - extra[days]

    usable = np.where(freedom >= MIN_DEGREES_OF_FREEDOM, freedom, np.nan)
    factor *= np.sqrt(problem.per_day(repriced.errors**2) / usable)[:, None, None]
    errors = np.full((len(problem), 6), np.nan)
    if np.isnan(solution.parameters).all():
        # A spline's error is mostly smoothing bias, which the delta method does not see: in
        # simulation its "95%" bands held the true forward rate as little as 70% of the time.
        factor[:] = np.nan
    else:
        errors = np.sqrt((factor**2).sum(axis=2))
        errors[:, 4:] *= solution.parameters[:, 4:]
        errors[(solution.sides != 0) | (errors == 0)] = np.nan
        errors[(condition > MAX_CONDITION_NUMBER)[:, None] | (errors > _MAX_STANDARD_ERROR)] = (
            np.nan
        )
    return Uncertainty(freedom, condition, errors, factor * stdtrit(usable, 0.975)[:, None, None])
