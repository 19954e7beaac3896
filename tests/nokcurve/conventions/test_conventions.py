"""Dates, cash flows and yields, against QuantLib and the real fixing dates."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from nokcurve.conventions.dates import ONE_DAY, imm_date, leap_days_between, year_fraction
from nokcurve.definitions.catalogue import Catalogue
from nokcurve.instruments.build import cash_flows
from nokcurve.instruments.cashflows import annual_pct
from tests.support import NOK, read, shared

CALENDARS = {
    "nok": ql.Norway(),
    "eur-swap": ql.TARGET(),
    "usd-swap": ql.UnitedStates(ql.UnitedStates.GovernmentBond),
    "sek-swap": ql.Sweden(),
    "dkk-swap": ql.Denmark(),
}
BOND_BASIS = ql.Thirty360(ql.Thirty360.BondBasis)


def their(date):
    return ql.Date(date.day, date.month, date.year)


def test_oslo_calendar_is_the_days_on_which_nibor_fixed():
    dates = pd.read_csv(shared("nok/nibor_daily_2007_2026.csv"), parse_dates=["date"])[
        "date"
    ].dt.date
    assert NOK.calendar.between(dates.min(), dates.max()) == dates.tolist()


@pytest.mark.parametrize(
    ("name", "theirs"),
    [
        ("30/360", BOND_BASIS),
        ("30E/360", ql.Thirty360(ql.Thirty360.European)),
        ("ACT/360", ql.Actual360()),
    ],
)
def test_day_counts_agree_with_quantlib(name, theirs):
    random = np.random.default_rng(1)
    start = np.datetime64("2020-01-01") + random.integers(0, 1500, 5000) * ONE_DAY
    end = start + random.integers(1, 800, 5000) * ONE_DAY
    expected = [
        theirs.yearFraction(their(a), their(b))
        for a, b in zip(start.tolist(), end.tolist(), strict=True)
    ]
    assert year_fraction(start, end, name) == pytest.approx(expected, abs=1e-14)


def test_leap_days_agree_with_quantlib():
    no_leap = ql.Actual365Fixed(ql.Actual365Fixed.NoLeap)
    starts = np.arange("2024-02-26", "2024-03-03", dtype="datetime64[D]")
    for days in (1, 2, 365, 1460, 1461, 1462, 30_000):
        expected = [no_leap.dayCount(their(day), their(day) + days) for day in starts.tolist()]
        assert (days - leap_days_between(starts, starts + days * ONE_DAY)).tolist() == expected


def test_imm_dates_agree_with_quantlib():
    days = np.arange("2023-01-01", "2025-01-01", dtype="datetime64[D]")
    expected = [ql.IMM.nextDate(ql.IMM.nextDate(their(day))).to_date() for day in days.tolist()]
    assert imm_date(days, np.full(len(days), 2)).tolist() == expected


@pytest.mark.parametrize(
    ("market", "deposit", "months_a_coupon"),
    [
        ("nok", "nibor", 12),
        ("eur-swap", "euribor", 12),
        ("usd-swap", "deposit", 6),
        ("sek-swap", "stibor", 12),
        ("dkk-swap", "cibor", 12),
    ],
)
def test_cash_flows_and_yields_agree_with_quantlib(market, deposit, months_a_coupon):
    definition, calendar = Catalogue().market(market), CALENDARS[market]
    dates = definition.calendar.between(dt.date(2003, 12, 1), dt.date(2005, 1, 10))
    rates = {
        f"{deposit}_1m": 4.1,
        f"{deposit}_3m": -0.4,
        f"{deposit}_12m": 4.4,
        "swap_2y": 4.6,
        "swap_10y": 5.2,
    }
    quotes = read(pd.DataFrame(rates, pd.Index(dates, name="date")), market=market)
    flows = cash_flows(quotes, definition)
    for row, quote in enumerate(quotes.itertuples()):
        start, rate = calendar.advance(their(quote.trade_date), 2, ql.Days), quote.rate_pct / 100
        if quote.instrument == "swap":
            schedule = ql.Schedule(
                start,
                start + ql.Period(quote.tenor),
                ql.Period(months_a_coupon, ql.Months),
                calendar,
                ql.ModifiedFollowing,
                ql.ModifiedFollowing,
                ql.DateGeneration.Forward,
                False,
            )
            payments = [
                (c.date(), c.amount()) for c in ql.FixedRateLeg(schedule, BOND_BASIS, [1.0], [rate])
            ]
        else:
            end = calendar.advance(start, ql.Period(quote.tenor), ql.ModifiedFollowing, True)
            payments = [(end, rate * (end - start) / 360)]
        payments[-1] = (payments[-1][0], payments[-1][1] + 1)
        ours = slice(flows.bounds[row], flows.bounds[row + 1])
        assert np.round(365 * flows.years[ours]).tolist() == [date - start for date, _ in payments]
        assert flows.amount[ours] == pytest.approx([amount for _, amount in payments], abs=1e-14)
        leg = [ql.SimpleCashFlow(amount, date) for date, amount in payments]
        theirs = ql.CashFlows.yieldRate(
            leg, 1.0, ql.Actual365Fixed(), ql.Compounded, ql.Annual, False, start, start, 1e-13
        )
        assert annual_pct(flows.yield_pct)[row] == pytest.approx(100 * theirs, abs=1e-8)


def test_fras_and_futures_run_between_their_dates():
    table = pd.DataFrame(
        {"date": ["2024-01-10"], "fra_3x6": 4.0, "fra_imm1x2": 4.0, "future_u24": 96.0}
    )
    market = Catalogue().market("eur-swap")
    flows = cash_flows(read(table, market="eur-swap"), market)
    days = [dt.date(2024, 1, 12) + dt.timedelta(round(365 * years)) for years in flows.years]
    assert list(map(str, days)) == [
        "2024-04-12",
        "2024-07-12",
        "2024-03-20",
        "2024-06-19",
        "2024-09-18",
        "2024-12-18",
    ]
    assert flows.amount == pytest.approx([-1, 1 + 0.04 * 91 / 360] * 3)
    assert flows.price.tolist() == [0, 0, 0]

    volatile = market.replace(instruments={"future": {"volatility_pct": 1.0}})
    adjusted = cash_flows(read(table, market="eur-swap"), volatile).amount[-1]
    assert (flows.amount[-1] - adjusted) * 360 / 91 == pytest.approx(
        0.01**2 * flows.years[-2] * flows.years[-1] / 2
    )
