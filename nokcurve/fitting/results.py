"""Defines the results of fitting: `Fit` for one day, and `Fits` for many."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from nokcurve.definitions.market import ON_OVERNIGHT, Market
from nokcurve.definitions.method import Method
from nokcurve.errors import FitError, InputError
from nokcurve.fitting import notebook
from nokcurve.fitting.curves_table import rate_table
from nokcurve.instruments.build import settlement_dates
from nokcurve.models.curve import Curve
from nokcurve.models.stored import curve_from_row
from nokcurve.models.svensson import PARAMETERS, Svensson
from nokcurve.outlook.combine import Outlooks, estimate_outlooks, has_outlook
from nokcurve.outlook.key_rates import KeyRates
from nokcurve.quotes.table import UNDATED, WITH_CURVE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SUMMARY = ["trade_date", "status", "model", "n_quotes", "rmse_bp", *PARAMETERS]
STATISTICS = [
    "mad_bp", "max_error_bp", "sigma_bp", "log_likelihood", "degrees_of_freedom",
    "condition_number", *(f"{name}_se" for name in PARAMETERS), "active_bounds", "anchor_pct",
    "strippable_spread_bp", "smoothing", "longest_years", "spline",
]  # fmt: skip
_QUOTE_COLUMNS = [
    "trade_date", "name", "instrument", "tenor", "maturity_years", "rate_pct", "yield_pct",
    "error_bp", "accepted", "reason", "detail",
]  # fmt: skip


@dataclass(frozen=True, repr=False)
class Fits:
    """Fits of many days. A failed day has a row in `days`, with its reason, but no curve."""

    # These two have the internal columns too. `days` and `quotes` are the documented tables.
    full_days: pd.DataFrame
    full_quotes: pd.DataFrame
    market: Market
    method: Method
    key_rate_rows: pd.DataFrame | None = None

    @cached_property
    def days(self) -> pd.DataFrame:
        """A row per day: its status and reason, parameters and statistics."""
        days = self.full_days.reindex(columns=[*SUMMARY, "reason", "notes", *STATISTICS])
        return _blank_placeholder_date(
            days.astype({"n_quotes": "Int64", "notes": "str"})
            .fillna({"notes": ""})
            .reset_index(drop=True)
        )

    @cached_property
    def quotes(self) -> pd.DataFrame:
        """A row per quote: whether it was accepted, and its observed less fitted yield."""
        quotes = self.full_quotes.assign(accepted=self.full_quotes["reason"] == "")
        return _blank_placeholder_date(
            quotes.reindex(columns=_QUOTE_COLUMNS).reset_index(drop=True)
        )

    @cached_property
    def rates(self) -> pd.DataFrame:
        """A row per day with a curve and maturity, like the warehouse's `curves` view."""
        if not self.full_days["status"].isin(WITH_CURVE).any():
            return pd.DataFrame({"trade_date": self.full_days["trade_date"][:0]})
        return _blank_placeholder_date(rate_table(self.full_days, self.market, self.method))

    @cached_property
    def outlook(self) -> pd.DataFrame:
        """A row per day and maturity, like the warehouse's `outlook` view.

        It needs the key rate or overnight swaps among the quotes, and raises InputError without.
        """
        return self.outlooks.rows

    @cached_property
    def meetings(self) -> pd.DataFrame:
        """A row per day and coming decision, like the warehouse's `meetings` view."""
        return self.outlooks.meetings

    @cached_property
    def key_rates(self) -> KeyRates:
        if not has_outlook(self.market):
            raise InputError(f"The market {self.market.name} has no swaps, and so no outlook.")
        if self.key_rate_rows is None or self.key_rate_rows.empty:
            if self.full_quotes["kind"].isin(ON_OVERNIGHT).any():
                return KeyRates.of(self.full_quotes[:0])
            raise InputError(
                "The outlook needs the key rate. Add a key_rate column, or a file of its changes "
                "with the columns date and key_rate."
            )
        return KeyRates.of(self.key_rate_rows)

    @cached_property
    def outlooks(self) -> Outlooks:
        key_rates, curves = (
            self.key_rates,
            self.full_days[self.full_days["status"].isin(WITH_CURVE)],
        )
        return estimate_outlooks(curves, self.full_quotes, key_rates, self.market, self.method)

    def on(self, date: dt.date | str) -> "Fit":
        """Return one day's fit, or raise FitError if the day has no curve.

        Args:
            date: The trade date.

        Example:
            >>> fit = fits.on("2024-03-15")
        """
        day = pd.Timestamp(date)
        days = self.full_days[self.full_days["trade_date"] == day]
        named = "These quotes give" if day == UNDATED else f"{day.date()} has"
        if days.empty:
            raise FitError(f"{named} no quotes.")
        if days["status"].iloc[0] not in WITH_CURVE:
            raise FitError(f"{named} no curve. {days['reason'].iloc[0]}.")
        quotes = self.full_quotes[self.full_quotes["trade_date"] == day]
        row = days.iloc[0]
        return Fit(
            curve_from_row(row), str(row["status"]), str(row["reason"]), str(row["model"]),
            float(row["rmse_bp"]), Fits(days, quotes, self.market, self.method),
        )  # fmt: skip

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw zero rates by date; or if one day has a curve, that curve.

        Args:
            ax: The matplotlib axes to draw on. By default, those of a new figure.
        """
        days = self.full_days[self.full_days["status"].isin(WITH_CURVE)]
        if days.empty:
            raise FitError("No day has a curve, so there is nothing to draw.")
        if len(days) == 1:
            return self.on(days["trade_date"].iloc[0]).plot(ax)
        return notebook.draw_history(days, f"Zero rates by {self.method.name}", ax)

    def _repr_html_(self) -> str:
        return notebook.html_table(repr(self).strip("<>"), self.days[[*SUMMARY, "reason"]])

    def __len__(self) -> int:
        return len(self.full_days)

    def __repr__(self) -> str:
        counts = ", ".join(f"{n} {s}" for s, n in self.full_days["status"].value_counts().items())
        return f"<Fits by {self.method.name} on {self.market.name}: {counts}>"


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """One day's curve, which has passed the method's checks.

    `status` is `published`, or `degraded` for a curve with a shortfall that `reason` explains.
    """

    curve: Curve
    status: str
    reason: str
    model: str
    rmse_bp: float
    # The fast path makes no tables, so it passes a function that makes them on first use.
    _tables: Fits | Callable[[], "Fit"]

    @cached_property
    def as_fits(self) -> Fits:
        return self._tables if isinstance(self._tables, Fits) else self._tables().as_fits

    @cached_property
    def statistics(self) -> dict[str, Any]:
        """The day's row of `Fits.days`."""
        return {str(key): value for key, value in self.as_fits.days.iloc[0].items()}

    @property
    def parameters(self) -> Svensson:
        """The Svensson parameters: beta0 to beta3, tau1 and tau2."""
        if not isinstance(self.curve, Svensson):
            raise FitError(f"A {self.model} has no Svensson parameters. Use its `curve`.")
        return self.curve

    @property
    def quotes(self) -> pd.DataFrame:
        return self.as_fits.quotes

    @property
    def rates(self) -> pd.DataFrame:
        return self.as_fits.rates

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the zero and forward curves, and the yields that were fitted.

        Args:
            ax: The matplotlib axes to draw on. By default, those of a new figure.
        """
        day = self.as_fits.full_days.iloc[0]
        dated = "" if day["trade_date"] == UNDATED else f"{day['trade_date'].date()}: "
        title = f"{dated}{self.model}, {self.status}, RMSE {self.rmse_bp:.2f} bp"
        return notebook.draw_curve(self.curve, self.quotes, day["unquoted"], title, ax)

    def to_quantlib(self) -> Any:
        """Return the curve as a QuantLib curve that starts on the settlement date, if any."""
        days = self.as_fits.full_days
        if days["trade_date"].iloc[0] == UNDATED:
            return self.curve.to_quantlib()
        settlement = settlement_dates(self.as_fits.full_quotes, self.as_fits.market)
        return self.curve.to_quantlib(settlement[0].item())

    def _repr_html_(self) -> str:
        quotes = self.quotes[["name", "maturity_years", "yield_pct", "error_bp", "reason"]]
        return self.as_fits._repr_html_() + notebook.html_table("Quotes", quotes)

    def __repr__(self) -> str:
        return f"<Fit: {self.model}, {self.status}, RMSE {self.rmse_bp:.2f} bp>"


def _blank_placeholder_date(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(trade_date=table["trade_date"].mask(table["trade_date"] == UNDATED))
