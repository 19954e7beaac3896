"""An overnight rate that moves only on given dates, fitted to swaps and futures on it.

    r(t) = known(t) + sum of the shifts that have begun by t + sum of the steps that have by t

The shifts and steps, x, have a Gaussian prior N(m, P), in which each step is 0.8 of the one
before plus an innovation. The quotes are q = J x + noise once they are linearised, so

    x = m + P J' (J P J' + R)^-1 (q - J m).

The prior decides only what the quotes leave open. The innovations' volatility and the quotes'
noise are chosen each day from a small grid, by marginal likelihood.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from nokcurve.core.arrays import Bools, Floats, Ints

_PERSISTENCE = 0.8  # The share of a step that is expected again at the next meeting.
_VOLATILITIES_PCT = (0.03, 0.1, 0.3)
NOISES_PCT = (0.0002, 0.001, 0.0025, 0.005, 0.01, 0.02)
_NOISE_PER_YEAR_PCT = 0.0025  # More noise for each year that a swap runs beyond the first.
_ITERATIONS = 3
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


@dataclass(frozen=True)
class StepModelInputs:
    """What is known before the quotes are seen. The daily arrays begin on `first_day`."""

    first_day: int
    known_pct: Floats  # A fixing; or else the key rate, to which the gap and the steps are added.
    fixed: Bools
    days_a_year: float
    shifts: tuple[Shift, ...]
    step_days: Ints


@dataclass(frozen=True)
class StepFit:
    inputs: StepModelInputs
    shifts_pct: Floats
    steps_pct: Floats
    smoothed: Bools
    shift_sd_pct: Floats  # Each shift's standard deviation, given the quotes.
    noise_pct: float
    left_out: list[str]
    suspect: list[str]  # Kept, though only unusually large steps explain them.

    def mean_of_steps(self, starts: Ints, days: int) -> Floats:
        """How much the steps add to the mean rate over each of these periods."""
        share = np.clip((starts[:, None] + days - self.inputs.step_days) / days, 0, 1)
        return np.asarray(share @ self.steps_pct)


def fit_steps(
    inputs: StepModelInputs,
    contracts: list[Contract],
    noises: tuple[float, ...] = NOISES_PCT,
    outlier_pct: float = OUTLIER_PCT,
) -> StepFit:
    """Leaves out outliers, up to a third of the contracts, and fits the rest."""
    model, left_out = _Model(inputs, contracts), list[str]()
    while True:
        values = model.prior_mean
        for _ in range(_ITERATIONS):
            jacobian, residual = model.linearised(values)
            values = model.posterior(jacobian, residual, _VOLATILITIES_PCT[-1], _OUTLIER_NOISE_PCT)
        outliers = model.outliers(jacobian, residual, _VOLATILITIES_PCT[-1], outlier_pct)
        if not outliers or len(left_out) + len(outliers) > len(contracts) // 3:
            break
        left_out += outliers
        model = replace(model, contracts=[c for c in model.contracts if c.name not in outliers])
    suspect = outliers or model.outliers(jacobian, residual, _VOLATILITIES_PCT[1], outlier_pct)
    volatility, noise = max(
        product(_VOLATILITIES_PCT, noises),
        key=lambda pair: model.likelihood(jacobian, residual, *pair),
    )
    values = model.posterior(jacobian, residual, volatility, noise)
    values = model.posterior(*model.linearised(values), volatility, noise)
    count, posterior_sd = (
        len(inputs.shifts),
        model.posterior_sd(jacobian, max(noise, _MIN_NOISE_PCT)),
    )
    return StepFit(
        inputs, values[:count], values[count:], posterior_sd[count:] > _SMOOTHED_SD_PCT,
        posterior_sd[:count], noise, left_out, suspect,
    )  # fmt: skip


@dataclass(frozen=True)
class _Model:
    inputs: StepModelInputs
    contracts: list[Contract]

    @cached_property
    def prior_mean(self) -> Floats:
        means = [shift.mean_pct for shift in self.inputs.shifts]
        return np.append(means, np.zeros(len(self.inputs.step_days)))

    def linearised(self, values: Floats) -> tuple[Floats, Floats]:
        """The Jacobian J at these values, and the residual q - J m of the prior mean."""
        inputs, per_day = self.inputs, 1 / (100 * self.inputs.days_a_year)
        count = len(inputs.known_pct)
        starts = np.append([shift.day for shift in inputs.shifts], inputs.step_days)
        starts = np.clip(starts.astype(np.int64) - inputs.first_day, 0, count)
        added = np.cumsum(np.bincount(starts, values, count + 1))[:count]
        rates = inputs.known_pct + np.where(inputs.fixed, 0, added)
        total, growth, open_days = (
            np.append(0, np.cumsum(daily))
            for daily in (rates, np.log1p(rates * per_day), ~inputs.fixed)
        )
        fair, jacobian = np.empty(len(self.contracts)), np.empty((len(self.contracts), len(values)))
        for row, contract in enumerate(self.contracts):
            at = contract.days - inputs.first_day
            exposed = np.maximum(open_days[at][:, None] - open_days[starts], 0)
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
        return jacobian, quoted - fair + jacobian @ (values - self.prior_mean)

    def posterior(
        self, jacobian: Floats, residual: Floats, volatility: float, noise: float
    ) -> Floats:
        weights = np.linalg.solve(self._covariance(jacobian, volatility, noise), residual)
        return np.asarray(self.prior_mean + self._prior(volatility) @ jacobian.T @ weights)

    def likelihood(
        self, jacobian: Floats, residual: Floats, volatility: float, noise: float
    ) -> float:
        covariance = self._covariance(jacobian, volatility, noise)
        misfit = residual @ np.linalg.solve(covariance, residual)
        # The last term favours little noise, so the quotes are repriced unless they conflict.
        return -float(misfit + np.linalg.slogdet(covariance)[1] + np.log(noise))

    def outliers(
        self, jacobian: Floats, residual: Floats, volatility: float, outlier_pct: float
    ) -> list[str]:
        """The worst quotes by leave-one-out error, which is (C^-1 residual)_i / (C^-1)_ii."""
        inverse = np.linalg.inv(self._covariance(jacobian, volatility, _OUTLIER_NOISE_PCT))
        precision = np.diag(inverse)
        error = np.abs(inverse @ residual) / precision
        deviations = np.where(error > outlier_pct, error * np.sqrt(precision), 0)
        if deviations.max() <= _OUTLIER_DEVIATIONS:
            return []
        rows = np.flatnonzero(deviations >= _TIED_SHARE * deviations.max())
        return [self.contracts[row].name for row in rows]

    def posterior_sd(self, jacobian: Floats, noise: float) -> Floats:
        """Each value's standard deviation given the quotes, if the steps were independent."""
        prior = np.append(
            self._shift_variances, np.full(len(self._step_covariance), _INDEPENDENT_STEP_SD_PCT**2)
        )
        spread = jacobian * prior
        covariance = spread @ jacobian.T + self._noise(noise)
        explained = (spread * np.linalg.solve(covariance, spread)).sum(axis=0)
        return np.asarray(np.sqrt(np.maximum(prior - explained, 0)))

    def _covariance(self, jacobian: Floats, volatility: float, noise: float) -> Floats:
        return jacobian @ self._prior(volatility) @ jacobian.T + self._noise(noise)

    def _noise(self, noise: float) -> Floats:
        years = np.array([contract.accruals.sum() for contract in self.contracts])
        return np.diag(noise**2 + (_NOISE_PER_YEAR_PCT * np.maximum(years - 1, 0)) ** 2)

    def _prior(self, volatility: float) -> Floats:
        count = len(self._shift_variances)
        prior = np.diag(np.append(self._shift_variances, np.zeros(len(self._step_covariance))))
        prior[count:, count:] = volatility**2 * self._step_covariance
        return prior

    @cached_property
    def _shift_variances(self) -> Floats:
        return np.array([shift.prior_sd_pct**2 for shift in self.inputs.shifts])

    @cached_property
    def _step_covariance(self) -> Floats:
        """For s(k) = 0.8 s(k-1) + e(k), where e(k) has the deviation 1 / (1 + years ahead)."""
        days = self.inputs.step_days
        lags = np.subtract.outer(np.arange(len(days)), np.arange(len(days)))
        sizes = 1 / (1 + days / 365)
        sizes[0] /= np.sqrt(1 - _PERSISTENCE**2)  # The first may be part of a cycle under way.
        loadings = np.tril(_PERSISTENCE ** np.abs(lags)) * sizes
        return np.asarray(loadings @ loadings.T)
