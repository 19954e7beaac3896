"""Builds one day's cash flows, for all tenors of an instrument at once.

`instruments.build.cash_flows` instead takes all days of one tenor at once. The formulas of both are
in `instruments.rates`.
"""

import datetime as dt

import numpy as np

from nokcurve.conventions.tenors import Tenor
from nokcurve.core.arrays import Dates, Floats, expand, offsets
from nokcurve.definitions.market import Instrument, Market
from nokcurve.instruments import rates
from nokcurve.instruments.cashflows import CashFlows

KINDS = ("zero", "par", "deposit", "swap")


def day_flows(
    date: dt.date, instruments: list[str], tenors: list[Tenor], rate_pct: Floats, market: Market
) -> CashFlows:
    """Return the cash flows in the quotes' order. Each instrument's kind must be in `KINDS`."""
    parts: list[CashFlows] = []
    order: list[int] = []
    settlement = None
    for name in dict.fromkeys(instruments):
        instrument = market.instruments[name]
        rows = [row for row, other in enumerate(instruments) if other == name]
        own, rate = [tenors[row] for row in rows], rate_pct[rows]
        years = np.array([tenor.years for tenor in own])
        order += rows
        if instrument.kind == "zero":
            parts.append(rates.zero_yields(years, rate, instrument))
        elif instrument.kind == "par":
            parts.append(rates.par_yields(years, rate, market.frequency(instrument)))
        else:
            settlement = market.settlement([date]) if settlement is None else settlement
            build = _swaps if instrument.kind == "swap" else _deposits
            parts += build(settlement, rate, own, instrument, market)
    flows = parts[0] if len(parts) == 1 else CashFlows.join(parts)
    return flows if order == sorted(order) else flows.take(np.argsort(order))


def _deposits(
    settlement: Dates, rate_pct: Floats, tenors: list[Tenor], instrument: Instrument, market: Market
) -> list[CashFlows]:
    if any(tenor.unit != "months" or tenor.start for tenor in tenors):
        return [
            rates.deposits(settlement, rate_pct[[row]], tenor, instrument, market)
            for row, tenor in enumerate(tenors)
        ]
    months = np.array([round(tenor.end) for tenor in tenors])
    end = market.calendar.add_months(settlement, months, instrument.end_of_month)
    return [
        rates.deposits_between(settlement, settlement, end, rate_pct, instrument, forward=False)
    ]


def _swaps(
    settlement: Dates, rate_pct: Floats, tenors: list[Tenor], instrument: Instrument, market: Market
) -> list[CashFlows]:
    """Build swaps of whole periods from the schedule of the longest, which must come last."""
    step = 12 // market.frequency(instrument)
    if any(tenor.unit != "months" or tenor.end % step for tenor in tenors):
        return [
            rates.swaps(settlement, rate_pct[[row]], tenor, instrument, market)
            for row, tenor in enumerate(tenors)
        ]
    years, accrual = rates.fixed_leg(settlement, tenors[-1], instrument, market)
    counts = np.array([round(tenor.end) // step for tenor in tenors])
    (quote, period), bounds = expand(counts), offsets(counts)
    amount = rate_pct[quote] / 100 * accrual[0][period]
    amount[bounds[1:] - 1] += 1
    return [CashFlows(bounds, years[0][period], amount, np.ones(len(tenors)))]
