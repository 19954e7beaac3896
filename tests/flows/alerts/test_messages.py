"""Each alert gives its date, its cause and the next step, and some are sent only once."""

import datetime as dt
from pathlib import Path

import pytest

from flows.alerts import messages
from tests.flows.alerts.support import (
    HOME,
    OPTIONS,
    bad,
    correction,
    march,
    outcome,
    revision,
    subject,
)
from warehouse.durability.incidents import Incident

TODAY, NEXT_MONTH = march(15), dt.date(2024, 4, 2)
STATUS = "`nokcurve status --home /srv/rates`"


def run_on(day):
    return f"`nokcurve run --date {march(day)} {OPTIONS}`"


def bad_days(days, details=()):
    return messages.bad_days(HOME, "nok", outcome(days).days, list(details))


def next_step(alert):
    assert alert.lines[-1].startswith("Next: ")
    return alert.lines[-1]


def test_a_command_can_be_pasted_even_if_the_home_has_a_space():
    assert messages.command(Path("/my rates"), "run") == "nokcurve run --home '/my rates'"


def test_one_bad_day_gives_its_reason_the_details_and_the_commands():
    alert = bad_days({15: bad(takes_effect=False)}, ["No swap_9y."])
    assert alert.title == "nokcurve: nok 2024-03-15 failed"
    assert alert.lines[:-1] == [
        "2024-03-15 failed: poor_fit: why. The earlier curve stands.",
        "No swap_9y.",
    ]
    assert f"`nokcurve explain 2024-03-15 {OPTIONS}`" in next_step(alert)
    assert run_on(15) in next_step(alert) and alert.once_key is None


def test_of_several_bad_days_the_latest_failed_one_leads_and_decides_the_next_step():
    alert = bad_days({12: bad(), 13: bad(), 14: bad(code="conflict"), 15: bad("degraded")})
    assert alert.title == "nokcurve: nok 2024-03-14 and 3 more failed"
    assert subject(alert) == ("failed", "nok", march(14))
    assert [line[8:10] for line in alert.lines[:-1]] == ["14", "13", "12", "15"]
    assert next_step(alert) == f"Next: Settle the conflict, then run {run_on(14)}."
    assert "and 1 more degraded" in bad_days({14: bad("degraded"), 15: bad("degraded")}).title


@pytest.mark.parametrize(
    ("code", "advice"),
    [
        ("no_quotes", "why the quotes did not arrive"),
        ("decimals", "in percent"),
        ("repeated_day", "`nokcurve revert`"),
        ("frozen", "the feed updates"),
        ("copied", "the feed updates"),
        ("stale", "the feed updates"),
        ("early", "that day's real quotes"),
        ("no_deposits", "use.deposit.optional"),
        ("level_jump", "unit and market"),
    ],
)
def test_the_next_step_fits_the_cause(code, advice):
    assert advice in next_step(bad_days({15: bad(code=code)}))


@pytest.mark.parametrize(("count", "rest"), [(10, []), (11, ["And 1 more day."])])
def test_at_most_ten_bad_days_are_listed(count, rest):
    lines = messages.day_lines(outcome(dict.fromkeys(range(1, count + 1), bad())).days)
    assert lines[0] == f"{march(count)} failed: poor_fit: why." and lines[10:] == rest


@pytest.mark.parametrize(("count", "rest"), [(10, []), (11, ["And 1 more before these."])])
def test_other_lists_keep_their_last_ten_lines(count, rest):
    lines = messages.remark_lines({march(day): "Big." for day in range(1, count + 1)})
    assert lines == [f"{march(day)}: Big." for day in range(count - 9, count + 1)] + rest


def test_incomplete_days_are_rerun_from_the_first():
    alert = messages.incomplete(HOME, "nok", {march(14): ["No 9Y.", "No 1M."], TODAY: ["No 9Y."]})
    assert alert.title == "nokcurve: nok 2024-03-14 published with quotes missing"
    assert alert.lines[0] == "2024-03-14 lacks usual quotes. No 9Y. No 1M."
    assert run_on(14) in next_step(alert)


def test_unusual_moves_are_named_after_the_last():
    alert = messages.unusual(HOME, "nok", {march(14): "Up.", TODAY: "Down."})
    assert alert.title == "nokcurve: nok 2024-03-15 published after an unusual move"
    assert alert.lines[:-1] == ["2024-03-14: Up.", "2024-03-15: Down."]
    assert run_on(15) in next_step(alert)


def test_a_revision_gives_its_size_its_quotes_and_the_command_that_undoes_it():
    alert = messages.revised(HOME, "nok", [revision(12, -20.4), revision(13), revision(14)], None)
    assert alert.title == "nokcurve: nok 2024-03-14 was revised"
    assert alert.lines[0] == (
        "2024-03-12 was revised, and its path moved by up to -20 bp. new.csv: swap_5y 3.9 to 4. "
        f"To undo it, run `nokcurve revert 2024-03-12 --version 1 {OPTIONS}`."
    )
    assert "do nothing" in next_step(alert) and len(alert.lines) == 4
    assert run_on(15) in next_step(messages.revised(HOME, "nok", [revision(14)], TODAY))


def test_old_corrections_give_the_backfill_that_applies_them_all():
    alert = messages.old_corrections(HOME, "nok", [correction(1), correction(4), correction(5)])
    assert "correction of 2024-03-05" in alert.title
    assert alert.lines[0] == "2024-03-01, in new.csv: swap_5y 3.9 to 4."
    assert f"`nokcurve backfill --start 2024-03-01 --end 2024-03-05 {OPTIONS}`" in next_step(alert)


def test_future_quotes_name_their_file_and_date():
    alert = messages.future("nok", TODAY, {"a.csv": march(18)})
    assert "nok has quotes dated in the future" in alert.title
    assert alert.lines[0].startswith("a.csv has quotes for 2024-03-18")
    assert "correct the date" in next_step(alert)


def test_unreadable_input_lists_ten_problems_and_says_that_the_day_went_on():
    problems = [f"problem {n}" for n in range(12)]
    alert = messages.unreadable(HOME, "nok", TODAY, problems)
    assert alert.lines[:-1] == [*problems[:10], "On 2024-03-15, the other sources were used."]
    assert "cannot be read" in alert.title and "`nokcurve check FILE`" in next_step(alert)


def test_a_digest_lists_everything_and_is_dated_by_its_last_bad_day():
    days = outcome({11: bad(), 12: bad(), 13: bad("degraded", "conflict"), 15: {"remark": "Up."}})
    alert = messages.digest(HOME, days, [f"problem {n}" for n in range(12)], [revision(14)])
    assert alert.title == "nokcurve: backfill of nok 2024-03-11 to 2024-03-15 needs a look"
    assert subject(alert) == ("digest", "nok", march(13))
    assert [line[8:10] for line in alert.lines[:5]] == ["12", "11", "13", "15", "14"]
    assert alert.lines[-3:-1] == ["problem 9", "1 published, 1 degraded, 2 failed, 0 skipped."]
    assert next_step(alert) == f"Next: Settle the conflict, then run {run_on(13)}."


@pytest.mark.parametrize(("problems", "advice"), [(["bad"], "not be read"), ([], "another source")])
def test_a_digest_without_bad_days_is_dated_by_its_last_day(problems, advice):
    alert = messages.digest(HOME, outcome({14: {"remark": "Up."}, 15: {}}), problems, [])
    assert alert.trade_date == TODAY and advice in next_step(alert)


@pytest.mark.parametrize(
    ("curve", "date", "what"),
    [("nok", TODAY, "nok 2024-03-15"), ("nok", None, "nok"), (None, None, "a run")],
)
def test_an_error_names_as_much_as_is_known(curve, date, what):
    alert = messages.error(HOME, curve, date, "No space left.")
    assert alert.title == f"nokcurve: {what} stopped on an error"
    assert subject(alert) == ("error", curve, date) and alert.once_key is None
    assert alert.lines[0] == "No space left." and STATUS in next_step(alert)


def test_a_command_that_cannot_start_is_to_be_run_again():
    alert = messages.unusable(HOME, "serve", "Bad TOML.", TODAY)
    assert subject(alert) == ("error", None, TODAY) and "serve has stopped" in alert.title
    assert alert.lines[0] == "Bad TOML." and "`nokcurve serve --home" in next_step(alert)


def test_damage_gives_the_incidents_text():
    alert = messages.damage(HOME, Incident("1-store", "The store was damaged."))
    assert subject(alert) == ("damage", None, None) and "was damaged" in alert.title
    assert alert.lines[0] == "The store was damaged." and STATUS in next_step(alert)


def test_a_run_that_hung_is_not_reported_again_as_crashed():
    crashed = messages.crashed(HOME, "id", "nightly nok")
    hung = messages.hung(HOME, "id", "nightly nok", "ingest", 90)
    assert crashed.title == "nokcurve: the run nightly nok crashed" and "killed" in crashed.lines[0]
    assert hung.title == "nokcurve: the run nightly nok hung"
    assert "ingest had not ended after 1.5 minutes" in hung.lines[0]
    assert hung.once_key == crashed.once_key
    for alert in (crashed, hung):
        assert (alert.kind, alert.flow_run_id) == ("crashed", "id") and STATUS in next_step(alert)


def test_a_locked_warehouse_names_the_night_at_risk():
    alert = messages.warehouse_locked(HOME, TODAY)
    assert subject(alert) == ("missed", None, TODAY) and "2024-03-15" in alert.lines[0]
    assert "`nokcurve run --home /srv/rates`" in next_step(alert)


def test_missed_days_give_the_backfill_that_fills_them():
    alert = messages.missed(HOME, "nok", [march(13), march(14), TODAY])
    assert alert.title == "nokcurve: nok had no run for 3 trade dates from 2024-03-13 to 2024-03-15"
    assert f"`nokcurve backfill --start 2024-03-13 --end 2024-03-15 {OPTIONS}`" in next_step(alert)


def test_one_missed_day_is_named_alone():
    alert = messages.missed(HOME, "nok", [TODAY])
    assert alert.title == "nokcurve: nok had no run for 2024-03-15"
    assert alert.lines[0] == "No run has dealt with 2024-03-15."


# For each: an alert, a repeat that must not be sent, and others that must.
ONCE_ONLY = {
    "future": (
        messages.future,
        [("nok", TODAY, {"a": march(20)}), ("nok", march(18), {"a": march(21)})],
        [("sek", TODAY, {"a": TODAY}), ("nok", NEXT_MONTH, {"a": TODAY}),
         ("nok", TODAY, {"b": TODAY})],
    ),
    "unreadable": (
        lambda *given: messages.unreadable(HOME, *given),
        [("nok", TODAY, ["a"]), ("nok", march(18), ["a"])],
        [("sek", TODAY, ["a"]), ("nok", NEXT_MONTH, ["a"]), ("nok", TODAY, ["b"])],
    ),
    "key_rate": (
        messages.key_rate,
        [("nok", TODAY, ["x"], ["a"]), ("nok", NEXT_MONTH, ["y"], ["a"])],
        [("sek", TODAY, ["x"], ["a"]), ("nok", TODAY, ["x"], ["b"])],
    ),
    "old_corrections": (
        lambda curve, day: messages.old_corrections(HOME, curve, [correction(day)]),
        [("nok", 1), ("nok", 1)],
        [("sek", 1), ("nok", 4)],
    ),
    "unusable": (
        lambda *given: messages.unusable(HOME, *given),
        [("run", "a", TODAY), ("run", "a", TODAY)],
        [("serve", "a", TODAY), ("run", "b", TODAY), ("run", "a", march(16))],
    ),
    "missed": (
        lambda curve, *days: messages.missed(HOME, curve, [march(day) for day in days]),
        [("nok", 13, 14), ("nok", 14)],
        [("sek", 13, 14), ("nok", 13, 14, 15)],
    ),
    "locked": (lambda day: messages.warehouse_locked(HOME, march(day)), [(14,), (14,)], [(15,)]),
    "crashed": (
        lambda *given: messages.crashed(HOME, *given), [("1", "a"), ("1", "b")], [("2", "a")]
    ),
    "damage": (
        lambda *given: messages.damage(HOME, Incident(*given)),
        [("1", "a"), ("1", "b")],
        [("2", "a")],
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", ONCE_ONLY)
def test_a_repeat_has_the_same_key_and_a_new_cause_has_another(name):
    make, repeats, others = ONCE_ONLY[name]
    (key,) = {make(*arguments).once_key for arguments in repeats}
    assert key and key not in {make(*arguments).once_key for arguments in others}
