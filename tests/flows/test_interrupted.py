"""Nights that go wrong halfway. On simulated quotes."""

import os
import time

import httpx
import pytest

from tests.flows.test_nightly import EVERY_DAY, scheduled, statuses
from tests.support import LAST, simulated


@pytest.mark.long
def test_a_rerun_that_fails_a_later_day_is_alerted_once(home, pager):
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


@pytest.mark.long
def test_alerts_that_a_stopped_run_did_not_send_are_sent_by_the_next(home, pager, monkeypatch):
    from flows.runtime import pipeline

    table = simulated(3)
    table.iloc[-1] += 0.9
    home.drop(table)
    with monkeypatch.context() as patch:
        patch.setattr(pipeline, "outlook", lambda *_: 1 / 0)
        assert scheduled(home, "2024-03-15T21:00:00Z").state.is_failed()
    for _ in range(2):
        assert scheduled(home, "2024-03-15T21:00:00Z").state.is_completed()
    stopped, unusual = pager.alerts
    assert "stopped on an error" in stopped and "2024-03-15: Unusual move" in unusual


@pytest.mark.long
def test_a_server_that_takes_no_artifact_costs_no_curve_and_no_alert(home, pager, monkeypatch):
    def refuse(*_):
        raise httpx.ConnectError("The server has gone.")

    for module in ("alert", "report"):
        monkeypatch.setattr(f"tasks.{module}.create_markdown_artifact", refuse)
    home.configure("[schedule]\nlook_back_days = 0\n[curves.empty]\n[curves.nok]")
    home.drop(simulated(1))
    scheduled(home, "2024-03-15T21:00:00Z")
    assert statuses(home) == {"03-15": "published"}
    assert len(pager.alerts) == 1 and "empty 2024-03-15 failed" in pager.alerts[0]


@pytest.mark.long
def test_a_run_by_hand_that_morning_does_not_blind_the_watchdog(home, pager):
    from flows.watchdog import watchdog

    schedule = '[schedule]\ncron = "* * * * *"\nwait_minutes = 0\ngrace_minutes = 0\n'
    home.configure(f"{EVERY_DAY}{schedule}look_back_days = 0")
    assert home("run").status == 1
    os.utime(home.path / "store" / "nights" / "nok", (time.time() - 3600,) * 2)
    assert watchdog(home=str(home.path), return_state=True).is_failed()
    assert "nok had no run for" in pager.alerts[-1]
