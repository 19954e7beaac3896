"""Defines a market: its calendar, its conventions and the names of its quotes."""

import datetime as dt
import re
from itertools import pairwise
from typing import Any, Literal, Self

import numpy as np
from pydantic import (
    Field,
    SerializerFunctionWrapHandler,
    TypeAdapter,
    ValidationError,
    field_validator,
    model_serializer,
    model_validator,
)

from nokcurve.conventions.business_days import Calendar
from nokcurve.conventions.dates import DayCount
from nokcurve.core.arrays import Dates
from nokcurve.core.definition import Definition
from nokcurve.definitions.meetings import Meetings
from nokcurve.definitions.source_settings import Source

Kind = Literal[
    "deposit", "repo", "overnight", "policy", "swap", "fra", "future", "ois", "overnight_future",
    "par", "zero", "bond", "bill", "strip", "basis", "other",
]  # fmt: skip
ON_OVERNIGHT = ("ois", "overnight_future")
FUTURES = ("future", "overnight_future")
# Yields by maturity. Every market has these instruments, and they need no trade date.
PLAIN_YIELDS = frozenset({"zero", "par"})
Frequency = Literal[1, 2, 4, 12]


class Instrument(Definition):
    kind: Kind
    # Regular expressions for a quote's name, in lower case without spaces, "_" or "-".
    names: tuple[str, ...] = ()
    day_count: DayCount = "ACT/360"
    frequency: Frequency | None = None
    compounding: Literal["continuous", "annual"] = "continuous"
    end_of_month: bool = False
    ex_dividend_days: int = Field(default=0, ge=0)
    # In its last year, a bond's quoted yield is a simple ACT/365 rate.
    simple_final_year: bool = False
    # Where a quoted yield is not of the usual kind: a bill's annual effective yield, or a bond's
    # simple yield as in Japan, the coupon plus a year's share of the gain over the clean price.
    quoted_yield: Literal["usual", "effective", "simple"] = "usual"
    # A published fixing repeats far more often than a traded price does.
    fixing: bool = False
    real: bool = False
    # A bill or repo quoted as a discount from face value, not as a yield.
    discount: bool = False
    # The yearly volatility of rates behind a future's convexity adjustment.
    volatility_pct: float = Field(default=0, ge=0)
    # The tenor in months of the fixing that a swap is against, and the tenors for which it differs.
    floating_months: Literal[3, 6] = 6
    floating_months_by_tenor: dict[str, Literal[3, 6]] = Field(default_factory=dict)
    # For a swap or a future on an overnight rate: that rate's instrument.
    index: str | None = None
    # A future on a calendar month's mean, and not on a quarter's compounded rate.
    averaged: bool = False
    # For an overnight rate: its usual spread over the key rate, used when fixings do not show it.
    key_rate_gap_bp: float = 0

    @field_validator("names")
    @classmethod
    def _are_patterns(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            try:
                re.compile(name)
            except re.error as error:
                raise ValueError(f"{name!r} is not a regular expression ({error})") from None
        return names

    @model_validator(mode="after")
    def _quoted_yield_applies(self) -> "Instrument":
        if self.quoted_yield == "effective" and (self.kind != "bill" or self.discount):
            raise ValueError('quoted_yield = "effective" is for a bill that has no discount')
        if self.quoted_yield == "simple" and self.kind != "bond":
            raise ValueError('quoted_yield = "simple" is for a bond')
        return self


class SettlementLag(Definition):
    """The business days from a trade to its settlement, for trades from `start` on."""

    start: dt.date = dt.date.min
    days: int = Field(ge=0, le=10)


_LAGS = TypeAdapter(tuple[SettlementLag, ...])


class Market(Definition):
    name: str
    description: str = ""
    method: str = "svensson"
    currency: str | None = Field(default=None, pattern="^[A-Z]{3}$")
    calendar: Calendar = Calendar()
    # If given, it holds on every date and `settlement_lags` is dropped. If not, the latest lag.
    settlement_days: int = Field(default=2, ge=0, le=10)
    settlement_lags: tuple[SettlementLag, ...] = ()
    coupon_frequency: Frequency = 1
    real: bool = False
    range_pct: tuple[float, float] = (-5.0, 40.0)
    instruments: dict[str, Instrument] = Field(default_factory=dict, validate_default=True)
    sources: tuple[Source, ...] = ()
    # The usual premium of 6-month over 3-month fixings.
    basis_bp: float = 10
    # Open data that a curve's `key_rate` can name.
    key_rate_sources: dict[str, Source] = Field(default_factory=dict)
    meetings: Meetings = Meetings()

    @model_validator(mode="before")
    @classmethod
    def _reconcile_settlement(cls, fields: Any) -> Any:
        """Let `settlement_days` override the lags, or else derive it from them."""
        if not isinstance(fields, dict):
            return fields
        if fields.get("settlement_days") is not None:
            return fields | {"settlement_lags": ()}
        rest = {key: value for key, value in fields.items() if key != "settlement_days"}
        try:
            lags = _LAGS.validate_python(rest.get("settlement_lags", ()))
        except ValidationError:
            return rest  # The field's own check says what is wrong, and where.
        if not lags:
            return rest
        # A lag that never changed is `settlement_days` alone, so that both spellings hash alike.
        constant = len(lags) == 1 and lags[0].start == dt.date.min
        return rest | {
            "settlement_days": lags[-1].days,
            "settlement_lags": () if constant else lags,
        }

    @field_validator("settlement_lags")
    @classmethod
    def _cover_every_date(cls, lags: tuple[SettlementLag, ...]) -> tuple[SettlementLag, ...]:
        if lags and lags[0].start != dt.date.min:
            raise ValueError("the first lag must have no start, as it holds for all earlier dates")
        if any(earlier.start >= later.start for earlier, later in pairwise(lags)):
            raise ValueError("each later lag needs a start, and the starts must rise")
        return lags

    # Not a field's serializer, under which `exclude_defaults` keeps the field and hashes change.
    @model_serializer(mode="wrap")
    def _days_only_if_constant(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Omit `settlement_days` beside lags, which it would override when read back."""
        fields: dict[str, Any] = dump(self)
        if self.settlement_lags and "settlement_days" in fields:
            fields["settlement_days"] = None
        return fields

    @field_validator("instruments", mode="before")
    @classmethod
    def _with_plain_yields(cls, instruments: Any) -> Any:
        if not isinstance(instruments, dict):
            return instruments
        plain = {kind: {"kind": kind, "fixing": True} for kind in ("zero", "par")}
        return instruments | {k: v for k, v in plain.items() if k not in instruments}

    @model_validator(mode="after")
    def _indices_are_known(self) -> "Market":
        for name, instrument in self.instruments.items():
            known = instruments_of_kind(self, "overnight")
            if instrument.kind in ON_OVERNIGHT and instrument.index not in known:
                raise ValueError(f"instruments.{name}.index must name an overnight instrument")
        return self

    def replace(self, /, **changes: Any) -> Self:
        if changes.get("settlement_lags"):
            changes.setdefault("settlement_days", None)
        return super().replace(**changes)

    def settlement(self, trade_dates: Any) -> Dates:
        """Return the settlement dates, each by the lag in force on its trade date."""
        trades = np.asarray(trade_dates, "datetime64[D]")
        settled = self.calendar.advance(trades, self._first_lag)
        for lag in self.settlement_lags[1:]:
            applies = trades >= np.datetime64(lag.start)
            settled = np.where(applies, self.calendar.advance(trades, lag.days), settled)
        return settled

    def trade_dates(self, settlement: Dates) -> Dates:
        """Return the trade dates that settle on these dates.

        When the lag is shortened, two trade dates settle together, and the later one is returned.
        """
        trades = self.calendar.advance(settlement, -self._first_lag)
        for lag in self.settlement_lags[1:]:
            by_this_lag = self.calendar.advance(settlement, -lag.days)
            trades = np.where(by_this_lag >= np.datetime64(lag.start), by_this_lag, trades)
        return trades

    @property
    def _first_lag(self) -> int:
        return self.settlement_lags[0].days if self.settlement_lags else self.settlement_days

    def frequency(self, instrument: Instrument) -> int:
        return instrument.frequency or self.coupon_frequency


def instruments_of_kind(market: Market, kind: str) -> list[str]:
    return [name for name, instrument in market.instruments.items() if instrument.kind == kind]
