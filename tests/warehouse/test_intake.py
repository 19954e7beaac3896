"""Which files a run parses, and that the others change nothing."""

import datetime as dt
import gzip
import io
import os
import shutil
import zipfile
from pathlib import Path
from urllib.parse import quote

import pandas as pd
import pytest

from nokcurve.config import Config
from nokcurve.instruments.simulation import simulate_cycle
from nokcurve.quotes.columns import KEY
from nokcurve.screening.checks import PlainValidator
from nokcurve.screening.sequence import screen
from tests.support import LAST, NOK, simulated, simulated_bonds
from warehouse.ingest import file_index, intake, sources
from warehouse.ingest.key_rates import key_rate_changes, stored_key_rates, unusable_key_rates
from warehouse.store import Store
from warehouse.versions import revision_diff
from warehouse.versions.planning import Chunk, assemble, find_changes, usable_dates
from warehouse.versions.writes import NewDays, record_key_rates, write_days

TABLE = simulate_cycle(NOK, LAST, 12)
DATES = list(TABLE.index)


class Ingester:
    """Reads a home's sources without Prefect, as a new process would, and lists what it parsed."""

    def __init__(self, home, monkeypatch):
        self.home, self.store, self.monkeypatch = home, Store(home.path), monkeypatch
        self.store.prepare()
        read = sources.read

        def counted(data, label, *settings):
            self.parsed.append(Path(label).stem)
            return read(data, label, *settings)

        monkeypatch.setattr(sources, "read", counted)
        monkeypatch.setattr(file_index, "_TIMESTAMP_RESOLUTION_SECONDS", 0)

    def curve(self, name="nok"):
        return Config.load(self.home.path).curve(name)

    def receive(self, start=LAST, end=LAST, curve="nok", same_run=False):
        self.parsed, self.warnings = [], []
        if not same_run:
            self.monkeypatch.setattr(sources, "_PARSE_CACHE", sources._ParseCache())
        schedule = Config.load(self.home.path).settings.schedule
        return intake.receive(
            self.store, self.curve(curve), start, end, named=False, schedule=schedule,
            warn=self.warnings.append,
        )  # fmt: skip

    def assembled(self, received, dates):
        asked = pd.DatetimeIndex(dates).as_unit("s")
        return assemble(self.store, self.curve(), received, Chunk(asked, asked[:0], False))

    def store_days(self, dates):
        """Store these days' quotes with no curve, and let the files grow old."""
        received = self.receive(None)
        found = self.assembled(received, dates)
        screened = screen(found.quotes, NOK, self.curve().method, PlainValidator())
        changes = find_changes(self.curve(), found, screened)
        days = changes.days.rename_axis("trade_date").reset_index().assign(status="failed")
        new = NewDays(
            "nok", days, changes.screened.quotes, pd.DataFrame(), [], [], changes.settings, None
        )
        with self.store.writing() as connection:
            write_days(connection, new)
            connection.execute("UPDATE audit.sources SET received_at_utc = '2025-01-01'")

    def key_rate_changes(self, received, curve="nok"):
        with self.store.reading() as connection:
            return key_rate_changes(stored_key_rates(connection, curve, NOK), received, NOK)

    def delete_index(self):
        shutil.rmtree(self.home.path / "store" / "index")


@pytest.fixture
def ingester(offline, monkeypatch):
    return Ingester(offline, monkeypatch)


@pytest.fixture
def daily(ingester):
    for date in DATES:
        ingester.home.drop(TABLE.loc[[date]], f"{date}.csv")
    return ingester


def test_a_night_parses_its_day_and_unstored_history_and_gets_what_all_files_give(daily):
    daily.home.drop("date,swap_5y\n2099-01-05,4\n", "ahead.csv")
    daily.home.drop("date,key_rate\n2001-01-02,7\n2002-01-02,700\n", "key.csv")
    daily.store_days(DATES[:3] + DATES[4:-1])
    few = daily.receive()
    assert daily.parsed == [str(DATES[3]), str(LAST), "ahead"]
    daily.delete_index()
    every = daily.receive()
    assert len(daily.parsed) == len(DATES) + 2

    ours, theirs = (daily.assembled(received, [LAST]) for received in (few, every))
    pd.testing.assert_frame_equal(
        *(one.quotes.sort_values(KEY, ignore_index=True) for one in (ours, theirs))
    )
    assert (
        ours.no_quotes_reason == theirs.no_quotes_reason
        and "2001-01-02 to 2099-01-05" in ours.no_quotes_reason.detail
    )
    assert usable_dates(daily.curve(), few).equals(usable_dates(daily.curve(), every))
    assert few.checksums == every.checksums
    assert list(revision_diff.future_quotes(few, LAST).values()) == [dt.date(2099, 1, 5)]
    pd.testing.assert_frame_equal(daily.key_rate_changes(few), daily.key_rate_changes(every))
    assert len(daily.key_rate_changes(few)) == 3  # That of 2001, and the unstored days.
    assert unusable_key_rates(few, NOK) == unusable_key_rates(every, NOK) != []

    daily.receive(DATES[-3], DATES[-3])  # The stored day after it is screened again.
    assert daily.parsed == [*map(str, [DATES[3], *DATES[-3:]]), "ahead"]


def test_an_old_correction_is_noticed_though_its_file_keeps_its_size_and_time(daily):
    fix = daily.home.drop(f"date,swap_5y\n{DATES[1]},{TABLE['swap_5y'].iloc[1]:07.4f}\n", "fix.csv")
    daily.store_days(DATES)
    before = fix.stat()
    fix.write_text(f"date,swap_5y\n{DATES[1]},03.9999\n")
    os.utime(fix, ns=(before.st_atime_ns, before.st_mtime_ns))
    daily.home.drop(TABLE[["key_rate"]], "key.csv")  # New too, but no reason to read its days.
    assert fix.stat().st_size == before.st_size
    daily.receive()
    received = daily.receive()  # The first run may have crashed before it sent its alert.
    assert daily.parsed == [str(DATES[1]), str(LAST), "fix", "key"]
    (daily.home.inbox / f"{DATES[1]}.csv").unlink()
    received = daily.receive()
    with daily.store.reading() as connection:
        (found,) = revision_diff.unapplied_corrections(connection, daily.curve(), received, LAST)
    assert found.date == DATES[1] and found.changes[0].endswith("to 3.9999")


def test_a_file_of_quotes_that_is_not_parsed_withdraws_no_key_rate(ingester):
    ingester.home.drop(TABLE[:3], "old.csv")
    ingester.store_days(DATES[:3])
    changes = ingester.key_rate_changes(ingester.receive())
    with ingester.store.writing() as connection:
        record_key_rates(connection, "nok", changes)
    ingester.home.drop(TABLE[:2], "old.csv")
    ingester.store_days(DATES[:2])
    assert ingester.key_rate_changes(ingester.receive()).empty and ingester.parsed == []


def test_old_key_rates_reach_a_new_curve_and_curves_share_their_parsing(ingester):
    table = 'sources = [{ path = "inbox" }]\nkey_rate = "key.csv"\n'
    ingester.home.configure(f"[curves.nok]\n{table}[curves.other]\n{table}")
    ingester.home.drop(simulated(1))
    key = ingester.home.drop("date,key_rate\n2001-01-02,7\n", "../key.csv")
    ingester.receive()
    other = ingester.receive(curve="other", same_run=True)
    assert ingester.parsed == [] and len(other.quotes) == simulated(1).size
    assert ingester.key_rate_changes(other, "other")["rate_pct"].tolist() == [7]
    ingester.home.drop("date,key_rate\n2001-01-02,6\n", key)
    assert ingester.key_rate_changes(ingester.receive())["rate_pct"].tolist() == [6]


def test_notes_are_logged_once_and_problems_reported_every_time(ingester):
    noted = ingester.home.drop(simulated(1).assign(colour=1))
    ingester.home.drop("no table here\n", "broken.csv")
    first = ingester.receive()
    assert "colour" in ingester.warnings[0] and "broken.csv" in first.problems[0]
    os.utime(noted, (noted.stat().st_mtime - 1,) * 2)
    shutil.rmtree(ingester.home.path / "received")
    assert ingester.receive().problems == first.problems
    assert (ingester.warnings, ingester.parsed) == ([], ["quotes"])
    assert len(list((ingester.home.path / "received").iterdir())) == 2

    (index,) = (ingester.home.path / "store" / "index").glob("*.gz")
    whole = index.read_bytes()
    for damaged in (b"", whole[:-9], whole[:40] + bytes(16) + whole[56:]):
        index.write_bytes(damaged)
        assert ingester.receive().problems == first.problems and len(ingester.parsed) == 2
    ingester.home.configure('[read]\ncolumns = { colour = "nowa" }')
    assert "nowa_on" in set(ingester.receive().quotes["name"])


def test_a_file_with_only_terms_is_always_read(ingester):
    ingester.home.configure("[curves.de-bund]")
    bonds = simulated_bonds().set_index("isin")
    ingester.home.drop(
        bonds[["date", "type", "maturity", "coupon_pct", "dirty_price"]], "de-bund/a.csv"
    )
    ingester.home.drop(bonds[["maturity", "coupon_pct"]].assign(issuer="Bund"), "de-bund/terms.csv")
    ingester.receive(curve="de-bund")
    assert set(ingester.receive(curve="de-bund").quotes["issuer"]) == {"Bund"}


@pytest.mark.parametrize("form", ["utf-8", "utf-16", "xlsx", "error"])
def test_secrets_that_a_reply_echoes_are_neither_archived_nor_reported(
    ingester, web, monkeypatch, form
):
    secrets = ["head/er+t0ken", "query-s3cret", "0a1b2c3d4e5f6a7b8c9d", "pass-w0rd"]
    monkeypatch.setenv("FEED", f"Bearer {secrets[0]}")
    url = f"http://me:{secrets[3]}@{web.address}/{secrets[2]}?key=swap_5y&apikey={secrets[1]}"
    ingester.home.configure(
        f'[[curves.nok.sources]]\nurl = "{url}"\nsecret_headers = {{ X-Token = "FEED" }}'
    )
    echoes = [*secrets, quote(secrets[0], safe="")]
    table = simulated(1).assign(**dict.fromkeys(echoes, 1), swap_2y=secrets[0])
    if form == "xlsx":
        book = io.BytesIO()
        table.to_excel(book)
        body = book.getvalue()
    elif form == "error":
        body = f"date,{','.join(echoes)}\n{LAST},1,1,1,1,1\n".encode()
    else:
        body = table.to_csv().encode(form)
    web.answer = lambda path: (200, {}, body)
    received = ingester.receive()
    (path,) = (ingester.home.path / "received").iterdir()
    kept = gzip.decompress(path.read_bytes())
    if form == "xlsx":
        with zipfile.ZipFile(io.BytesIO(kept)) as archive:
            kept = b"".join(map(archive.read, archive.namelist()))
    reported = " ".join([*ingester.warnings, *received.problems, received.quotes.to_csv()])
    everything = kept.decode("utf-16" if form == "utf-16" else "utf-8") + reported
    assert "xxxxxxxxx" in reported and not [echo for echo in echoes if echo in everything]
    assert ("swap_5y" in set(received.quotes["name"])) == (form != "error")


def test_an_unknown_column_is_noted_once_and_not_with_each_nights_file(offline):
    config, store, notes = Config.load(offline.path), Store(offline.path), []
    store.prepare()
    for number, date in enumerate(DATES[:3]):
        extra = {"Brent": 80.0} | ({"Gold": 2000.0} if number == 2 else {})
        offline.drop(TABLE.loc[[date]].assign(**extra), f"{date}.csv")
        options = {"named": False, "schedule": config.settings.schedule, "warn": notes.append}
        intake.receive(store, config.curve("nok"), date, date, **options)
    assert [("Brent" in note, "Gold" in note) for note in notes] == [(True, False), (True, True)]
