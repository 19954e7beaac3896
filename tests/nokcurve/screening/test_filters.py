"""The suites and the filters, on simulated errors and on real crises."""

import numpy as np
import pandas as pd
import pytest

import nokcurve
from nokcurve.definitions.catalogue import Catalogue
from nokcurve.quotes import reasons
from nokcurve.screening.checks import PlainValidator
from nokcurve.screening.sequence import screen
from tests.support import LAST, read, shared, simulated


def screened(source, market="nok"):
    market = Catalogue().market(market)
    method = Catalogue().method(market.method)
    return screen(read(source, market=market.name), market, method, PlainValidator())


def rejected(result):
    quotes = result.quotes[~result.quotes["reason"].isin(["", *reasons.ROUTINE])]
    return [(q.trade_date.date(), q.name, q.reason) for q in quotes.itertuples()]


def test_a_swap_is_stale_from_its_fourth_observation_and_a_fixing_from_its_twenty_first():
    table = simulated(30)
    table.loc[table.index[-6:], "swap_5y"] = table["swap_5y"].iloc[-6]
    table.loc[table.index[-4], "swap_5y"] = (
        np.nan
    )  # A day without it neither counts nor ends the run.
    table.loc[table.index[-21:], "nibor_3m"] = 4.5555
    assert rejected(screened(table)) == [
        (table.index[-2], "swap_5y", "stale"),
        (LAST, "nibor_3m", "stale"),
        (LAST, "swap_5y", "stale"),
    ]


def test_each_kind_of_typo_costs_just_that_quote_at_every_tenor():
    table, expected = simulated(45), []
    slips = [lambda v: 10 * v, lambda v: v + 1, lambda v: v / 100]
    for row, (slip, name) in enumerate(((s, n) for s in slips for n in table.columns), 6):
        table.loc[table.index[row], name] = slip(table[name].iloc[row])
        expected.append(
            (
                table.index[row],
                name,
                "out_of_range" if table[name].iloc[row] > 40 else "gross_error",
            )
        )
    result = screened(table)
    assert rejected(result) == expected
    assert result.refusals == {}


@pytest.mark.parametrize("name", ["nibor_3m", "swap_2y", "swap_7y", "swap_10y"])
def test_a_typo_is_found_with_no_history_by_fit_too(offline, name):
    table = simulated(1)
    table[name] += 1
    result = offline("fit", offline.drop(table), "--format", "csv")
    assert f"{name} rejected, gross_error" in result.err
    assert result.csv()["n_quotes"][0] == 12


def test_a_typo_that_stays_is_rejected_every_day_and_a_shift_of_the_whole_curve_is_not():
    table = simulated(12)
    table.loc[table.index[5:], "swap_3y"] += 1
    table.loc[table.index[9:]] -= 1.5
    assert rejected(screened(table)) == [
        (date, "swap_3y", "gross_error") for date in table.index[5:]
    ]


@pytest.mark.parametrize(
    ("factor", "cause"), [(None, "repeated_day"), (0.01, "decimals"), (3, "level_jump")]
)
def test_a_day_that_is_wrong_as_a_whole_is_refused_and_the_next_is_not(factor, cause):
    table = simulated(9)
    table.iloc[-2] = table.iloc[-3] if factor is None else factor * table.iloc[-2]
    assert [(date.date(), r.code) for date, r in screened(table).refusals.items()] == [
        (table.index[-2], cause)
    ]


@pytest.mark.parametrize(
    ("names", "change"),
    [
        (["swap_9y", "swap_10y"], 1),
        (["swap_9y", "swap_10y"], -1),
        (["nibor_1m", "nibor_3m", "nibor_6m"], -4.5),
    ],
)
def test_wrong_quotes_side_by_side_do_not_vouch_for_each_other(names, change):
    table = simulated(8)
    table.loc[LAST, names] += change
    assert rejected(screened(table)) == [(LAST, name, "gross_error") for name in names]


def test_a_move_that_may_be_a_crisis_passes_with_a_remark_for_that_day_alone():
    table = simulated(9)
    table.loc[table.index[-3] :] -= 1
    result = screened(table)
    assert rejected(result) == []
    ((date, remark),) = result.remarks.items()
    assert date.date() == table.index[-3] and remark.startswith("Unusual move: nibor_1m -")


def test_later_days_never_change_a_days_verdict():
    table = simulated(20)
    table.iloc[8:14, 5] = table.iloc[8, 5]
    table.iloc[10, 0] += 0.9
    whole = rejected(screened(table))
    assert len(whole) == 4
    assert rejected(screened(table[:12])) == [row for row in whole if row[0] <= table.index[11]]


def test_real_daily_nibor_passes_through_every_crisis_since_2004():
    nibor = read(shared("nok/nibor_daily_1986_2016.csv")).pivot(
        index="trade_date", columns="name", values="rate_pct"
    )
    ends = pd.read_csv(
        shared("nok/nibor_swaps_month_ends.csv"), index_col=0, parse_dates=True
    ).filter(like="swap")
    swaps = ends.resample("D").asfreq().interpolate()  # Simulated between the real month-ends.
    table = nibor.join(swaps, how="inner").rename_axis("date")
    assert table["nibor_1m"].diff()["2008-10-10"] > 1.5
    result = screened(table)
    assert [row for row in rejected(result) if row[1].startswith("nibor")] == []
    assert result.refusals == {}
    assert rejected(screened(table["2008-10-08":"2008-10-10"])) == []
    assert set(nokcurve.fit_many(table["2008-09":"2008-12"]).days["status"]) == {"published"}


def test_real_treasury_yields_pass():
    assert rejected(screened(shared("usd/treasury_par_1990_2024.csv"), "us-treasury")) == []
