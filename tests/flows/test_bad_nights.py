"""Nights that go wrong, as the operator and the economist meet them."""

import datetime as dt
import os
import re
import shlex

import pandas as pd
import pytest

from tests.flows.test_nightly import EVERY_DAY, scheduled, up_to_today
from tests.support import LAST, Home, assert_same_views, simulated

NIBOR = ["nibor_1m", "nibor_3m", "nibor_6m"]


def night(home, date):
    return scheduled(home, f"{date}T21:00:00Z")


def follow(home, alert, command):
    """Run the command that an alert gives."""
    words = shlex.split(re.search(f"`nokcurve ({command} .*?) --home", alert)[1])
    assert home(*words).status == 0


def latest_page(home):
    return (home.path / "reports" / "nok-latest.html").read_text()


@pytest.mark.long
def test_each_bad_night_alerts_and_a_backfill_stores_the_same(home, pager, tmp_path):
    table = simulated(16)
    dates = table.index[-7:]
    table.loc[dates[0:2], "swap_9y"] = None
    table.loc[dates[2], NIBOR] = 0
    table.loc[dates[3], NIBOR] = None
    table.loc[dates[4]] += 0.4
    table.loc[dates[5], ["swap_2y", "swap_5y"]] = table.loc[
        dates[5], ["swap_5y", "swap_2y"]
    ].to_numpy()
    table.loc[dates[6], "swap_1y":] = table.loc[table.index[1], "swap_1y":]
    home.drop(table[:-7])
    home("backfill")
    causes = ["swap_9y", "swap_9y", "zeros", "no_deposits", "Unusual move", "crossed", "copied"]
    for date, cause in zip(dates, causes, strict=True):
        pager.requests.clear()
        home.drop(table.loc[[date]], f"{date}.csv")
        night(home, date)
        (alert,) = pager.alerts
        assert cause in alert and str(date) in alert.splitlines()[0]
    assert f"The run for {LAST} failed" in latest_page(home)

    shown = home("show", "--date", dates[3]).out
    assert "Extrapolated: no quote is shorter than 1 year" in shown
    assert "over the next three months" not in shown and "\nMar 2024" not in shown
    assert f"{dates[4]} unusual: Unusual move" in home("status", "--date", LAST).out

    whole = Home(tmp_path / "whole")
    whole.drop(table)
    whole("backfill")
    assert_same_views(home.views(), whole.views())
    assert "Unusual move" in pager.alerts[-1]


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "run_on"),
    [("yesterday.csv", LAST), ("today.csv", "2024-03-17")],
)
def test_todays_file_under_yesterdays_date_is_alerted_and_undone_for_good(
    home, pager, name, run_on
):
    table = simulated(3)
    yesterday = table.index[-2]
    home.drop(table[:-1], "yesterday.csv")
    home("backfill")
    right = home.views()["curves"]
    path = home.drop(table[-1:].set_axis([yesterday]).rename_axis("date"), name)
    night(home, run_on)
    failed, revised = pager.alerts
    assert "no_quotes" in failed and f"{yesterday} was revised" in revised
    assert str(path) in revised and "under the wrong date" in revised

    follow(home, revised, "revert")
    night(home, LAST)  # The wrong file is still there.
    pd.testing.assert_frame_equal(home.views()["curves"], right)
    home.drop(table[-1:], name)
    assert home("run", "--date", LAST).status == 0
    assert not any("revised" in alert for alert in pager.alerts[2:])


@pytest.mark.long
def test_a_small_revision_is_quiet_a_large_one_is_not_and_an_old_one_waits(home, pager):
    table = simulated(8)
    home.configure("[schedule]\nlook_back_days = 3")
    home.drop(table)
    home("backfill")
    home.drop(table[["swap_2y"]][-2:-1] + 0.003, "small.csv")
    night(home, LAST)
    assert pager.alerts == []

    home.drop(table[-3:-2] + 0.08, "large.csv")
    home.drop(table[["swap_5y"]][:1] + 0.01, "old.csv")
    night(home, LAST)
    night(home, LAST)
    revised, old = pager.alerts
    assert "large.csv" in revised and re.search(r"moved by up to \+[89] bp", revised)
    assert f"old.csv: swap_5y {table['swap_5y'].iloc[0]:g} to" in old
    follow(home, old, "backfill")
    assert home.rows("SELECT version FROM days ORDER BY trade_date LIMIT 1") == [(2,)]


@pytest.mark.long
def test_a_file_that_was_there_before_its_date_is_rejected_until_vouched_for(home, pager):
    written = dt.datetime(2024, 3, 14, 20, tzinfo=dt.UTC).timestamp()
    os.utime(home.drop(simulated(2)), (written, written))
    assert home("backfill").status == 1
    assert home.rows("SELECT left(reason, 5) FROM days ORDER BY trade_date") == [
        (None,),
        ("early",),
    ]
    assert home("override", LAST, "swap_5y", "--force", "--reason", "A wrong clock").status == 0
    assert home.rows("SELECT min(n_quotes), count(*) FROM parameters") == [(13, 2)]


@pytest.mark.long
def test_quotes_for_tomorrow_are_alerted_tonight(home, pager):
    table = up_to_today(2)
    home.configure(EVERY_DAY)
    home.drop(table.set_axis(table.index + dt.timedelta(1)).rename_axis("date"))
    assert home("run").status == 0
    (alert,) = pager.alerts
    assert "dated in the future" in alert and "quotes.csv" in alert


@pytest.mark.long
def test_the_latest_page_shows_a_night_that_stopped_on_an_error(home, tmp_path):
    home.drop(simulated(2)[:1])
    home("backfill")
    assert home("run", "--date", LAST, "--quotes", tmp_path / "absent.csv").status == 2
    assert f"nok {LAST} stopped on an error" in latest_page(home)
