"""Redoes the Staff Memo's estimates of the premia, and its comparison with FRAs."""

import datetime as dt
import json
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nokcurve.analysis.curves import Curves, spread_bp
from nokcurve.conventions.dates import days_between, year_fraction
from nokcurve.conventions.tenors import parse_tenor
from nokcurve.core.arrays import Floats
from nokcurve.definitions.market import Market, instruments_of_kind
from nokcurve.definitions.method import Method
from nokcurve.definitions.outlook_settings import Premium
from nokcurve.instruments.build import settlement_dates
from nokcurve.instruments.rates import period
from nokcurve.models.curve import Curve
from nokcurve.outlook.premium_tables import premia_of, premium_bp
from nokcurve.quotes import reasons
from nokcurve.quotes.table import dates_of

# Table 1's times to settlement. The first is the base, where the premium is zero by definition.
CREDIT_YEARS = (0.5, 1.0, 2.0, 4.0)


@dataclass(frozen=True)
class Estimate:
    """A premium's mean over `dates` and its standard error, for each time to settlement."""

    years: tuple[float, ...]
    mean_bp: Floats
    standard_error_bp: Floats
    dates: pd.DatetimeIndex

    def table(self, kind: str, start: dt.date) -> Premium:
        name = f"Mean of {self.dates[0]:%Y-%m-%d} to {self.dates[-1]:%Y-%m-%d}"
        fields = {"name": name, "kind": kind, "start": start, "years": self.years}
        return Premium.model_validate(fields | {"bp": (self.mean_bp.round(1) + 0.0).tolist()})


def credit_premium(swap: Curves, government: Curves) -> Estimate:
    """Estimate the mean swap less government 3-month forward, relative to that at 6 months."""
    gaps = spread_bp(swap, government, CREDIT_YEARS, 0.25)
    return _mean(gaps.sub(gaps.iloc[:, 0], axis=0))


def key_rate_spread(
    quotes: pd.DataFrame, key_rate_pct: pd.Series, market: Market
) -> Estimate | None:
    """Estimate the mean of the 3-month rate less the key rate. None if no day has both.

    The path is annually compounded, so the 3-month rate is made so too. The key rate stays as it
    is announced, which is what the path less this spread should then be read against.
    """
    deposits = instruments_of_kind(market, "deposit")
    usable = quotes["reason"].isna() | quotes["reason"].isin(["", *reasons.ROUTINE])
    rows = quotes[quotes["instrument"].isin(deposits) & (quotes["tenor"] == "3M") & usable]
    rows = rows.drop_duplicates("trade_date")
    year_days = {
        name: 360 if market.instruments[name].day_count != "ACT/365" else 365 for name in deposits
    }
    quarter = rows["rate_pct"] / 100 * 365 / 4 / rows["instrument"].map(year_days).astype(float)
    annual_pct = (100 * ((1 + quarter) ** 4 - 1)).set_axis(rows["trade_date"])
    gaps = (100 * (annual_pct - key_rate_pct)).dropna()
    return _mean(gaps.to_frame(0.0)) if len(gaps) else None


def fra_check(quotes: pd.DataFrame, curve: Curve, market: Market, method: Method) -> pd.DataFrame:
    """Compare one day's FRAs with the curve's forward rates for the same dates and day count.

    `gap_bp` is the curve less the FRA. `unexplained_bp` is that less the basis premium, which is
    for 3-month periods only.
    """
    names = instruments_of_kind(market, "fra")
    fras = quotes[quotes["instrument"].isin(names) & quotes["rate_pct"].notna()].drop_duplicates(
        "name"
    )
    rows = []
    for position, (name, tenor, rate) in enumerate(
        fras[["instrument", "tenor", "rate_pct"]].to_numpy()
    ):
        instrument, row = market.instruments[name], fras.iloc[[position]]
        settlement = settlement_dates(row, market)
        start, end = period(settlement, parse_tenor(tenor), instrument, market)
        years = days_between(settlement, np.concatenate([start, end])) / 365
        if years[0] < 0:
            continue
        before, after = curve.discount_factor(years)
        forward = 100 * (before / after - 1) / year_fraction(start, end, instrument.day_count)[0]
        months = round(12 * (years[1] - years[0]))
        basis = premium_bp(
            premia_of(market, method), "basis", dates_of(row, "trade_date"), years[:1]
        )
        gap = 100 * (forward - rate)
        rows.append(
            (
                tenor,
                start[0].item(),
                months,
                years[0],
                rate,
                forward,
                gap,
                gap - basis[0, 0] if months == 3 else gap,
            )
        )
    columns = [
        "tenor",
        "start",
        "months",
        "years",
        "fra_pct",
        "curve_pct",
        "gap_bp",
        "unexplained_bp",
    ]
    return pd.DataFrame(rows, columns=columns).sort_values(["months", "years"], ignore_index=True)


def basis_table(check: pd.DataFrame, trade_date: dt.date) -> Premium | None:
    """Turn the 3-month FRAs' gaps into a premium table. It starts at 0, as NIBOR is fitted."""
    rows = check[(check["months"] == 3) & (check["years"] >= 0.005)]
    gaps = rows.groupby(rows["years"].round(2))["gap_bp"].mean().round(1)
    if gaps.empty:
        return None
    return Premium(
        name=f"Curve less 3-month FRAs on {trade_date}", kind="basis",
        start=trade_date + dt.timedelta(1), years=(0.0, *gaps.index), bp=(0.0, *gaps),
    )  # fmt: skip


def as_toml(table: Premium, curve: str) -> str:
    return (
        f'[[curves.{curve}.premia]]\nname = {json.dumps(table.name)}\nkind = "{table.kind}"\n'
        f"start = {table.start}\nyears = {list(table.years)}\nbp = {list(table.bp)}\n"
    )


def _mean(gaps: pd.DataFrame) -> Estimate:
    """Return each column's mean and its standard error.

    With a first-order autocorrelation of r, n days count as n (1 - r) / (1 + r) independent ones.
    """
    centred, count = (gaps - gaps.mean()).to_numpy(), len(gaps)
    squares = (centred**2).sum(axis=0)
    lagged = (centred[1:] * centred[:-1]).sum(axis=0)
    persistence = np.clip(lagged / np.where(squares > 0, squares, 1), 0, 1)
    effective = np.maximum(count * (1 - persistence) / (1 + persistence), 1)
    errors = np.sqrt(squares / (count - 1) / effective) if count > 2 else squares * np.nan
    years = tuple(float(column) for column in gaps.columns)
    return Estimate(years, gaps.mean().to_numpy(np.float64), errors, pd.DatetimeIndex(gaps.index))
