"""An overnight rate that moves only on given dates, fitted to contracts on it.

The steps have a Gaussian prior in which each is much like the one before. That decides only what
the quotes leave open. How much noise the quotes hold is judged anew each day, by likelihood.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from nokcurve.core.arrays import Bools, Floats, Ints

# The share of a step that is expected at the next one. What is new in it shrinks with the horizon.
_PERSISTENCE = 0.8
_NEWS_PCT = (0.03, 0.1, 0.3)
NOISES_PCT = (0.0002, 0.001, 0.0025, 0.005, 0.01, 0.02)
_NOISE_PER_YEAR_PCT = 0.0025  # More for each year that a swap runs beyond the first.
_ITERATIONS = 3
# A quote is odd if the others put it so far off, in percent and in standard deviations.
ODD_PCT, _ODD_DEVIATIONS, _ODD_NOISE_PCT = 0.06, 4, 0.01
# Quotes that are this nearly as odd as the oddest may as well be the wrong one.
_TIED_SHARE = 0.9
# A step is smoothed if the quotes alone would leave it this unsure, out of the second figure.
_UNSURE_PCT, _ANY_STEP_PCT, _MIN_NOISE_PCT = 0.05, 0.25, 0.001


@dataclass(frozen=True)
class Contract:
    """Days count from the trade date. It compounds between its dates, unless it is `averaged`."""

    name: str
    days: Ints
    accruals: Floats
    rate_pct: float
    averaged: bool = False


@dataclass(frozen=True)
class Setting:
    """What is known before the quotes are seen. The daily arrays begin on `first_day`."""

    first_day: int
    known_pct: Floats  # A fixing; or else the key rate, to which the gap and the steps are added.
    fixed: Bools
    days_a_year: float
    # Shifts that are no coming step, such as the gap: the day from which, the mean and the doubt.
    shifts: tuple[tuple[int, float, float], ...]
    step_days: Ints


@dataclass(frozen=True)
class Steps:
    setting: Setting
    shifts_pct: Floats
    steps_pct: Floats
    smoothed: Bools
    shift_doubts_pct: Floats  # What the quotes leave of each shift's doubt.
    noise_pct: float
    left_out: list[str]
    doubted: list[str]  # Kept, though only unusually large steps explain them.

    def mean_of_steps(self, starts: Ints, days: int) -> Floats:
        """How much the steps add to the mean rate over each of these periods."""
        share = np.clip((starts[:, None] + days - self.setting.step_days) / days, 0, 1)
        return np.asarray(share @ self.steps_pct)


def fit_steps(
    setting: Setting,
    contracts: list[Contract],
    noises: tuple[float, ...] = NOISES_PCT,
    odd_pct: float = ODD_PCT,
) -> Steps:
    model, left_out = _Model(setting, contracts), list[str]()
    while True:
        values = model.prior_mean
        for _ in range(_ITERATIONS):
            slopes, surprise = model.linearised(values)
            values = model.posterior(slopes, surprise, _NEWS_PCT[-1], _ODD_NOISE_PCT)
        odd = model.oddest(slopes, surprise, _NEWS_PCT[-1], odd_pct)
        if not odd or len(left_out) + len(odd) > len(contracts) // 3:
            break
        left_out += odd
        model = replace(model, contracts=[c for c in model.contracts if c.name not in odd])
    doubted = odd or model.oddest(slopes, surprise, _NEWS_PCT[1], odd_pct)
    news, noise = max(
        product(_NEWS_PCT, noises), key=lambda pair: model.likelihood(slopes, surprise, *pair)
    )
    values = model.posterior(slopes, surprise, news, noise)
    values = model.posterior(*model.linearised(values), news, noise)
    count, doubts = len(setting.shifts), model.doubts(slopes, max(noise, _MIN_NOISE_PCT))
    return Steps(
        setting, values[:count], values[count:], doubts[count:] > _UNSURE_PCT, doubts[:count],
        noise, left_out, doubted,
    )  # fmt: skip


@dataclass(frozen=True)
class _Model:
    setting: Setting
    contracts: list[Contract]

    @cached_property
    def prior_mean(self) -> Floats:
        means = [mean for _, mean, _ in self.setting.shifts]
        return np.append(means, np.zeros(len(self.setting.step_days)))

    def linearised(self, values: Floats) -> tuple[Floats, Floats]:
        """Each rate's slope in each value, and how far the rate is from that of the prior."""
        setting, per_day = self.setting, 1 / (100 * self.setting.days_a_year)
        count = len(setting.known_pct)
        starts = np.append([day for day, _, _ in setting.shifts], setting.step_days)
        starts = np.clip(starts.astype(np.int64) - setting.first_day, 0, count)
        added = np.cumsum(np.bincount(starts, values, count + 1))[:count]
        rates = setting.known_pct + np.where(setting.fixed, 0, added)
        total, growth, open_days = (
            np.append(0, np.cumsum(daily))
            for daily in (rates, np.log1p(rates * per_day), ~setting.fixed)
        )
        fair, slopes = np.empty(len(self.contracts)), np.empty((len(self.contracts), len(values)))
        for row, contract in enumerate(self.contracts):
            at = contract.days - setting.first_day
            exposed = np.maximum(open_days[at][:, None] - open_days[starts], 0)
            if contract.averaged:
                fair[row] = (total[at[-1]] - total[at[0]]) / (at[-1] - at[0])
                slopes[row] = (exposed[-1] - exposed[0]) / (at[-1] - at[0])
                continue
            discount = np.exp(-growth[at])
            moved = -per_day * discount[:, None] * exposed
            annuity = contract.accruals @ discount[1:]
            rate = (discount[0] - discount[-1]) / annuity
            fair[row] = 100 * rate
            slopes[row] = (
                100 * (moved[0] - moved[-1] - rate * contract.accruals @ moved[1:]) / annuity
            )
        quoted = np.array([contract.rate_pct for contract in self.contracts])
        return slopes, quoted - fair + slopes @ (values - self.prior_mean)

    def posterior(self, slopes: Floats, surprise: Floats, news: float, noise: float) -> Floats:
        weights = np.linalg.solve(self._covariance(slopes, news, noise), surprise)
        return np.asarray(self.prior_mean + self._prior(news) @ slopes.T @ weights)

    def likelihood(self, slopes: Floats, surprise: Floats, news: float, noise: float) -> float:
        covariance = self._covariance(slopes, news, noise)
        misfit = surprise @ np.linalg.solve(covariance, surprise)
        # The last term takes the quotes at their word unless they contradict each other.
        return -float(misfit + np.linalg.slogdet(covariance)[1] + np.log(noise))

    def oddest(self, slopes: Floats, surprise: Floats, news: float, odd_pct: float) -> list[str]:
        inverse = np.linalg.inv(self._covariance(slopes, news, _ODD_NOISE_PCT))
        precision = np.diag(inverse)
        error = np.abs(inverse @ surprise) / precision  # As the other quotes would price it.
        deviations = np.where(error > odd_pct, error * np.sqrt(precision), 0)
        if deviations.max() <= _ODD_DEVIATIONS:
            return []
        rows = np.flatnonzero(deviations >= _TIED_SHARE * deviations.max())
        return [self.contracts[row].name for row in rows]

    def doubts(self, slopes: Floats, noise: float) -> Floats:
        """Each value's standard deviation, were the steps unrelated."""
        prior = np.append(self._shift_variances, np.full(len(self._memory), _ANY_STEP_PCT**2))
        spread = slopes * prior
        covariance = spread @ slopes.T + self._noise(noise)
        explained = (spread * np.linalg.solve(covariance, spread)).sum(axis=0)
        return np.asarray(np.sqrt(np.maximum(prior - explained, 0)))

    def _covariance(self, slopes: Floats, news: float, noise: float) -> Floats:
        return slopes @ self._prior(news) @ slopes.T + self._noise(noise)

    def _noise(self, noise: float) -> Floats:
        years = np.array([contract.accruals.sum() for contract in self.contracts])
        return np.diag(noise**2 + (_NOISE_PER_YEAR_PCT * np.maximum(years - 1, 0)) ** 2)

    def _prior(self, news: float) -> Floats:
        count = len(self._shift_variances)
        prior = np.diag(np.append(self._shift_variances, np.zeros(len(self._memory))))
        prior[count:, count:] = news**2 * self._memory
        return prior

    @cached_property
    def _shift_variances(self) -> Floats:
        return np.array([doubt**2 for _, _, doubt in self.setting.shifts])

    @cached_property
    def _memory(self) -> Floats:
        """The steps' covariance for news of one."""
        days = self.setting.step_days
        lags = np.subtract.outer(np.arange(len(days)), np.arange(len(days)))
        sizes = 1 / (1 + days / 365)
        sizes[0] /= np.sqrt(1 - _PERSISTENCE**2)  # The first may be part of a cycle under way.
        loadings = np.tril(_PERSISTENCE ** np.abs(lags)) * sizes
        return np.asarray(loadings @ loadings.T)
