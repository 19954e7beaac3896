"""Splits zero rates into the expected short rate and a term premium."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from nokcurve.analysis.curves import Curves, parameter_rows
from nokcurve.core.arrays import Ints
from nokcurve.errors import InputError
from nokcurve.models.stored import zero_rates
from nokcurve.outlook.term_premium import sample as samples
from nokcurve.outlook.term_premium.regressions import (
    FACTORS,
    MIN_STEPS,
    MONTHS,
    Model,
    estimate,
    steps,
)

YEARS = (2.0, 5.0, 10.0)
# No month has moved the US 5 or 10-year rate so far, even in 1980.
_JUMP_MONTHS, _JUMP_PCT = np.array([60, 120]), 2.5
# With this tolerance, 0.083 and 0.0833 years are both one month.
_MONTH_TOLERANCE = 0.01


@dataclass(frozen=True)
class TermPremium:
    """Zero rates split into expectation and term premium, with notes on their reliability.

    Attributes:
        rows: By `trade_date` and `maturity_years`, the model's `yield_pct`, which is
            `expected_short_rate_pct` plus `term_premium_bp`.
        sensitivity: The last day's premia, with a row per sample. The first is the one in use.
        notes: Sentences on gaps, days left out and explosive dynamics.
    """

    rows: pd.DataFrame
    sensitivity: pd.DataFrame
    notes: tuple[str, ...]


def term_premium(
    curves: Curves,
    years: Sequence[float] = YEARS,
    *,
    as_known: bool = False,
    short_rate: "pd.Series[float] | None" = None,
    short_rate_until: dt.date = samples.SHORT_RATE_UNTIL,
) -> TermPremium:
    """Split each day's continuous zero rates by the model of Adrian, Crump and Moench (2013).

    The model is estimated on month-ends, and its loadings give the other days.

    Args:
        curves: A `Fits` or rows of parameters, over ten years or more.
        years: The maturities: whole months, up to ten years.
        as_known: Estimate each day's model on the months before its own, not on the full sample.
            Days with less than ten years behind them then have no rows.
        short_rate: In percent, by date. It stands in for the early 1-month yields.
        short_rate_until: The date from which the curve's own 1-month yield is trusted.

    Raises:
        InputError: If the sample is too short, or the model cannot reproduce its yields.

    Example:
        >>> try:
        ...     print(analysis.term_premium(fits, [2, 10]).rows)
        ... except nokcurve.InputError as too_short:
        ...     print(too_short)
    """
    months = _whole_months(years)
    yields, notes = _yields(curves)
    ends = samples.month_ends(yields)
    stand_in = None if short_rate is None else samples.ShortRate(short_rate, short_rate_until)

    def sample_for(day: pd.Timestamp) -> pd.DataFrame:
        sample = samples.months_before(ends, day) if as_known else samples.months_over(ends, day)
        return stand_in.put_into(sample) if stand_in else sample

    # The matrices are so small that BLAS's threads only wait for each other.
    with threadpool_limits(1, "blas"):
        if as_known:
            rows, model, more = _as_known(yields, months, sample_for)
            notes += more
        else:
            model = estimate(sample_for(yields.index[-1]))
            rows = _rows(model, yields, months)
        last = rows["trade_date"].iloc[-1]
        sample = sample_for(last)
        sensitivity = _sensitivity(sample, model, yields.loc[[last]], months)
    notes += _sample_notes(sample, model)
    if stand_in and not stand_in.applies_to(sample):
        notes.append(
            f"The short rate is not used: that needs month-ends before {short_rate_until}, and "
            "two years of them after."
        )
    return TermPremium(rows, sensitivity, tuple(notes))


def forward_premia(curves: Curves, years: Sequence[float], length: float = 0.25) -> pd.DataFrame:
    """Return the term premium in the forward rate from each of `years`, as known each day."""
    starts = [start for start in years if start + length <= MONTHS[-1] / 12]
    maturities = sorted({*starts, *(start + length for start in starts)} - {0})
    rows = term_premium(curves, maturities, as_known=True).rows
    zero = rows.pivot(index="trade_date", columns="maturity_years", values="term_premium_bp")
    accrued = (zero * zero.columns.to_numpy()).reindex(columns=[0.0, *maturities], fill_value=0.0)
    forwards = {float(s): (accrued[s + length] - accrued[s]) / length for s in starts}
    table = pd.DataFrame(forwards)
    return (
        table.melt(var_name="maturity_years", value_name="term_premium_bp", ignore_index=False)
        .reset_index()
        .astype({"maturity_years": float})
    )


def _whole_months(years: Sequence[float]) -> Ints:
    if not len(years):
        raise InputError("The term premium needs a maturity of up to 10 years.")
    for maturity in years:
        if not (abs(MONTHS - 12 * maturity) < _MONTH_TOLERANCE).any():
            raise InputError(
                f"The term premium has no maturity of {maturity:g} years. Choose whole months up "
                "to 10 years, like 0.25, 2 or 10."
            )
    return np.unique(np.round(12 * np.asarray(years)).astype(np.int64))


def _yields(curves: Curves) -> tuple[pd.DataFrame, list[str]]:
    """Return the zero yields of the days with long enough quotes, and a note on the others."""
    days = parameter_rows(curves)
    short = days["longest_years"] < samples.SHORTEST_REACH_YEARS
    dates = pd.DatetimeIndex(days["trade_date"][~short]).as_unit("s")
    yields = pd.DataFrame(zero_rates(days[~short], MONTHS / 12), dates)
    yields = yields[np.isfinite(yields.to_numpy()).all(axis=1)]
    limit = f"{samples.SHORTEST_REACH_YEARS:g} years"
    if yields.empty:
        raise InputError(f"The term premium needs curves that reach {limit}, and there are none.")
    note = f"Days left out, as their quotes end before {limit}: {short.sum()}."
    return yields, [note] if short.any() else []


def _as_known(
    yields: pd.DataFrame, months: Ints, sample_for: Callable[[pd.Timestamp], pd.DataFrame]
) -> tuple[pd.DataFrame, Model, list[str]]:
    """Estimate a model for each month on earlier ones. Return the rows, last model and notes."""
    parts: list[pd.DataFrame] = []
    models: list[Model] = []
    errors: list[InputError] = []
    failed_months = 0
    for _, days in yields.groupby(pd.DatetimeIndex(yields.index).to_period("M")):
        sample = sample_for(days.index[0])
        try:
            models.append(estimate(sample))
        except InputError as error:
            errors.append(error)
            if len(steps(sample)) >= MIN_STEPS:
                failed_months += 1
        else:
            parts.append(_rows(models[-1], days, months))
    if not models:
        raise errors[-1]
    notes = []
    if failed_months:
        notes.append(
            f"Months left out, as their model could not reproduce the yields: {failed_months}."
        )
    explosive = sum(model.persistence >= 1 for model in models)
    if explosive:
        notes.append(
            f"The factors' VAR was explosive in {explosive} of {len(models)} months. Do not trust "
            "their long expectations."
        )
    return pd.concat(parts, ignore_index=True), models[-1], notes


def _rows(model: Model, yields: pd.DataFrame, months: Ints) -> pd.DataFrame:
    fitted, expected = (part[:, months - 1].ravel() for part in model.split(yields.to_numpy()))
    return pd.DataFrame(
        {
            "trade_date": yields.index.repeat(len(months)),
            "maturity_years": np.tile(months / 12, len(yields)),
            "yield_pct": fitted,
            "expected_short_rate_pct": expected,
            "term_premium_bp": 100 * (fitted - expected),
        }
    )


def _sensitivity(
    sample: pd.DataFrame, model: Model, day: pd.DataFrame, months: Ints
) -> pd.DataFrame:
    """Return the day's premia under each shorter sample. A sample that fails has no figures."""

    def describe(part: pd.DataFrame, found: Model | None) -> dict[str, object]:
        row = {"sample_start": part.index[0], "sample_end": part.index[-1], "months": len(part)}
        if found is None:
            return row
        premia = zip(months, _rows(found, day, months)["term_premium_bp"], strict=True)
        named = {f"premium_{month / 12:g}y_bp": premium for month, premium in premia}
        return row | named | {"persistence": found.persistence}

    table = [describe(sample, model)]
    for part in samples.shorter_samples(sample):
        try:
            table.append(describe(part, estimate(part)))
        except InputError:
            table.append(describe(part, None))
    return pd.DataFrame(table)


def _sample_notes(sample: pd.DataFrame, model: Model) -> Iterator[str]:
    if len(steps(sample)) < len(sample) - 1:
        months = pd.DatetimeIndex(sample.index).to_period("M")
        missing = pd.period_range(months[0], months[-1]).difference(months)
        yield (
            f"Months with no curve in their last week: {len(missing)}, the first being "
            f"{missing[0]}. No change is taken across a gap."
        )
    jumps = sample.iloc[:, _JUMP_MONTHS - 1].diff().abs().max(axis=1)[1:]
    if jumps.max() > _JUMP_PCT:
        yield (
            f"Long rates move by {jumps.max():.1f} points in a month, first by over "
            f"{_JUMP_PCT:g} on {jumps.index[jumps > _JUMP_PCT][0]:%Y-%m-%d}. One wrong curve "
            "shifts every premium, so correct or remove it."
        )
    factors = model.weights.shape[1]
    if factors < FACTORS:
        yield f"The model has {factors} of its {FACTORS} factors, as the curves move in no more."
    if model.persistence >= 1:
        yield (
            f"The factors' VAR is explosive (its largest root is {model.persistence:.4f}): expected"
            " rates drift away instead of returning to their mean. Do not trust the split."
        )
