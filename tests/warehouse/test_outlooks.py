"""The stored outlook, and the commands that show it."""

import datetime as dt

import pandas as pd
import pytest

import nokcurve
from nokcurve.instruments import simulation
from tests.release.surface import unpack
from tests.support import LAST, NOK, Home, simulated
from warehouse.store import Store

COLUMNS = "trade_date, maturity_years, key_rate_pct, low_pct, high_pct, premium_bp, based_on"


def outlook(home, view="outlook"):
    return home.sql(f"SELECT {COLUMNS} FROM {view} WHERE curve = 'nok' ORDER BY ALL")


@pytest.mark.long
def test_nights_a_backfill_the_api_and_the_command_agree(home, tmp_path):
    table = simulation.simulate_cycle(NOK, LAST, 900)
    changes = table["key_rate"][table["key_rate"].diff() != 0].to_frame()
    files = [home.drop(table.drop(columns="key_rate")), home.drop(changes, "key.csv")]
    assert home("backfill").status == 0
    stored = outlook(home)
    assert home.rows("SELECT max(own_errors_share) FROM outlook_days") == [(0,)]
    ours = nokcurve.fit_many(files, screen=True).outlook
    pd.testing.assert_frame_equal(stored.iloc[:, 1:], ours[stored.columns[1:]], check_exact=True)
    for words in ([], files):
        printed = home("outlook", *words, "--date", LAST, "--format", "json").json()
        assert [row["key_rate_pct"] for row in printed] == stored["key_rate_pct"][-41:].tolist()
    assert home("export", "outlook").csv()["low_pct"].tolist() == pytest.approx(stored["low_pct"])
    assert home("score", "--format", "csv").out == home("score", *files, "--format", "csv").out

    nights = Home(tmp_path / "nights")
    nights("backfill", "--quotes", *files, "--end", table.index[-3])
    for date in table.index[-2:]:
        nights.drop(table.drop(columns="key_rate").loc[[date]])
        nights("run", "--date", date)
    pd.testing.assert_frame_equal(outlook(nights), stored, check_exact=True)
    assert "new outlook" not in home("backfill").out


@pytest.mark.long
def test_a_key_rate_that_is_corrected_or_withdrawn_gives_versions_and_the_past_stays(home, pager):
    dates = simulated(3).index
    home.drop(simulated(3))
    home("backfill")
    shown = home("show").out
    assert "32 bp too high" in shown and "add a key_rate column" in shown and "band" not in shown

    path = home.drop(f"date,key_rate\n2024-01-02,4.25\n{dates[1]},4.0\n", "key.csv")
    assert "changed the outlook of 3 days" in home("backfill", "--quotes", path).out
    before, then = outlook(home), dt.datetime.now(dt.UTC).replace(tzinfo=None)
    home.drop("date,key_rate\n2024-01-02,4.25\n", "key.csv")
    home("run", "--date", LAST)
    days = home.rows("SELECT version, current_key_rate_pct FROM outlook_days ORDER BY trade_date")
    assert days == [(1, 4.25), (2, 4.25), (2, 4.25)]
    pd.testing.assert_frame_equal(outlook(home, f"outlook_as_of('{then}')"), before)
    assert "The key rate is 4.25%" in home("show").out and pager.alerts == []

    home.drop(f"date,key_rate\n2024-01-02,4.25\n{LAST},14\n", "key.csv")
    home("run", "--date", LAST)
    assert len(outlook(home)) == 2 * 41 and "cannot go with" in pager.alerts[0]
    assert "There is no outlook" in home("show").out


@pytest.mark.long
def test_the_key_rate_comes_from_a_service_by_one_line(home, web):
    reply = "FREQ;INSTRUMENT_TYPE;TENOR;UNIT_MEASURE;TIME_PERIOD;OBS_VALUE\n"
    reply += "B;KPRA;SD;R;2024-03-14;4.25\n"
    web.answer = lambda path: (200, {}, reply.encode())
    home.configure(
        f'[markets.nok.key_rate_sources.norges-bank]\nurl = "http://{web.address}/k?from={{start}}"\n'
        '[curves.nok]\nkey_rate = "norges-bank"'
    )
    home.drop(simulated(1))
    assert home("run", "--date", LAST).status == 0
    assert home.rows("SELECT current_key_rate_pct FROM outlook_days") == [(4.25,)]
    assert home.rows("SELECT count(*) FROM quotes") == [(13,)]


@pytest.mark.long
def test_outlooks_that_another_processor_rounded_differently_get_no_new_version(home):
    home.drop(simulated(3).assign(key_rate=4.25))
    assert "3 days got a new outlook" in home("backfill").out
    with Store(home.path).writing() as connection:
        connection.execute("UPDATE audit.outlook SET high_pct = high_pct + 1e-11")
        connection.execute("UPDATE audit.outlook_days SET outlook_hash = 'another'")
    assert "new outlook" not in home("backfill").out


@pytest.mark.long
def test_a_backfill_fills_the_outlook_of_a_released_home_and_changes_no_curve(api, tmp_path):
    home = unpack(tmp_path, "45f72a1")
    home.drop("date,key_rate\n2026-09-01,4.25\n", "key.csv")
    assert "(30 unchanged)" in home("backfill", "--curve", "nok").out
    assert outlook(home)["trade_date"].nunique() == 29


@pytest.mark.parametrize(
    ("row", "cause"),
    [("2024-03-01,2024Q5,4", "not a quarter"), ("2024-03-01,2024Q2,x", "not a key rate")],
)
def test_a_bad_forecast_is_refused_by_its_line(offline, row, cause):
    result = offline(
        "forecast", offline.drop(f"published,quarter,key_rate\n2024-03-01,2024Q1,4\n{row}\n")
    )
    assert result.status == 2 and "line 3" in result.err and cause in result.err
