"""Settlement lags, quoted yields and vendors' names of the built-in markets."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

import nokcurve
from benchmarks import published
from nokcurve.definitions.catalogue import Catalogue
from nokcurve.definitions.market import Market
from nokcurve.errors import ConfigError
from nokcurve.instruments.build import cash_flows, settlement_dates
from nokcurve.instruments.simulation import fair_rates
from tests.nokcurve.conventions.test_conventions import CALENDARS, their
from tests.nokcurve.instruments.test_bonds import bonds_of
from tests.support import CURVE, largest_gap_bp, read, shared
from warehouse.versions.fingerprints import settings_hashes

IN_2014 = ("be", "ch", "es", "fi", "fr", "nok", "se")
CHANGES = [
    *((f"{country}-government", "2014-10-06", 3, 2) for country in IN_2014),
    ("is-government", "2014-10-06", 1, 2),
    ("jp-government", "2012-04-23", 3, 2),
    ("jp-government", "2018-05-01", 2, 1),
    ("ca-government", "2017-09-05", 3, 2),
    ("ca-government", "2024-05-27", 2, 1),
    ("usd-supranational", "2017-09-05", 3, 2),
    ("usd-supranational", "2024-05-28", 2, 1),
]


def lags(market, *dates):
    settled = settlement_dates(pd.DataFrame({"trade_date": pd.to_datetime(dates)}), market)
    return [
        len(market.calendar.between(trade, end)) - 1
        for trade, end in zip(dates, settled.tolist(), strict=True)
    ]


@pytest.mark.parametrize(("name", "start", "before", "after"), CHANGES)
def test_a_trade_settles_by_the_lag_of_its_date(name, start, before, after):
    market, first = Catalogue().market(name), dt.date.fromisoformat(start)
    assert lags(market, market.calendar.shift(first, -1), first) == [before, after]
    trades = market.calendar.advance(first, np.array([-3, -2, 0, 1]))
    assert market.trade_dates(market.settlement(trades)).tolist() == trades.tolist()


@pytest.mark.parametrize("days", [0, 1, 2])
def test_a_users_settlement_days_win_on_every_date(days):
    given = {"settlement_days": days}
    for market in (
        Catalogue({"jp-government": given}).market("jp-government"),
        Catalogue({"mine": {"extends": "jp-government"} | given}).market("mine"),
        Catalogue().market("jp-government").replace(**given),
    ):
        assert lags(market, dt.date(2010, 6, 1), dt.date(2024, 6, 3)) == [days, days]


def test_a_users_lags_replace_a_constant_one():
    given = {"settlement_lags": [{"days": 5}, {"start": "2020-01-01", "days": 0}]}
    for market in (
        Catalogue({"uk-gilt": given}).market("uk-gilt"),
        Catalogue().market("uk-gilt").replace(**given),
    ):
        assert lags(market, dt.date(2010, 6, 1), dt.date(2024, 6, 3)) == [5, 0]


def test_lags_survive_being_stored_and_copied():
    market = Catalogue().market("jp-government")
    assert market.settlement_days == 1
    assert Market.model_validate(market.model_dump(mode="json")) == market
    assert market.replace(basis_bp=1).settlement_lags == market.settlement_lags


def test_the_nok_market_hashes_as_its_stored_curves_do():
    market, method = Catalogue().market("nok"), Catalogue().method("norges-bank")
    hashes, _ = settings_hashes(market, method, np.array(["2024-01-05"], "datetime64[D]"))
    assert hashes == ["1bd09267a8433e5a4d419a0e"]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"settlement_lags": [{"start": "2020-01-01", "days": 1}]}, "must have no start"),
        ({"settlement_lags": [{"days": 3}, {"days": 1}]}, "starts must rise"),
        ({"settlement_lags": [{"days": 11}]}, "settlement_lags.0.days"),
        ({"instruments": {"swap": {"quoted_yield": "simple"}}}, "is for a bond"),
        ({"instruments": {"swap": {"quoted_yield": "effective"}}}, "is for a bill"),
    ],
)
def test_senseless_conventions_are_refused(fields, message):
    with pytest.raises(ConfigError, match=message):
        Catalogue({"nok": fields}).market("nok")


def security(market, kind, maturity, **columns):
    row = {"date": "2024-01-10", "isin": "SIM1", "type": kind, "maturity": maturity} | columns
    return read(pd.DataFrame([row]), market=market)


@pytest.mark.parametrize(
    ("market", "day_count", "compounding"),
    [
        ("nok-government", ql.Actual365Fixed(), ql.Compounded),
        ("is-government", ql.Actual360(), ql.Simple),
    ],
)
def test_a_bill_given_by_yield_has_quantlibs_price(market, day_count, compounding):
    quotes = security(market, "bill", "2024-06-19", yield_pct=4.5)
    rate = ql.InterestRate(0.045, day_count, compounding, ql.Annual)
    expected = rate.discountFactor(ql.Date(12, 1, 2024), ql.Date(19, 6, 2024))
    assert cash_flows(quotes, Catalogue().market(market)).price == pytest.approx([expected], 1e-13)


# From 11 January 2024. Only the bond of under a year counts its 29 February.
@pytest.mark.parametrize(
    ("maturity", "years"), [("2054-03-20", 30 + 68 / 365), ("2024-03-20", 69 / 365)]
)
def test_a_japanese_yield_is_simple(maturity, years):
    simple_pct = 100 * (0.5 + (100 - 99.2) / years) / 99.2
    by_yield, by_price = (
        bonds_of(security("jp-government", "bond", maturity, coupon_pct=0.5, **q), "jp-government")
        for q in ({"yield_pct": simple_pct}, {"clean_price": 99.2})
    )
    assert by_yield.dirty_price == pytest.approx(by_price.dirty_price, abs=1e-10)
    assert by_price.street_yield_pct() == pytest.approx([simple_pct], abs=1e-10)


def quote(ticker, value, date="2024-01-10"):
    return read(pd.DataFrame({"date": [date], ticker: value}))


@pytest.mark.parametrize(
    ("ticker", "market", "name"),
    [
        ("US0003M Index", "usd-swap", "libor_3m"),
        ("US0012M Index", "usd-swap", "libor_12m"),
        ("US0001W Index", "usd-swap", "libor_1w"),
        ("BP0006M Index", "gbp-swap", "libor_6m"),
        ("NKSW1V3 Curncy", "nok", "swap_v3_1y"),
        ("NKSW1V3", "nok", "swap_v3_1y"),
        ("NOK3F1=", "nok", "fra_imm1x2"),
        ("NOK6F2=", "nok", "fra_imm2x4"),
        ("SEK3F4=", "sek-swap", "fra_imm4x5"),
        ("DKK3F1=", "dkk-swap", "fra_imm1x2"),
        ("STIB3M Index", "sek-swap", "stibor_3m"),
        ("STISEK1WDFI=", "sek-swap", "stibor_1w"),
        ("SKSW10 BGN Curncy", "sek-swap", "swap_10y"),
        ("SEKAB3S5Y=", "sek-swap", "swap_5y"),
        ("SEK3X6F=", "sek-swap", "fra_3x6"),
        ("SWRRATEI Index", "sek-swap", "key_rate_on"),
        ("SWESTR", "sek-swap", "swestr_on"),
        ("CIBO03M Index", "dkk-swap", "cibor_3m"),
        ("CIDKKSWD=", "dkk-swap", "cibor_1w"),
        ("CIDKK1YD=", "dkk-swap", "cibor_12m"),
        ("DKSW2 Curncy", "dkk-swap", "swap_2y"),
        ("DKKAB6C10Y=", "dkk-swap", "swap_10y"),
        ("Indskudsbevisrente", "dkk-swap", "key_rate_on"),
    ],
)
def test_a_ticker_names_its_market_and_its_quote(ticker, market, name):
    quotes = quote(ticker, 4.1)
    assert (quotes.attrs["market"], quotes["name"].tolist()) == (market, [name])


@pytest.mark.parametrize(
    ("ticker", "market", "date", "start"),
    [
        ("ERH5 Comdty", "eur-swap", "2024-01-10", "2025-03-19"),
        ("ERH5 Comdty", "eur-swap", "2014-01-10", "2015-03-18"),
        ("EDH4 Comdty", "usd-swap", "2013-06-10", "2014-03-19"),
        ("EDH4 Comdty", "usd-swap", "2019-06-10", "2024-03-20"),
    ],
)
def test_a_contracts_year_of_one_digit_is_the_next_such(ticker, market, date, start):
    quotes, definition = quote(ticker, 96.0, date), Catalogue().market(market)
    assert (quotes.attrs["market"], quotes["rate_pct"].tolist()) == (market, [4.0])
    days = round(365 * cash_flows(quotes, definition).years[0])
    assert str(definition.settlement(date) + days) == start


@pytest.mark.parametrize(("name", "fixing"), [("sek-swap", "stibor"), ("dkk-swap", "cibor")])
def test_a_nordic_market_gives_the_curve_on_which_quantlib_priced_it(name, fixing):
    market, calendar = Catalogue().market(name), CALENDARS[name]
    spot = calendar.advance(ql.Date(7, 5, 2024), 2, ql.Days)  # Over Ascension.
    days = np.arange(0, 11 * 365)
    curve = ql.DiscountCurve(
        [spot + int(day) for day in days],
        CURVE.discount_factor(days / 365).tolist(),
        ql.Actual365Fixed(),
    )

    def forward(start, end):
        return curve.forwardRate(start, end, ql.Actual360(), ql.Simple).rate()

    def after(months):
        return calendar.advance(spot, months, ql.Months, ql.ModifiedFollowing, True)

    def par(years):
        schedule = ql.Schedule([after(12 * year) for year in range(years + 1)])
        leg = ql.FixedRateLeg(schedule, ql.Thirty360(ql.Thirty360.BondBasis), [1.0], [1.0])
        annuity = sum(flow.amount() * curve.discount(flow.date()) for flow in leg)
        return (1 - curve.discount(leg[-1].date())) / annuity

    imm = ql.IMM.nextDate(spot)
    rates = {f"{fixing}_{months}m": forward(spot, after(months)) for months in (1, 3, 6)}
    rates |= {f"swap_{years}y": par(years) for years in (1, 2, 3, 5, 7, 10)}
    rates["fra_3x6"] = forward(after(3), after(6))
    rates["fra_imm1x2"] = forward(imm, ql.IMM.nextDate(imm))
    table = 100 * pd.DataFrame(rates, pd.Index(["2024-05-07"], name="date"))
    quotes = read(table, market=name)
    assert their(market.settlement("2024-05-07").item()) == spot
    assert fair_rates(quotes, CURVE, market).tolist() == pytest.approx(quotes["rate_pct"], abs=1e-9)
    fit = nokcurve.fit(table.assign(key_rate=3.0), market=name)
    assert largest_gap_bp(fit.curve, CURVE, [0.25, 1, 2, 5, 10]) < 0.01


def test_germany_is_close_to_the_bundesbanks_own_curve():
    shared("published/bundesbank_parameters_2009.csv")
    bunds = read(shared("bonds/bunds_2009.csv"), market="de-bund")
    bunds = bunds[bunds["trade_date"].isin(bunds["trade_date"].unique()[::13])]
    curves, years = published.bundesbank_curves(), [1, 2, 3, 4, 5]
    assert abs(published.gaps_bp(curves, bunds, "germany", years)[0]).mean() < 5
    repriced, _ = published.priced_on(curves, bunds)
    assert abs(published.gaps_bp(curves, repriced, "germany", years)[0]).max() < 0.5


def test_us_fed_is_close_to_the_feds_own_curve():
    shared("published/fed_curve_2026-03-24.csv")
    shared("bonds/us_treasuries_2026-03-24.csv")
    curves, quotes, years = published.fed_curves(), published.treasuries(), range(1, 31)
    assert abs(published.gaps_bp(curves, quotes, "us-fed", years)[0]).max() < 7
    repriced, _ = published.priced_on(curves, quotes)
    assert abs(published.gaps_bp(curves, repriced, "us-fed", years)[0]).max() < 0.5
