"""The scheduled run: its date, its waiting, its gaps and its heartbeat."""

import datetime as dt
import os
import threading

import pytest

from nokcurve.config import Config
from nokcurve.definitions.schedule import Schedule
from nokcurve.instruments import simulation
from tests.support import LAST, NOK, simulated, until

EVERY_DAY = '[markets.nok.calendar]\nweek = "1111111"\ncountry = ""\nclosed = []\n'


def scheduled(home, moment):
    """Run the nightly flow as a run that was scheduled for this moment."""
    from prefect import get_client
    from prefect.flow_engine import run_flow
    from prefect.states import Scheduled

    from flows.nightly import nightly

    parameters = {"home": str(home.path)}
    moment = dt.datetime.fromisoformat(moment) if isinstance(moment, str) else moment
    with get_client(sync_client=True) as client:
        run = client.create_flow_run(
            nightly, parameters=parameters, state=Scheduled(scheduled_time=moment)
        )
        run_flow(nightly, flow_run=run, parameters=parameters, return_type="state")
        return client.read_flow_run(run.id)


def statuses(home, curve="nok"):
    rows = home.rows("SELECT trade_date, status FROM days WHERE curve = ? ORDER BY 1", curve)
    return {f"{date:%m-%d}": status for date, status in rows}


def up_to_today(days):
    """Simulated quotes for a market that is open every day, so that today is a trade date."""
    market = NOK.replace(calendar={"week": "1111111", "country": "", "closed": []})
    return simulation.simulate(market, Schedule().local_date(dt.datetime.now(dt.UTC)), days)


def test_the_date_is_the_scheduled_one_in_oslo_and_the_heartbeat_follows(home, web):
    home.configure(
        f'[schedule]\nlook_back_days = 0\n[alerts]\nheartbeat_url = "http://{web.address}/ping"'
    )
    home.drop(simulated(3))
    run = scheduled(home, "2024-03-13T23:30:00Z")
    assert (run.name, statuses(home)) == ("nok 2024-03-14", {"03-14": "published"})
    assert [request[0] for request in web.requests] == ["/ping"]


@pytest.mark.long
def test_a_holiday_is_skipped_quietly(home, pager):
    assert scheduled(home, "2024-05-17T20:00:00Z").state.is_completed()
    assert (statuses(home), pager.alerts) == ({"05-17": "skipped"}, [])


@pytest.mark.long
def test_gaps_are_filled_within_the_look_back_and_a_lost_day_is_alerted_once(home, pager):
    table = simulated(8)
    home.configure("[schedule]\nlook_back_days = 5")
    home.drop(table[:1])
    scheduled(home, "2024-03-06T21:00:00Z")
    home.drop(table.drop(dt.date(2024, 3, 12)))
    assert scheduled(home, "2024-03-15T21:00:00Z").state.is_failed()
    expected = dict.fromkeys(["03-06", "03-08", "03-11", "03-13", "03-14", "03-15"], "published")
    assert statuses(home) == expected | {"03-12": "failed"}
    assert scheduled(home, "2024-03-15T21:00:00Z").state.is_completed()
    lost, too_old = pager.alerts
    assert (
        "2024-03-12 failed: no_quotes" in lost and "--start 2024-03-07 --end 2024-03-07" in too_old
    )

    # The late day arrives with a correction of another, and the old file is cleared away.
    # The file also withdraws a quote. A stray file's name is in Latin-1.
    table.loc[dt.date(2024, 3, 13), "swap_2y"] += 0.01
    table.loc[dt.date(2024, 3, 14), "swap_9y"] = None
    home.drop(table[4:7])
    (home.inbox / os.fsdecode(b"vilk\xe5r.pdf")).touch()
    scheduled(home, "2024-03-15T21:00:00Z")
    assert home.rows("SELECT day(trade_date), status FROM days WHERE version > 1 ORDER BY 1") == [
        (12, "published"),
        (13, "published"),
        (14, "published"),
    ]
    assert "2024-03-14 published with quotes missing" in pager.alerts[-1]


@pytest.mark.long
def test_late_quotes_are_waited_for_and_hold_no_other_curve_up(home, pager):
    table = up_to_today(2)
    home.configure(
        f"{EVERY_DAY}[schedule]\nfirst_retry_seconds = 0.2\n[curves.nok]\n[curves.prompt]"
    )
    home.drop(table[:1])
    home.drop(table, "prompt/quotes.csv")

    def deliver():
        until(lambda: (home.path / "reports" / "prompt-latest.html").exists())
        home.drop(table)

    courier = threading.Thread(target=deliver)
    courier.start()
    assert scheduled(home, dt.datetime.now(dt.UTC)).state.is_completed()
    courier.join()
    assert (
        list(statuses(home).values())
        == list(statuses(home, "prompt").values())
        == ["published"] * 2
    )
    assert pager.alerts == []


@pytest.mark.long
def test_at_the_deadline_the_day_goes_on_with_what_it_has_and_alerts(home, pager):
    table = up_to_today(2)
    table.iloc[-1, -2] = None
    home.configure(f"{EVERY_DAY}[schedule]\nwait_minutes = 0.05\nfirst_retry_seconds = 0.5")
    home.drop(table)
    home("run", "--date", table.index[0])
    result = home("run", "--wait")
    assert (
        result.status == 0
        and result.err.count("waiting. Missing since the last curve: swap_9y") >= 2
    )
    (alert,) = pager.alerts
    assert "published with quotes missing" in alert and "swap_9y" in alert


@pytest.mark.long
def test_a_filled_gap_that_lacks_quotes_and_an_unusual_move_are_alerted(home, pager):
    table = simulated(4)
    table.iloc[1:, -1] = None
    table.iloc[-1] += 0.9
    home.drop(table)
    assert scheduled(home, "2024-03-15T21:00:00Z").state.is_completed()
    incomplete, unusual = pager.alerts
    assert (
        "2024-03-13 published with quotes missing" in incomplete
        and incomplete.count("swap_10y") == 3
    )
    assert "2024-03-15: Unusual move: nibor_1m +" in unusual and "Unusual move" in home("show").out


@pytest.mark.long
def test_there_is_no_heartbeat_after_an_alert_that_reached_nobody(home, web):
    home.configure(f'[alerts]\nheartbeat_url = "http://{web.address}/ping"')
    assert scheduled(home, "2024-03-15T21:00:00Z").state.is_failed()
    assert web.requests == []


@pytest.mark.long
def test_one_curves_failure_does_not_stop_the_others(home, api, pager):
    home.configure(
        '[schedule]\nlook_back_days = 0\n[curves.lost]\nsources = [{ path = "nowhere" }]\n'
        "[curves.nok]"
    )
    home.drop(simulated(1))
    run = scheduled(home, "2024-03-15T21:00:00Z")
    red = {"flow_runs": {"id": {"any_": [str(run.id)]}}, "task_runs": {"name": {"like_": "ingest"}}}
    red["task_runs"]["state"] = {"type": {"any_": ["FAILED"]}}
    (step,) = until(lambda: api.post("/task_runs/filter", json=red).json())
    assert run.state.is_failed() and "nowhere: No such file" in step["state"]["message"]
    assert (statuses(home, "lost"), statuses(home)) == ({"03-15": "failed"}, {"03-15": "published"})
    assert "nowhere: No such file" in pager.alerts[0]


@pytest.mark.long
def test_a_broken_configuration_alerts(home, pager):
    home.configure("[schedule")
    assert scheduled(home, "2024-03-15T21:00:00Z").state.is_failed()
    assert "nokcurve.toml" in pager.alerts[0]


@pytest.mark.parametrize(
    ("night", "due"),
    [("2024-03-18", "2024-03-15"), ("2024-04-02", "2024-03-27"), ("2024-04-01", "2024-03-26")],
)
def test_a_source_that_is_a_day_late(offline, night, due):
    assert (
        str(
            Config.load(offline.path).curve("nok-government").due_date(dt.date.fromisoformat(night))
        )
        == due
    )


@pytest.mark.parametrize(
    ("now", "overdue"),
    [
        ("2024-03-15T22:00Z", "2024-03-14"),
        ("2024-03-17T12:00Z", str(LAST)),
        ("2024-07-02T22:31Z", "2024-07-02"),
    ],
)
def test_a_night_is_overdue_after_its_wait_and_grace(now, overdue):
    assert f"{Schedule().last_overdue(dt.datetime.fromisoformat(now)):%F %H}" == f"{overdue} 22"
