"""Which simulated days a run screens, with what history, and which get a new version."""

from dataclasses import replace

import pandas as pd
import pytest

from nokcurve.instruments.simulation import as_csv, simulate
from tests.support import LAST, NOK, simulated
from tests.warehouse.versions.runs import index_of
from warehouse.versions import planning
from warehouse.versions.planning import Chunk, assemble, usable_dates
from warehouse.versions.revisions import Received, UnparsedFiles

HISTORY_DAYS = 270
YEAR = simulate(NOK, LAST, HISTORY_DAYS + 3)


def dates_of(chunks):
    return [(list(chunk.requested.date), list(chunk.affected.date)) for chunk in chunks]


def input_with(dates, quotes_per_day):
    quotes = pd.DataFrame({"trade_date": index_of(dates).repeat(quotes_per_day)})
    return Received(quotes, {}, set(), [], "configured")


def assembled(runs, received, requested):
    dates = index_of(requested)
    return assemble(runs.store, runs.curve, received, Chunk(dates, dates[:0], force=False))


def test_a_date_is_a_day_only_if_it_has_a_quote_that_the_method_uses(runs):
    runs.drop("date,swap_5y,key_rate,nowa\n2024-03-13,,4.5,\n2024-03-14,,,4.5\n2024-03-15,4,,\n")
    unparsed = UnparsedFiles(usable_dates=index_of(["2024-03-01"]))
    found = usable_dates(runs.curve, replace(runs.receive(), unparsed=unparsed))
    assert found.equals(index_of(["2024-03-01", LAST]))


def test_a_day_affects_the_270_stored_days_after_it_and_has_the_270_before_as_history(runs):
    runs.drop(YEAR[["swap_5y"]])  # One quote makes a stored day, although it fails.
    received, dates = runs.receive(), list(YEAR.index)
    runs.run(received)
    assert dates_of(runs.chunks(received, [dates[1]])) == [([dates[1]], dates[2:-1])]
    quotes = assembled(runs, received, [dates[-2]]).quotes
    assert sorted(quotes["trade_date"].dt.date) == dates[1:-1]


def test_a_stored_day_without_quotes_is_not_affected(runs):
    table = simulated(4)
    dates = list(table.index)
    runs.drop(table.drop(dates[2]))
    runs.run(dates=dates)
    assert dates_of(runs.chunks(runs.receive(), dates[:1])) == [(dates[:1], [dates[1], dates[3]])]
    assert dates_of(runs.chunks(runs.receive(), [dates[0], LAST])) == [
        ([dates[0], LAST], [dates[1]])
    ]


@pytest.mark.parametrize(
    ("model", "days", "max_days", "quotes_per_day", "sizes"),
    [
        ("svensson", 6, 6, 13, [6]),
        ("svensson", 7, 6, 13, [4, 3]),
        ("svensson", 101, 2500, 13, [101]),
        ("smoothing-spline", 100, 2500, 13, [100]),
        ("smoothing-spline", 101, 2500, 13, [51, 50]),
        ("smoothing-spline", 7, 6, 13, [4, 3]),
        ("svensson", 4, 2500, 10_000, [4]),
        ("svensson", 13, 2500, 3077, [7, 6]),  # That is 40,001 quotes.
        ("svensson", 2, 2500, 50_000, [1, 1]),
    ],
)
def test_chunks_are_even_and_limited_in_days_splines_and_quotes(
    runs, model, days, max_days, quotes_per_day, sizes
):
    runs.curve = replace(runs.curve, method=runs.curve.method.replace(model=model))
    dates = list(YEAR.index[:days])
    chunks = runs.chunks(input_with(dates, quotes_per_day), dates, max_days)
    assert [len(chunk.dates) for chunk in chunks] == sizes
    assert [date for chunk in chunks for date in chunk.requested.date] == dates


def test_stored_quotes_count_towards_a_chunks_size(runs, monkeypatch):
    runs.drop(simulated(2))
    runs.run()
    monkeypatch.setattr(planning, "_MAX_CHUNK_QUOTES", 13)
    dates = list(simulated(2).index)
    assert len(runs.chunks(input_with(dates, 1), dates)) == 2


def test_history_is_what_is_stored_and_comes_from_the_input_only_where_nothing_is(runs):
    table = simulated(5)[["swap_5y"]].assign(swap_5y=1.0)
    runs.drop(table)
    runs.run(dates=table.index[[1, 3]])
    runs.drop(table + 1)
    found = assembled(runs, runs.receive(), table.index[[2, 3]])
    assert found.quotes.sort_values("trade_date")["rate_pct"].tolist() == [2, 1, 2, 2]
    assert list(found.stored.index.date) == [table.index[3]]


def test_force_makes_a_version_of_the_requested_days_alone(runs):
    table = simulated(3)
    runs.drop(table)
    runs.run()
    runs.run(dates=table.index[1:2])
    assert list(runs.changes.unchanged.index.date) == [table.index[1]]
    runs.run(dates=table.index[1:2], force=True)
    assert runs.versions() == [1, 2, 1] and runs.changes.unchanged.empty


def test_a_correction_revises_just_the_later_days_whose_filtering_it_changes(runs):
    table = simulated(7)
    frozen = table.copy()
    frozen.iloc[1:5, 7] = frozen.iloc[1, 7]
    runs.drop(frozen)
    runs.run()
    assert runs.rows("SELECT trade_date FROM quotes WHERE reason = 'stale'") == [(table.index[4],)]
    runs.run(runs.named(table[2:3]))
    assert runs.versions() == [1, 1, 2, 1, 2, 1, 1]
    assert runs.rows("FROM quotes WHERE reason = 'stale'") == []


def test_a_setting_makes_new_versions_but_a_premium_only_from_its_start(runs):
    runs.drop(simulated(2))
    runs.run()
    runs.configure(
        f'[[curves.nok.premia]]\nname = "new"\nkind = "key_rate"\nstart = {LAST}\nbp = [40]'
    )
    runs.run()
    assert runs.versions() == [1, 2]
    spreads = runs.rows("SELECT DISTINCT key_rate_spread_bp FROM curves ORDER BY trade_date")
    assert spreads == [(25,), (40,)]
    runs.configure("[curves.nok.settings]\nstabilised = true")
    runs.run(dates=simulated(2).index[:1])
    assert runs.versions() == [2, 2]
    assert runs.rows("SELECT count(*) FROM audit.curves") == [(4 * 41,)]


def test_a_failed_rerun_leaves_the_curve_and_is_replaced_only_when_its_day_is_requested(runs):
    table = simulated(2)
    runs.drop(table)
    runs.run()
    good = runs.rows("FROM curves ORDER BY ALL")
    assert runs.run(runs.named(table.iloc[1:, :3]))["takes_effect"].tolist() == [False]
    assert runs.rows("FROM curves ORDER BY ALL") == good
    assert runs.rows("SELECT DISTINCT status, version FROM days") == [("published", 1)]
    assert runs.run(dates=table.index[:1]).empty
    assert runs.run()["status"].tolist() == ["published"] and runs.versions() == [1, 3]


def test_only_the_days_with_a_simulated_quote_are_marked_as_simulated(runs):
    runs.drop(as_csv(simulated(2)[:1]), "marked.csv")
    runs.drop(simulated(1), "unmarked.csv")
    assert runs.run()["simulated"].tolist() == [True, False]


def test_a_day_without_quotes_is_skipped_if_closed_and_otherwise_fails_with_the_cause(runs):
    assert runs.run(dates=[LAST])["reason"].tolist() == [
        "no_quotes: none were received for this day"
    ]
    runs.drop(simulated(2))
    received = replace(
        runs.receive(),
        problems=["a.csv is broken.", "b.csv is too."],
        unparsed=UnparsedFiles(dates=index_of(["2024-01-02"])),
    )
    days = runs.run(received, ["2024-03-16", "2024-03-18"])
    assert days["status"].tolist() == ["skipped", "failed"]
    assert days["reason"][1] == (
        "no_quotes: none were received for this day (the input runs from 2024-01-02 to "
        "2024-03-15). Not read: a.csv is broken"
    )
