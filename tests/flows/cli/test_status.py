"""`status` names the gaps that a backfill would fill, and waits for no run. Rows are simulated."""

import datetime as dt
from concurrent.futures import ThreadPoolExecutor

import duckdb
import pytest

from flows.cli.support import launch
from nokcurve.config import Config
from nokcurve.errors import NokcurveError
from tests.support import LAST, NOK, simulated
from tests.warehouse.durability.test_snapshots import analyst
from warehouse.ingest.sources import SourceScanner
from warehouse.operations import run_markers
from warehouse.queries import health
from warehouse.store import Store

DAYS = NOK.calendar.between(dt.date(2024, 1, 15), LAST)
# The nights have resumed, and have filled their look-back.
OUTAGE = DAYS[20:34]
AROUND_OUTAGE = [day for day in DAYS if day not in OUTAGE]
HTTP_SOURCE = '[curves.nok]\nsources = [{ url = "http://127.0.0.1:9/quotes" }]'


def store_days(home, days, status="published", instrument=None):
    store = Store(home.path)
    with store.writing() as connection:
        connection.execute(
            "INSERT INTO audit.days SELECT 'nok', unnest(?), 1, ?, NULL, NULL, now(), true, NULL, "
            "NULL, '', '', '', true",
            [days, status],
        )
        if instrument:
            connection.execute(
                "INSERT INTO audit.quotes (curve, trade_date, version, name, instrument, rate_pct, "
                "accepted, source, line, checksum, simulated) "
                "SELECT 'nok', unnest($1), 1, $2, $2, 4, true, 'simulated', 1, '', true",
                [days, instrument],
            )
    store.publish()


def status(home):
    result = home("status", "--date", LAST, "--format", "json")
    (curve,) = result.json()["curves"]
    return result.status, curve


def texts(days):
    return [str(day) for day in days]


def test_a_gap_before_the_look_back_is_unhealthy_until_it_is_filled(offline):
    offline.drop(simulated())
    store_days(offline, AROUND_OUTAGE)
    result = offline("status", "--date", LAST)
    assert result.status == 1 and f"not run: {OUTAGE[0]} to {OUTAGE[-1]} (14 days)\n" in result.out
    store_days(offline, OUTAGE)
    assert status(offline)[0] == 0


@pytest.mark.parametrize("quoted_days", [5, len(DAYS)])
def test_the_advised_backfill_covers_the_whole_outage(offline, quoted_days):
    offline.drop(simulated()[:quoted_days])
    store_days(offline, DAYS[:5])
    text = offline("status", "--date", LAST).out
    assert f"backfill --start {DAYS[5]} --end {LAST} --curve nok --home " in text
    assert f"not run: {DAYS[5]} to {LAST} (40 days)" in text


def test_the_watchdog_finds_the_whole_outage_too(offline):
    store_days(offline, DAYS[:5])
    curve = Config.load(offline.path).one_curve(None)
    with Store(offline.path).reading() as connection:
        assert health.curve_health(connection, curve, LAST, 10).gaps == DAYS[5:]


def test_an_indexed_file_is_not_parsed_again_unless_it_has_changed(offline, monkeypatch):
    offline.drop(simulated()[:22])
    store_days(offline, AROUND_OUTAGE)
    curve = Config.load(offline.path).one_curve(None)
    SourceScanner(Store(offline.path), curve, False, print).scan(curve.sources[0], None, LAST)
    with monkeypatch.context() as patch:
        patch.delattr("warehouse.queries.quoted_dates.read")
        assert status(offline)[1]["gaps"] == texts(OUTAGE[:2])
    offline.drop(simulated())
    assert status(offline)[1]["gaps"] == texts(OUTAGE)


def test_days_that_no_backfill_would_fill_are_not_gaps(offline):
    """They precede the first stored day, fall on a weekend, or have no quote that is used."""
    offline.drop(simulated()[:10])
    offline.drop(simulated(1).set_axis([dt.date(2024, 2, 17)]).rename_axis("date"), "weekend.csv")
    offline.drop(f"date,key_rate\n{OUTAGE[0]},4.5\n", "key.csv")
    offline.drop("Not a table", "unreadable.csv")
    store_days(offline, AROUND_OUTAGE[10:])
    exit_status, curve = status(offline)
    assert (exit_status, curve["gaps"], curve["possible_gaps"]) == (0, [], [])


@pytest.mark.parametrize(
    ("stored_instrument", "is_gap"), [(None, True), ("key_rate", True), ("swap", False)]
)
def test_an_old_failed_day_is_a_gap_if_its_quotes_came_later(offline, stored_instrument, is_gap):
    offline.drop(simulated())
    store_days(offline, AROUND_OUTAGE)
    store_days(offline, OUTAGE, "failed", stored_instrument)
    exit_status, curve = status(offline)
    expected = (1, texts(OUTAGE), []) if is_gap else (0, [], texts(OUTAGE))
    assert (exit_status, curve["gaps"], curve["failed_earlier"]) == expected


def test_an_outage_of_a_curve_that_is_read_over_http_needs_a_look(offline):
    offline.configure(HTTP_SOURCE)
    month_ends = [dt.date(2023, 10, 31), dt.date(2023, 11, 30), dt.date(2023, 12, 29)]
    store_days(offline, month_ends + [day for day in AROUND_OUTAGE if day != DAYS[7]])
    assert status(offline)[1]["possible_gaps"] == texts(OUTAGE)
    result = offline("status", "--date", LAST)
    assert result.status == 0 and "NEEDS A LOOK" in result.out
    assert f"backfill --start {OUTAGE[0]} --end {OUTAGE[-1]}" in result.out


@pytest.mark.parametrize("is_first_run", [False, True])
def test_status_names_an_active_run_and_does_not_wait_for_it(offline, is_first_run):
    store = Store(offline.path)
    if not is_first_run:
        store_days(offline, DAYS)
    with (
        ThreadPoolExecutor() as pool,
        run_markers.running(store, "key", "backfill nok all dates"),
        store.writing() as connection,
    ):
        connection.execute("DELETE FROM audit.days")
        result = pool.submit(offline, "status", "--date", LAST).result(timeout=50)
    assert result.out.startswith("A run is active: backfill nok all dates, since 20")
    assert result.status == is_first_run and "UNHEALTHY:" not in result.out
    assert ("no curve yet" if is_first_run else f"latest curve is from {LAST}") in result.out


def test_a_copy_that_an_analyst_edited_is_named_and_is_healthy(offline):
    store = Store(offline.path)
    store_days(offline, DAYS)
    with duckdb.connect(store.published) as connection:
        connection.execute("CREATE TABLE mine AS SELECT 42")
    store.publish()
    (kept,) = offline.path.glob("warehouse-edited-*")
    result = offline("status", "--date", LAST)
    assert result.status == 0 and f"kept that copy as {kept}" in result.out
    assert offline("status", "--format", "json").json()["edited_copies"] == [str(kept)]


def test_the_log_of_a_connection_that_outlived_its_file_is_a_warning(offline):
    store = Store(offline.path)
    store_days(offline, DAYS[:-1])
    with analyst(store.published) as execute:
        store_days(offline, [LAST])
        execute("CREATE TABLE mine AS SELECT 42")
        result = offline("status", "--date", LAST)
        assert result.status == 0 and f"WARNING: {store.published}.wal holds" in result.out
        store.publish()
        assert "WARNING" not in offline("status", "--date", LAST).out


def test_a_command_is_active_while_it_waits_for_prefect(offline, monkeypatch):
    def start_server(home):
        raise NokcurveError(offline("status", "--date", LAST).out)

    monkeypatch.setattr(launch.server, "for_command", start_server)
    with pytest.raises(NokcurveError, match=r"^A run is active: backfill \(starting\)") as seen:
        launch.run_flow("backfill", Config.load(offline.path), {})
    assert "wait for the active run to end" in str(seen.value)
    assert run_markers.active_runs(Store(offline.path)) == []


def test_a_command_whose_flow_has_begun_is_listed_once(offline):
    store = Store(offline.path)
    with run_markers.starting(store, "backfill"), run_markers.running(store, "key", "backfill nok"):
        assert [run.title for run in run_markers.active_runs(store)] == ["backfill nok"]


def test_a_command_that_was_killed_while_starting_is_neither_active_nor_crashed(offline):
    store = Store(offline.path)
    with run_markers.starting(store, "backfill"):
        (lock,) = store.running_folder.iterdir()
    lock.with_name("backfill.killed.starting.lock").touch()
    assert (run_markers.active_runs(store), run_markers.dead_runs(store)) == ([], {})
    with run_markers.starting(store, "backfill"):
        assert list(store.running_folder.iterdir()) == [lock]


@pytest.mark.parametrize(
    ("missing", "text"),
    [
        (DAYS[1:3] + DAYS[4:7], "2024-01-16, 2024-01-17, 2024-01-19 to 2024-01-23 (3 days)"),
        (DAYS[1::2], "22 days (22 from 2024-01-16 to 2024-03-14; --format json lists them)"),
    ],
)
def test_only_consecutive_business_days_make_a_range(offline, missing, text):
    offline.drop(simulated())
    store_days(offline, [day for day in DAYS if day not in missing])
    assert f"  not run: {text}\n" in offline("status", "--date", LAST).out


def test_a_date_is_called_due_only_while_it_has_no_curve(offline):
    store_days(offline, DAYS[:-1])
    latest = f"the latest curve is from {DAYS[-2]}"
    for due in DAYS[-3:-1]:
        assert offline("status", "--date", due).out == f"nok: healthy; {latest}\n"
    assert f"{latest}, and {LAST} is due\n" in offline("status", "--date", LAST).out


def test_damage_comes_first_and_no_curve_is_then_called_healthy(offline):
    store_days(offline, DAYS)
    Store(offline.path).path.write_bytes(b"damaged")
    first, second = offline("status", "--date", LAST).out.splitlines()
    assert first.startswith("UNHEALTHY: The store") and second.startswith("nok: up to date;")
