"""How overnight quotes and interbank rates are joined into one outlook."""

import numpy as np
import pandas as pd
import pytest

import nokcurve
from nokcurve.definitions.catalogue import Catalogue
from nokcurve.outlook.combine import has_outlook, meetings_on
from tests.nokcurve.outlook.interbank_market import flat_market
from tests.nokcurve.outlook.overnight_market import World
from tests.support import LAST, NOK

CUTS = World("nok", 4.0, {"2024-06-21": -25, "2024-09-20": -25})


@pytest.fixture(scope="module")
def both():
    """Three days: interbank rates alone, with overnight swaps, and with swaps that are wrong."""
    table = flat_market(3)
    swaps = pd.DataFrame([CUTS.swaps(str(day.date())) for day in table.index[1:]], table.index[1:])
    swaps.iloc[1] += 2
    return nokcurve.fit_many(table.join(swaps), horizon_years=12).outlooks


def rows_of(outlooks, place):
    date = outlooks.days["trade_date"].iloc[place]
    return outlooks.rows[outlooks.rows["trade_date"] == date].set_index("maturity_years")


def test_past_the_overnight_quotes_the_gap_to_the_interbank_path_halves_each_year(both):
    alone, joined = rows_of(both, 0), rows_of(both, 1)
    assert joined["based_on"][:1.25].tolist() == ["overnight"] * 4 + ["interbank"] * 2
    assert joined["key_rate_pct"][0.75] == pytest.approx(3.5, abs=0.005)
    gap = joined["key_rate_pct"] - alone["key_rate_pct"]
    assert gap[[1.75, 2.75]].tolist() == pytest.approx([gap[0.75] / 2, gap[0.75] / 4], abs=0.006)


def test_only_quarters_past_the_last_swap_are_extrapolated(both):
    for place in range(3):
        extrapolated = rows_of(both, place)["extrapolated"]
        assert not extrapolated[:9.5].any() and extrapolated[11.0:].all()
        assert extrapolated.index[-1] == 12


def test_the_range_lies_evenly_around_the_path(both):
    rows = both.rows
    assert (rows["low_pct"] < rows["key_rate_pct"]).all()
    assert ((rows["low_pct"] + rows["high_pct"]) / 2).tolist() == pytest.approx(
        rows["key_rate_pct"]
    )


def test_each_day_says_what_it_rests_on(both):
    days = both.days
    assert days["overnight_gap_bp"].tolist() == pytest.approx(
        [np.nan, 0, np.nan], abs=1, nan_ok=True
    )
    assert not days[["withheld", "outdated"]].any(axis=None)
    assert (days["current_key_rate_pct"] == 4).all() and days["key_rate_date"].equals(
        days["trade_date"]
    )
    assert "were left out" in days["notes"][2] and set(rows_of(both, 2)["based_on"]) == {
        "interbank"
    }
    bases = both.meetings.groupby("trade_date")["based_on"].first()
    assert bases.tolist() == ["interbank", "overnight", "interbank"]


def test_meetings_are_given_for_one_day_or_refused_with_the_reason(both):
    found = meetings_on(both, pd.Timestamp(LAST), NOK)
    assert set(found["trade_date"]) == {pd.Timestamp(LAST)} and found.index[0] == 0
    with pytest.raises(nokcurve.FitError, match="It needs a curve for that day"):
        meetings_on(both, pd.Timestamp("2024-05-02"), NOK)


def test_overnight_quotes_alone_give_an_outlook_as_far_as_they_reach():
    table = pd.DataFrame([{"date": LAST, "key_rate": 4.0, **CUTS.swaps(str(LAST))}])
    found = nokcurve.fit_many(table).outlooks
    assert found.rows["extrapolated"][:6].tolist() == [False] * 4 + [True] * 2
    assert set(found.rows["based_on"]) == {"overnight"} and not found.days["withheld"].item()


def test_a_market_needs_swaps_and_a_key_rate_to_have_an_outlook():
    assert has_outlook(NOK) and not has_outlook(Catalogue().market("de-bund"))
