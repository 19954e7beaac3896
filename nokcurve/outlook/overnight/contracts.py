"""Each day's usable swaps and futures on one overnight rate."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from nokcurve.conventions.dates import year_fraction
from nokcurve.conventions.tenors import parse_tenor
from nokcurve.definitions.market import ON_OVERNIGHT, Market, instruments_of_kind
from nokcurve.instruments import rates
from nokcurve.instruments.build import settlement_dates
from nokcurve.outlook.overnight.step_model import Contract
from nokcurve.quotes import reasons
from nokcurve.quotes.columns import SelectedQuotes
from nokcurve.quotes.table import dates_of, numbers_of

# A future whose period has begun counts as matured for a curve, and is of use here.
_USABLE_REASONS = ["", reasons.NOT_USED, reasons.MATURITY_CUTOFF, reasons.MATURED]
_MIN_CONTRACTS = 3
_NEAR_DAYS = 200  # At least one contract must end this soon.
_COUNTED_DAYS = 740  # Contracts that end this soon count when an index is chosen.
# Overnight quotes that stay unchanged while the 2-year swap moves this much have stopped updating.
_STALE_SWAP_MOVE_PCT = 0.03


@dataclass(frozen=True)
class DayContracts:
    index: str  # The overnight rate's instrument.
    contracts: list[Contract] = field(default_factory=list)
    refusal: str = ""  # Why the day's contracts cannot be used.


def usable_quotes(quotes: SelectedQuotes, kinds: tuple[str, ...], market: Market) -> SelectedQuotes:
    rows = quotes[quotes["kind"].isin(kinds)]
    return rows[rows["reason"].isin(_USABLE_REASONS) & rows["rate_pct"].between(*market.range_pct)]


def contracts_by_day(
    quotes: SelectedQuotes, dates: pd.DatetimeIndex, market: Market, longest_days: int
) -> dict[pd.Timestamp, DayContracts]:
    """With contracts on two overnight rates, those on the one with more near ones are taken."""
    rows = usable_quotes(quotes, ON_OVERNIGHT, market)
    if rows.empty:
        return {}
    frozen, found = _frozen_since(rows, quotes), {}
    for date, by_index in _contracts(rows[rows["trade_date"].isin(dates)], market).items():
        index = max(
            instruments_of_kind(market, "overnight"),
            key=lambda name: sum(c.days[-1] <= _COUNTED_DAYS for c in by_index[name]),
        )
        contracts = [c for c in by_index[index] if c.days[-1] <= longest_days]
        if len(contracts) < _MIN_CONTRACTS or min(c.days[-1] for c in contracts) > _NEAR_DAYS:
            continue
        found[date] = DayContracts(index, contracts)
        if date in frozen:
            why = f"have not moved since {frozen[date].date()} while the swaps have"
            found[date] = DayContracts(
                index, refusal=f"The overnight quotes {why}, and were left out."
            )
    return found


def _contracts(
    rows: SelectedQuotes, market: Market
) -> dict[pd.Timestamp, dict[str | None, list[Contract]]]:
    found: dict[pd.Timestamp, dict[str | None, list[Contract]]] = {}
    traded, settled = dates_of(rows, "trade_date"), settlement_dates(rows, market)
    quoted = numbers_of(rows, "rate_pct")
    names, instruments, tenors = (rows[c].to_numpy() for c in ("name", "instrument", "tenor"))
    for name, places in pd.Series(names).groupby(names).indices.items():
        group = np.asarray(places)
        instrument = market.instruments[instruments[group[0]]]
        tenor, settlement, today = parse_tenor(tenors[group[0]]), settled[group], traded[group]
        if tenor.years > 1:
            payments = rates.payment_dates(settlement, tenor, instrument, market)
            dates = np.column_stack([settlement, payments])
        else:
            dates = np.column_stack(rates.period(settlement, tenor, instrument, market))
        for row in np.flatnonzero(dates[:, -1] > today + np.timedelta64(1, "D")):
            contract = Contract(
                str(name),
                (dates[row] - today[row]).astype(np.int64),
                year_fraction(dates[row, :-1], dates[row, 1:], instrument.day_count),
                quoted[group[row]],
                instrument.averaged,
            )
            day = found.setdefault(pd.Timestamp(today[row]), defaultdict(list))
            day[instrument.index].append(contract)
    return found


def _frozen_since(rows: SelectedQuotes, quotes: SelectedQuotes) -> dict[pd.Timestamp, pd.Timestamp]:
    """By stale date, the date of the last change. The filters see only the fitted quotes."""
    swaps = quotes[(quotes["kind"] == "swap") & (quotes["tenor"] == "2Y")]
    if swaps.empty:
        return {}
    table = rows.pivot_table("rate_pct", "trade_date", "name")
    same = ((table == table.shift()) | table.isna()).all(axis=1)
    since = table.index.to_series().mask(same).ffill().dropna()
    level = swaps.groupby("trade_date")["rate_pct"].mean()
    moved = level.reindex(since.index).to_numpy() - level.reindex(since).to_numpy()
    behind = since[np.abs(moved) >= _STALE_SWAP_MOVE_PCT]
    return dict(zip(behind.index, behind, strict=True))
