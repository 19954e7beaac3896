"""A simulated year of nights, with troubles drawn from a seed, against one clean backfill."""

import datetime as dt
import json
import tempfile
from collections import Counter, defaultdict
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

from benchmarks.common import show
from flows.server import discovery
from nokcurve.definitions.schedule import Schedule
from nokcurve.instruments import simulation
from tests.flows.test_nightly import scheduled
from tests.support import LAST, NOK, Home, Web, assert_same_views

TROUBLES = ["outage", "late", "partial", "typo", "small correction"]
HISTORY_DAYS, CALM_NIGHTS = 30, 2


def draw(nights, share, random):
    """Return each troubled night's trouble and length, and the nights when the pager is down."""
    count = max(round(share * nights), len(TROUBLES))
    places = random.choice(nights - CALM_NIGHTS, count, replace=False)
    troubles = {
        place: (TROUBLES[number % len(TROUBLES)], min(random.integers(1, 5), nights - 1 - place))
        for number, place in enumerate(places.tolist())
    }
    return troubles, set(places[::3].tolist())


def as_first_sent(day, trouble):
    if trouble == "partial":
        return day.drop(columns=["swap_4y", "swap_9y"])
    errors = {"typo": 0.6, "small correction": 0.004}
    return day.assign(swap_5y=day["swap_5y"] + errors.get(trouble, 0))


def watch(home, date):
    """Run the watchdog as if that night's deadline had passed."""
    from flows.watchdog import watchdog

    moment = dt.datetime.combine(date, dt.time(21), dt.UTC)
    with mock.patch.object(Schedule, "last_overdue", return_value=moment):
        watchdog(home=str(home.path), return_state=True)


def live(folder, nights, share, seed):
    """Run the nights, assert that the views and the alerts are right, and return the counts."""
    table = simulation.simulate(NOK, LAST, HISTORY_DAYS + nights).assign(key_rate=3.25)
    dates = table.index[HISTORY_DAYS:]
    troubles, pager_down = draw(nights, share, np.random.default_rng(seed))
    home, web, arrived = Home(folder / "nights"), Web(), []
    home.configure(f'[alerts]\nurls = ["json://{web.address}/"]')
    home.drop(table[:HISTORY_DAYS], "history.csv")
    home("backfill")

    def answer(path):
        if night not in pager_down:
            arrived.append(json.loads(web.requests[-1][2]))
        return 503 if night in pager_down else 200, {}, b""

    web.answer = answer
    corrected, down_until, bad = defaultdict(list), 0, {}
    for night, date in enumerate(dates):
        trouble, length = troubles.get(night, (None, 0))
        for earlier in corrected[night]:
            home.drop(table.loc[[earlier]], f"{earlier}.csv")
        if trouble != "late":
            home.drop(as_first_sent(table.loc[[date]], trouble), f"{date}.csv")
        if trouble == "outage":
            down_until = max(down_until, night + length)
        elif trouble:
            corrected[night + length].append(date)
        if night < down_until:
            bad[date] = "outage"
            watch(home, date)
            continue
        if trouble in ("late", "partial", "typo"):
            bad[date] = trouble
        scheduled(home, f"{date}T21:00:00Z")

    texts = [f"{alert['title']} {alert['message']}" for alert in arrived]
    assert [date for date in bad if not any(str(date) in text for text in texts)] == []
    assert home.rows("SELECT delivery, count(*) FROM alerts GROUP BY 1") == [
        ("delivered", len(arrived))
    ]
    about = {date for (date,) in home.rows("SELECT trade_date FROM alerts")}
    clean = Home(folder / "clean")
    clean.drop(table)
    clean("backfill")
    assert_same_views(home.views(), clean.views())
    outlook = "SELECT trade_date, maturity_years, key_rate_pct, low_pct FROM outlook ORDER BY ALL"
    pd.testing.assert_frame_equal(home.sql(outlook), clean.sql(outlook))
    assert len(home.sql(outlook)) and home("status", "--date", LAST).status == 0
    return {
        "Nights": nights,
        **{f"Bad: {kind}": count for kind, count in sorted(Counter(bad.values()).items())},
        "Alerts": len(arrived),
        "Delivered late": home.rows("SELECT count(delivered_late_at_utc) FROM alerts")[0][0],
        "About a good day": len(about - set(bad) - {dates[night] for night in troubles}),
    }


def main():
    with tempfile.TemporaryDirectory() as name, discovery.for_command(Path(name) / "server") as api:
        api.wait()
        show("A simulated year", [live(Path(name), nights=250, share=0.16, seed=1)])
