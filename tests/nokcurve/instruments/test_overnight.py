"""Swaps and futures on the overnight rate: their names, and QuantLib's dates and rates."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

import nokcurve
from nokcurve.definitions.catalogue import Catalogue
from nokcurve.instruments import simulation
from nokcurve.instruments.build import cash_flows, settlement_dates
from nokcurve.readers.detect.quote_names import Names
from tests.support import CURVE, read

MARKETS = {
    "nok": ("ois", ql.Norway(), ql.Actual365Fixed()),
    "eur-swap": ("ois", ql.TARGET(), ql.Actual360()),
    "gbp-swap": ("ois", ql.UnitedKingdom(), ql.Actual365Fixed()),
    "usd-swap": ("sofr_ois", ql.UnitedStates(ql.UnitedStates.GovernmentBond), ql.Actual360()),
}
TENORS = ["1W", "3W", "1M", "3M", "9M", "1Y", "18M", "2Y", "5Y"]


def quantlib_curve(start):
    days = range(0, 2300, 1)
    factors = CURVE.discount_factor(np.array(days) / 365).tolist()
    curve = ql.DiscountCurve([start + day for day in days], factors, ql.Actual365Fixed())
    return ql.YieldTermStructureHandle(curve)


@pytest.mark.parametrize("date", ["2024-02-27", "2024-02-29", "2024-06-13", "2024-12-20"])
@pytest.mark.parametrize("name", MARKETS)
def test_a_swap_has_quantlibs_dates_and_fair_rate(name, date):
    market, (instrument, calendar, day_count) = Catalogue().market(name), MARKETS[name]
    table = pd.DataFrame({"date": [date], **{f"{instrument}_{tenor}": [3.0] for tenor in TENORS}})
    quotes = read(table, market=name)
    flows, ours = cash_flows(quotes, market), simulation.fair_rates(quotes, CURVE, market)
    start = ql.Date(str(settlement_dates(quotes, market)[0]), "%Y-%m-%d")
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = ql.Date(date, "%Y-%m-%d")
        curve = quantlib_curve(start)
        index = ql.OvernightIndex("it", 0, ql.NOKCurrency(), calendar, day_count, curve)
        for row, tenor in enumerate(quotes["tenor"]):
            swap = ql.MakeOIS(ql.Period(tenor), index, 0.03, settlementDays=market.settlement_days)
            assert swap.startDate() == start
            days = np.round(365 * flows.years[flows.bounds[row] : flows.bounds[row + 1]])
            assert days.tolist() == [flow.date() - start for flow in swap.fixedLeg()], tenor
            assert ours.iloc[row] == pytest.approx(100 * swap.fairRate(), abs=1e-8)


@pytest.mark.parametrize(
    ("market", "text", "name"),
    [
        ("nok", "IR_SWAP/RATE/NOK/2D/1D/5Y", "ois_5y"),
        ("nok", "IR_SWAP/RATE/NOK/2D/6M/5Y", "swap_5y"),
        ("nok", "IR_SWAP/RATE/NOK/20250328/1D/20250509", "ois_20250328x20250509"),
        ("nok", "NKSOC Curncy", "ois_3m"),
        ("nok", "NKSO1F Curncy", "ois_18m"),
        ("nok", "NOWA OIS 2Y", "ois_2y"),
        ("nok", "ois_mtg2", "ois_mtg2"),
        ("nok", "NOK-NOWA", "nowa_on"),
        ("gbp-swap", "BPSWS1Z Curncy", "ois_1w"),
        ("gbp-swap", "BPSW1 Curncy", "swap_1y"),
        ("eur-swap", "EESWE10 BGN Curncy", "ois_10y"),
        ("usd-swap", "USSOFED1 ICPL Curncy", "ff_ois_mtg1"),
        ("usd-swap", "USOSFRF Curncy", "sofr_ois_6m"),
        ("usd-swap", "ZQN26", "ff_future_n26"),
        ("usd-swap", "SFRH5 Comdty", "sofr_3m_future_h5"),
        ("usd-swap", "OI_FUTURE/PRICE/USD/2025-04/XCME:SER/1M", "sofr_1m_future_j25"),
        ("usd-swap", "OI_FUTURE/PRICE/USD/2019-12/CME:SR3Z2019/3M", "sofr_3m_future_z19"),
    ],
)
def test_the_vendors_names_and_our_own_are_known(market, text, name):
    names = Names(Catalogue().market(market))
    assert names.quote(text).name == names.quote(name).name == name


def test_a_curve_can_rest_on_overnight_swaps_alone_and_no_other_takes_them():
    tenors = ["1M", "3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y"]
    table = pd.DataFrame({"date": ["2024-03-15"], **{f"ois_{tenor}": [3.0] for tenor in tenors}})
    quotes = read(table)
    quotes["rate_pct"] = simulation.fair_rates(quotes, CURVE, Catalogue().market("nok"))
    years = [0.25, 1, 4, 9]
    assert nokcurve.fit(quotes).curve.spot_pct(years) == pytest.approx(
        CURVE.spot_pct(years), abs=0.01
    )
    with pytest.raises(nokcurve.FitError, match="0 quotes were accepted"):
        nokcurve.fit(quotes, method="norges-bank")
