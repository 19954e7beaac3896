"""How a change in simulated quotes is measured and described."""

import datetime as dt
from dataclasses import replace

import pandas as pd
import pytest

from tests.support import LAST, simulated
from tests.warehouse.versions.runs import index_of
from warehouse.versions import revision_diff
from warehouse.versions.revision_diff import Correction, Revision

TABLE = simulated(3).round(2)
DATES = list(TABLE.index)


def changed(table, **bp):
    return table.assign(**{name: (table[name] + size / 100).round(2) for name, size in bp.items()})


def revisions(runs, dates=DATES):
    return revision_diff.revisions(runs.connection, runs.curve, index_of(dates))


def largest_change_bp(runs, date, before, after):
    query = """SELECT forward_3m_pct FROM audit.curves
        WHERE trade_date = ? AND version = ? AND maturity_years <= 5 ORDER BY maturity_years"""
    old, new = (runs.rows(query, date, version) for version in (before, after))
    return max((100 * (b - a) for (a,), (b,) in zip(old, new, strict=True)), key=abs)


def test_each_days_last_curve_is_compared_with_the_one_before_within_five_years(runs):
    runs.run(runs.named(TABLE))
    assert revisions(runs) == revisions(runs, []) == []
    runs.run(runs.named(changed(TABLE[:1], swap_2y=1)))
    runs.run(runs.named(changed(TABLE, swap_6y=-4, swap_7y=-8, swap_8y=-11)))
    found = revisions(runs)
    assert [(one.correction.date, one.earlier_version) for one in found] == list(
        zip(DATES, [2, 1, 1], strict=True)
    )
    for one in found:
        date, before = one.correction.date, one.earlier_version
        assert one.change_bp == pytest.approx(largest_change_bp(runs, date, before, before + 1))
    assert [one.correction.share for one in found] == [4 / 13, 3 / 13, 3 / 13]
    assert revisions(runs, DATES[1:2]) == found[1:2]


def test_the_forward_at_five_years_counts_and_the_next_does_not(runs):
    runs.run(runs.named(TABLE[-1:]))
    runs.run(runs.named(changed(TABLE[-1:], swap_2y=1)))
    runs.rows(
        """UPDATE audit.curves SET forward_3m_pct = CASE
            WHEN version = 1 THEN 4 WHEN maturity_years = 5 THEN 3.5
            WHEN maturity_years > 5 THEN 9 ELSE 4.25 END"""
    )
    assert [one.change_bp for one in revisions(runs)] == [-50]


def test_a_new_curve_from_the_same_quotes_is_no_revision(runs):
    runs.drop(TABLE)
    runs.run()
    runs.run(force=True)
    assert runs.versions() == [2, 2, 2] and revisions(runs) == []


def test_a_correction_lists_the_used_quotes_that_changed_with_the_largest_first(runs):
    day = TABLE[-1:].assign(swap_2y=4.0, swap_3y=3.9, swap_9y=3.8, nowa=4.5)
    old = runs.drop(day, "../old.csv")
    runs.run(runs.receive(old))
    new = runs.drop(day.assign(swap_2y=4.01, swap_3y=3.87, swap_9y=None, nowa=4.6), "../new.csv")
    runs.run(runs.receive(new))
    (found,) = revisions(runs)
    changes = ["swap_3y 3.9 to 3.87", "swap_2y 4 to 4.01", "swap_9y 3.8 to none"]
    assert found.correction == Correction(LAST, [str(new), str(old)], changes, 3 / 13)


@pytest.mark.parametrize(
    ("changes", "listed"),
    [("a", "a"), ("abcde", "a, b, c, d, e"), ("abcdef", "a, b, c, d, e and 1 more")],
)
def test_a_correction_names_its_files_and_at_most_five_quotes(changes, listed):
    assert str(Correction(LAST, ["x.csv", "y.csv"], list(changes), 1)) == f"x.csv, y.csv: {listed}"


@pytest.mark.parametrize(("change_bp", "alerted"), [(5, False), (5.01, True), (-5.01, True)])
def test_a_revision_needs_an_alert_past_5_bp(runs, change_bp, alerted):
    revision = Revision(Correction(LAST, [], [], 0), 1, change_bp)
    assert revision.needs_alert(runs.curve) == alerted


def unapplied(runs, received, before=LAST):
    found = revision_diff.unapplied_corrections(runs.connection, runs.curve, received, before)
    return {one.date: one.changes for one in found}


def test_corrections_in_new_files_are_reported_for_stored_days_before_the_look_back(runs):
    runs.drop(TABLE.assign(swap_5y=[3.91, 3.92, 3.93]))
    runs.run()
    assert unapplied(runs, runs.receive()) == {}
    runs.drop(simulated(4).round(2).assign(swap_5y=3.95))
    received = runs.receive()
    assert unapplied(runs, received) == {
        DATES[0]: ["swap_5y 3.91 to 3.95"],
        DATES[1]: ["swap_5y 3.92 to 3.95"],
    }
    assert unapplied(runs, replace(received, new=set())) == {}


def test_a_correction_to_a_holiday_or_one_that_was_tried_and_failed_is_not_reported(runs):
    table = TABLE[:2].set_axis(pd.Index([dt.date(2024, 3, 9), DATES[1]], name="date"))
    runs.drop(table)
    assert runs.run()["status"].tolist() == ["skipped", "published"]
    runs.drop(table[["swap_5y"]].assign(swap_5y=3.95))
    assert list(unapplied(runs, runs.receive())) == [DATES[1]]
    assert runs.run(dates=DATES[1:2])["status"].tolist() == ["failed"]
    assert unapplied(runs, runs.receive()) == {}


def test_a_disputed_correction_is_reported_and_an_outranked_one_is_not(runs):
    runs.configure('[read]\nprefer = ["quotes*"]')
    runs.drop(TABLE[:1].assign(swap_5y=3.91))
    runs.run()
    runs.drop(f"date,swap_5y\n{DATES[0]},3.99\n", "other.csv")
    assert unapplied(runs, runs.receive()) == {}
    runs.drop(pd.concat([TABLE[:1].assign(swap_5y=rate) for rate in (3.95, 3.91)]))
    assert unapplied(runs, runs.receive()) == {DATES[0]: ["swap_5y 3.91 to 3.95"]}


def test_each_file_is_reported_with_its_first_date_that_is_still_to_come(runs):
    path = runs.drop("date,swap_5y\n2024-03-15,4\n2099-01-05,4\n2099-01-06,4\n2099-01-07,4\n")
    runs.drop("date,key_rate\n2099-01-07,4\n", "announced.csv")
    found = revision_diff.future_quotes(runs.receive(), dt.date(2099, 1, 5))
    assert found == {str(path): dt.date(2099, 1, 6)}
