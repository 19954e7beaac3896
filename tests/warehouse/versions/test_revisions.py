"""Which value of a quote is current, when simulated files disagree or change."""

from dataclasses import replace

import pytest

from nokcurve.errors import ConfigError
from nokcurve.instruments.simulation import as_csv
from tests.support import LAST, simulated
from tests.warehouse.versions.runs import index_of
from warehouse.store import utc_now
from warehouse.versions.revisions import quotes_for, reverted, revised_dates

TABLE = simulated(2)
EVE = TABLE.index[0]
ORIGINAL, CORRECTED = TABLE["swap_5y"].tolist(), [3.98, 3.99]
FIXED = TABLE.assign(swap_5y=CORRECTED)
FIX = FIXED[["swap_5y"]]
TWO_SOURCES = """
[curves.nok]
sources = [{ path = "inbox/a", prefer = ["best*"] }, { path = "inbox/b", priority = %d }]
"""


def verdicts(received):
    """Return the values of the last day's 5-year swap in the input, with their reasons."""
    quotes = received.on(index_of([LAST])).query("name == 'swap_5y'")
    return dict(zip(quotes["rate_pct"], quotes["reason"], strict=True))


def test_the_same_quotes_make_no_version_even_from_another_file(runs):
    path = runs.drop(TABLE)
    runs.run()
    assert runs.run().empty
    path.unlink()
    runs.drop(TABLE.iloc[::-1, ::-1].to_csv(sep=";", decimal=","), "other.csv")
    assert runs.run().empty and runs.versions() == [1, 1]


def test_a_newer_file_revises_a_quote_and_the_past_can_be_asked_for(runs):
    runs.drop(TABLE, "vendor.csv")
    runs.run()
    then = utc_now()
    runs.drop(FIX, "correction.csv")
    assert set(runs.run()["status"]) == {"published"}
    assert (runs.versions(), runs.rates()) == ([2, 2], CORRECTED)
    as_of = "SELECT rate_pct FROM quotes_as_of(?) WHERE name = 'swap_5y' ORDER BY trade_date"
    assert runs.rows(as_of, then) == [(rate,) for rate in ORIGINAL]


def test_rewriting_the_old_file_does_not_undo_a_correction_but_a_new_file_does(runs):
    runs.drop(TABLE, "vendor.csv")
    runs.run()
    runs.drop(FIX, "correction.csv")
    runs.run()
    runs.drop(simulated(3), "vendor.csv")
    runs.run(dates=TABLE.index)
    assert (runs.versions(), runs.rates()) == ([2, 2], CORRECTED)
    runs.drop(TABLE, "second-correction.csv")
    runs.run(dates=TABLE.index)
    assert (runs.versions(), runs.rates()) == ([3, 3], ORIGINAL)


def test_a_new_value_in_the_old_file_revises_a_correction(runs):
    runs.drop(TABLE, "vendor.csv")
    runs.run()
    runs.drop(FIX, "correction.csv")
    runs.run()
    runs.drop(TABLE.assign(swap_5y=[3.96, 3.97]), "vendor.csv")
    runs.run()
    assert runs.rates() == [3.96, 3.97]


def test_a_value_is_as_old_as_its_first_storing_from_any_file(runs):
    runs.drop(TABLE, "vendor.csv")
    runs.run()
    runs.drop(FIX, "correction.csv")
    runs.run()
    runs.run(runs.named(TABLE))
    assert verdicts(runs.receive()) == {3.99: ""}


def test_a_named_correction_outlasts_the_old_file(runs):
    runs.drop(TABLE)
    runs.run()
    runs.run(runs.named(FIXED))
    assert runs.run().empty and runs.rates() == CORRECTED
    runs.drop(TABLE.assign(swap_5y=[ORIGINAL[0], 3.97]))  # A value that was never stored wins.
    runs.run()
    assert runs.rates() == [3.98, 3.97]


def test_a_file_may_go_back_to_its_own_earlier_value(runs):
    for table in (TABLE, FIXED, TABLE):
        runs.drop(table)
        runs.run()
    assert (runs.versions(), runs.rates()) == ([3, 3], ORIGINAL)


def test_archiving_a_file_withdraws_nothing_and_a_late_conflict_leaves_the_curve(runs):
    path = runs.drop(TABLE[1:])
    runs.run()
    runs.run(runs.named(FIXED[1:]))
    path.unlink()
    runs.drop("date,swap_2y,nowa\n2024-03-15,4.2,4.5\n", "late.csv")
    runs.drop("date,nowa\n2024-03-15,4.49\n", "rival.csv")  # A quote that the method does not use.
    assert runs.run()["status"].tolist() == ["published"]
    assert (runs.versions(), runs.rates(), runs.rates("swap_2y")) == ([3], [3.99], [4.2])
    assert runs.rows("SELECT n_quotes FROM parameters") == [(13,)]

    runs.drop("date,swap_2y\n2024-03-15,4.2\n2024-03-15,4.3\n", "late.csv")
    assert runs.run()["code"].tolist() == ["conflict"] and runs.versions() == [3]


def test_a_correction_that_arrives_with_a_copy_of_the_original_wins(runs):
    runs.run(runs.named(TABLE, "vendor.csv"))
    # A named file is the whole day, and one quote is too few.
    assert set(runs.run(runs.named(FIX, "fix.csv"))["code"]) == {"too_few_quotes"}
    runs.drop(TABLE, "vendor.csv")
    runs.drop(FIX, "fix.csv")
    assert set(runs.run()["status"]) == {"published"} and runs.rates() == CORRECTED


def test_two_new_files_that_disagree_are_a_conflict_although_one_came_first(runs):
    runs.drop(TABLE, "vendor.csv")
    runs.receive()
    runs.drop(FIX, "correction.csv")
    assert set(verdicts(runs.receive()).values()) == {"conflict"}


def test_two_sources_that_disagree_fail_that_day_until_one_has_priority(runs):
    runs.drop(TABLE, "a/quotes.csv")
    runs.drop(FIXED[1:], "b/quotes.csv")
    runs.configure(TWO_SOURCES % 0)
    days = runs.run()
    assert days["status"].tolist() == ["published", "failed"] and "priority" in days["reason"][1]
    runs.configure(TWO_SOURCES % 1)
    assert runs.run()["status"].tolist() == ["published"] and runs.rates() == [ORIGINAL[0], 3.99]


def test_one_source_never_revises_another_but_named_files_count_as_one(runs):
    runs.configure(TWO_SOURCES % 0)
    original = runs.drop(TABLE, "a/quotes.csv")
    runs.run()
    correction = runs.drop(FIX, "b/fix.csv")
    assert verdicts(runs.receive()) == {ORIGINAL[1]: "conflict", 3.99: "conflict"}
    assert verdicts(runs.receive(original, correction)) == {3.99: ""}


@pytest.mark.parametrize(("priority", "winner"), [(0, 3.91), (1, 3.93)])
def test_a_preferred_file_wins_within_its_source_but_not_against_priority(runs, priority, winner):
    runs.configure(TWO_SOURCES % priority)
    for name, rate in {"a/best.csv": 3.91, "a/other.csv": 3.92, "b/quotes.csv": 3.93}.items():
        runs.drop(FIX.assign(swap_5y=rate), name)
    expected = dict.fromkeys([3.91, 3.92, 3.93], "outranked") | {winner: ""}
    assert verdicts(runs.receive()) == expected


def test_a_file_withdraws_a_quote_by_having_its_day_without_it(runs):
    runs.drop(TABLE)
    runs.run()
    runs.drop(TABLE[1:].drop(columns="swap_5y"))
    runs.run(dates=TABLE.index)
    assert (runs.versions(), runs.rates()) == ([1, 2], ORIGINAL[:1])


def test_a_named_file_replaces_its_own_days_whole_and_leaves_the_others(runs):
    runs.drop(TABLE)
    runs.run()
    runs.run(runs.named(TABLE[1:].drop(columns="swap_5y")), TABLE.index)
    assert (runs.versions(), runs.rates()) == ([1, 2], ORIGINAL[:1])


def test_one_real_quote_replaces_all_of_its_days_simulated_ones(runs):
    path = runs.drop(as_csv(TABLE), "demo.csv")
    assert runs.run()["simulated"].all()
    path.unlink()
    runs.drop(FIX[1:], "unmarked.csv")
    quotes = quotes_for(runs.connection, "nok", runs.receive(), index_of(TABLE.index))
    assert quotes.index.tolist() == list(range(14))
    assert quotes["simulated"].groupby(quotes["trade_date"]).agg(list).tolist() == [
        [True] * 13,
        [False],
    ]


def test_a_run_with_no_input_takes_the_last_version_and_any_other_the_one_in_effect(runs):
    runs.run(runs.named(TABLE[1:]))
    runs.run(runs.named(FIX[1:]))  # This rerun fails.
    empty, day = runs.receive(), index_of([LAST])
    assert len(quotes_for(runs.connection, "nok", empty, day)) == 13
    assert len(quotes_for(runs.connection, "nok", replace(empty, origin="none"), day)) == 1


def test_a_revert_is_a_new_version_that_the_files_do_not_undo(runs):
    for table in (TABLE, FIXED):
        path = runs.drop(table[1:])
        runs.run()
    runs.run(reverted(runs.connection, "nok", LAST, 1))
    assert runs.run().empty and (runs.versions(), runs.rates()) == ([3], ORIGINAL[1:])
    assert set(reverted(runs.connection, "nok", LAST, 3).checksums) == {f"{path} (version 3)"}
    with pytest.raises(ConfigError, match="nok 2024-03-15 has no version 4 with quotes"):
        reverted(runs.connection, "nok", LAST, 4)


def revised(runs):
    found = revised_dates(runs.connection, "nok", runs.receive(), index_of(simulated(3).index))
    return list(found.date)


def test_a_stored_day_is_revised_by_a_new_value_or_a_withdrawal_and_by_nothing_else(runs):
    path = runs.drop(TABLE)
    runs.run()
    runs.drop(simulated(3))
    assert revised(runs) == []
    runs.drop(TABLE.assign(swap_5y=[ORIGINAL[0], 3.99]))
    assert revised(runs) == [LAST]
    runs.drop(TABLE.assign(swap_5y=[None, ORIGINAL[1]]))
    assert revised(runs) == [EVE]
    path.unlink()
    assert revised(runs) == []


def test_input_that_has_already_failed_is_not_a_revision_again(runs):
    runs.drop(TABLE[1:])
    runs.run()
    runs.drop(FIX[1:])
    assert revised(runs) == [LAST]
    assert runs.run()["status"].tolist() == ["failed"]
    assert revised(runs) == []
