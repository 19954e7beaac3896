"""An overnight rate that moves only on given dates, fitted to swaps and futures on it.

    r(t) = known(t) + the shifts that have begun by t + the steps that have by t + z 1(0 < t < t1)

The interim move z lasts until the first step, at t1. It stands for a decision between meetings or a
passing strain. The shifts, z and the steps, x, have a Gaussian prior N(m, P), in which each step is
0.8 of the one before plus an innovation. Once linearised, the quotes are q = J x + noise, so

    x = m + P J' (J P J' + R)^-1 (q - J m).

The prior decides only what the quotes leave open. The innovations' volatility, the quotes' noise
and whether there is any z are chosen each day from a small grid, by marginal likelihood.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from nokcurve.core.arrays import Bools, Floats, Ints

_PERSISTENCE = 0.8  # The share of a step that is expected again at the next meeting.
_VOLATILITIES_PCT = (0.03, 0.1, 0.3)
NOISES_PCT = (0.0002, 0.001, 0.0025, 0.005, 0.01, 0.02)
_NOISE_PER_YEAR_PCT = 0.0025  # More noise for each year that a swap runs beyond the first.
# The prior of the interim move is zero, except on one day in a hundred.
INTERIM_SD_PCT, _INTERIM_ODDS = 0.5, 0.01
# A quote is an outlier if the other quotes price it this far off, both in percent and in
# standard deviations. The test assumes the noise in the third figure.
OUTLIER_PCT, _OUTLIER_DEVIATIONS, _OUTLIER_NOISE_PCT = 0.06, 4, 0.01
# A quote that is nearly as far off as the worst may as well be the wrong one.
_TIED_SHARE = 0.9
# A step is marked as smoothed if the quotes alone leave it this standard deviation.
_SMOOTHED_SD_PCT = 0.05
_INDEPENDENT_STEP_SD_PCT, _MIN_NOISE_PCT = 0.25, 0.001


@dataclass(frozen=True)
class Shift:
    """A lasting change of the rate that is no coming decision, such as its gap to the key rate."""

    day: int
    mean_pct: float
    prior_sd_pct: float


@dataclass(frozen=True)
class Contract:
    """Days count from the trade date. It compounds between its dates, unless it is `averaged`."""

    name: str
    days: Ints
    accruals: Floats
    rate_pct: float
    averaged: bool = False

    def share_between(self, start_day: int, end_day: int) -> float:
        first, last = self.days[0], self.days[-1]
        return float(max(min(last, end_day) - max(first, start_day), 0) / (last - first))


@dataclass(frozen=True)
class StepModelInputs:
    """What is known before the quotes are seen. The daily arrays begin on `first_day`."""

    first_day: int
    known_pct: Floats  # A fixing; or else the key rate, to which the gap and the steps are added.
    fixed: Bools
    days_a_year: float
    shifts: tuple[Shift, ...]
    step_days: Ints
    interim_sd_pct: float = 0.0


@dataclass(frozen=True)
class StepFit:
    step_days: Ints
    shifts_pct: Floats
    interim_pct: float
    steps_pct: Floats
    smoothed: Bools
    shift_sd_pct: Floats  # Each shift's standard deviation, given the quotes.
    noise_pct: float
    left_out: list[str]
    suspect: list[str]  # Kept, though only unusually large steps explain them.

    def mean_change(self, starts: Ints, days: int) -> Floats:
        """How much the steps and the interim move add to the mean rate over each period."""
        share = np.clip((starts[:, None] + days - self.step_days) / days, 0, 1)
        return np.asarray(share @ self.steps_pct + (1 - share[:, 0]) * self.interim_pct)


class _Scales(NamedTuple):
    """The standard deviations that are chosen for each day, in percent."""

    volatility: float
    noise: float
    interim: float


def fit_steps(
    inputs: StepModelInputs,
    contracts: list[Contract],
    noises: tuple[float, ...] = NOISES_PCT,
    outlier_pct: float = OUTLIER_PCT,
) -> StepFit:
    """Leaves out outliers, up to a third of the contracts, and fits the rest."""
    model, left_out = _Model(inputs, contracts), list[str]()
    wide = _Scales(_VOLATILITIES_PCT[-1], _OUTLIER_NOISE_PCT, inputs.interim_sd_pct)
    while True:
        quotes = model.linearised(model.linearised(model.prior_mean).posterior(wide))
        outliers = quotes.outliers(wide, outlier_pct)
        if not outliers or len(left_out) + len(outliers) > len(contracts) // 3:
            break
        left_out += outliers
        model = replace(model, contracts=[c for c in model.contracts if c.name not in outliers])
    calm = wide._replace(volatility=_VOLATILITIES_PCT[1])
    suspect = outliers or quotes.outliers(calm, outlier_pct)
    scales = quotes.likeliest(noises)
    values = model.linearised(quotes.posterior(scales)).posterior(scales)
    sd, count = quotes.posterior_sd(scales), len(inputs.shifts)
    return StepFit(
        inputs.step_days, values[:count], float(values[count]), values[count + 1 :],
        sd[count + 1 :] > _SMOOTHED_SD_PCT, sd[:count], scales.noise, left_out, suspect,
    )  # fmt: skip


@dataclass(frozen=True)
class _Model:
    """Its values are the shifts, then the interim move, then the steps."""

    inputs: StepModelInputs
    contracts: list[Contract]

    @cached_property
    def prior_mean(self) -> Floats:
        means = [shift.mean_pct for shift in self.inputs.shifts]
        return np.append(means, np.zeros(1 + len(self.inputs.step_days)))

    def linearised(self, values: Floats) -> "_LinearQuotes":
        inputs, per_day = self.inputs, 1 / (100 * self.inputs.days_a_year)
        count, interim = len(inputs.known_pct), len(inputs.shifts)
        starts = np.array([*(shift.day for shift in inputs.shifts), 1, *inputs.step_days])
        starts = np.clip(starts - inputs.first_day, 0, count)
        ends = np.full(len(starts), count)
        ends[interim] = starts[interim + 1]
        changes = np.bincount(starts, values, count)[:count] - np.bincount(ends, values)[:count]
        rates = inputs.known_pct + np.where(inputs.fixed, 0, np.cumsum(changes))
        total, growth, open_days = (
            np.append(0, np.cumsum(daily))
            for daily in (rates, np.log1p(rates * per_day), ~inputs.fixed)
        )
        first, last = open_days[starts], open_days[ends]
        fair, jacobian = np.empty(len(self.contracts)), np.empty((len(self.contracts), len(values)))
        for row, contract in enumerate(self.contracts):
            at = contract.days - inputs.first_day
            exposed = np.maximum(np.minimum(open_days[at][:, None], last) - first, 0)
            if contract.averaged:
                fair[row] = (total[at[-1]] - total[at[0]]) / (at[-1] - at[0])
                jacobian[row] = (exposed[-1] - exposed[0]) / (at[-1] - at[0])
                continue
            discount = np.exp(-growth[at])
            moved = -per_day * discount[:, None] * exposed
            annuity = contract.accruals @ discount[1:]
            rate = (discount[0] - discount[-1]) / annuity
            fair[row] = 100 * rate
            jacobian[row] = (
                100 * (moved[0] - moved[-1] - rate * contract.accruals @ moved[1:]) / annuity
            )
        quoted = np.array([contract.rate_pct for contract in self.contracts])
        return _LinearQuotes(self, jacobian, quoted - fair + jacobian @ (values - self.prior_mean))

    def prior(self, step_covariance: Floats, interim_sd: float) -> Floats:
        """P, in which the shifts and the interim move are independent of all else."""
        sd = [*(shift.prior_sd_pct for shift in self.inputs.shifts), interim_sd]
        prior = np.diag(np.append(np.square(sd), np.zeros(len(step_covariance))))
        prior[len(sd) :, len(sd) :] = step_covariance
        return prior

    def noise(self, noise: float) -> Floats:
        """R, the covariance of the quotes' errors."""
        return np.diag(noise**2 + self._long_swap_variances)

    @cached_property
    def _long_swap_variances(self) -> Floats:
        years = np.array([contract.accruals.sum() for contract in self.contracts])
        return np.asarray((_NOISE_PER_YEAR_PCT * np.maximum(years - 1, 0)) ** 2)

    @cached_property
    def step_covariance(self) -> Floats:
        """For s(k) = 0.8 s(k-1) + e(k), where e(k) has the deviation 1 / (1 + years ahead)."""
        days = self.inputs.step_days
        lags = np.subtract.outer(np.arange(len(days)), np.arange(len(days)))
        sizes = 1 / (1 + days / 365)
        sizes[0] /= np.sqrt(1 - _PERSISTENCE**2)  # The first may be part of a cycle under way.
        loadings = np.tril(_PERSISTENCE**lags) * sizes
        return np.asarray(loadings @ loadings.T)


@dataclass(frozen=True)
class _LinearQuotes:
    """The Jacobian J and the residual q - J m, whose covariance is C = J P J' + R."""

    model: _Model
    jacobian: Floats
    residual: Floats

    def posterior(self, scales: _Scales) -> Floats:
        weights = np.linalg.solve(self._covariance(scales), self.residual)
        return np.asarray(self.model.prior_mean + self._prior(scales) @ self.jacobian.T @ weights)

    def likeliest(self, noises: tuple[float, ...]) -> _Scales:
        """Minimises residual' C^-1 residual + ln det C + ln noise - 2 ln (the prior odds of z).

        The third term favours little noise, so the quotes are repriced unless they conflict.
        """
        interims = sorted({0.0, self.model.inputs.interim_sd_pct})
        grid = [_Scales(*scales) for scales in product(_VOLATILITIES_PCT, noises, interims)]
        covariances = np.array([self._covariance(scales) for scales in grid])
        misfit = np.linalg.solve(covariances, self.residual) @ self.residual
        _, noise, interim = np.transpose(grid)
        penalty = np.log(noise) - 2 * np.log(_INTERIM_ODDS) * (interim > 0)
        return grid[int(np.argmin(misfit + np.linalg.slogdet(covariances)[1] + penalty))]

    def outliers(self, scales: _Scales, outlier_pct: float) -> list[str]:
        """The worst quotes by leave-one-out error, which is (C^-1 residual)_i / (C^-1)_ii."""
        inverse = np.linalg.inv(self._covariance(scales))
        precision = np.diag(inverse)
        error = np.abs(inverse @ self.residual) / precision
        deviations = error * np.sqrt(precision) * (error > outlier_pct)
        if deviations.max() <= _OUTLIER_DEVIATIONS:
            return []
        rows = np.flatnonzero(deviations >= _TIED_SHARE * deviations.max())
        return [self.model.contracts[row].name for row in rows]

    def posterior_sd(self, scales: _Scales) -> Floats:
        """Each value's standard deviation given the quotes, if the steps were independent."""
        steps = _INDEPENDENT_STEP_SD_PCT**2 * np.eye(len(self.model.step_covariance))
        prior = self.model.prior(steps, scales.interim)
        spread = self.jacobian @ prior
        covariance = spread @ self.jacobian.T + self.model.noise(max(scales.noise, _MIN_NOISE_PCT))
        explained = (spread * np.linalg.solve(covariance, spread)).sum(axis=0)
        return np.asarray(np.sqrt(np.abs(np.diag(prior) - explained)))

    def _prior(self, scales: _Scales) -> Floats:
        return self.model.prior(scales.volatility**2 * self.model.step_covariance, scales.interim)

    def _covariance(self, scales: _Scales) -> Floats:
        signal = self.jacobian @ self._prior(scales) @ self.jacobian.T
        return signal + self.model.noise(scales.noise)
