"""Nights that go wrong halfway. On simulated quotes."""

from tests.flows.test_nightly import scheduled
from tests.support import LAST, simulated


def test_a_rerun_that_fails_a_later_day_is_told_once(home, pager):
    table = simulated(4)
    home.configure("[schedule]\nlook_back_days = 3")
    home.drop(table.drop(table.index[1]))
    home.drop(table[:1], "first.csv")
    scheduled(home, "2024-03-15T21:00:00Z")
    table.iloc[2] = table.iloc[3]
    home.drop(table.drop(table.index[1]))
    for _ in range(2):
        pager.requests.clear()
        home("backfill", "--start", table.index[0], "--end", table.index[2])
    assert home.rows("SELECT max(version) FROM audit.days WHERE trade_date = ?", LAST) == [(2,)]
    assert pager.alerts == []
