"""Which alert a run raises, and when it raises none."""

import pandas as pd
import pytest

from flows.alerts import rules
from nokcurve.config import CurveSpec
from nokcurve.definitions.catalogue import Catalogue
from tests.flows.alerts.support import HOME, bad, correction, march, outcome, revision, subject

CURVE = CurveSpec("nok", Catalogue().market("nok"), Catalogue().method("norges-bank"), ())
LIMIT_BP = CURVE.method.limits.revision_bp
TODAY = march(15)
UNUSUAL = {"remark": "Unusual move: swap_2y +40 bp."}


def nothing_missing(date):
    return []


def day_alerts(days, problems=(), missing=nothing_missing):
    return rules.bad_days_or_input(HOME, outcome(days), TODAY, list(problems), missing)


@pytest.mark.parametrize(
    "days",
    [
        {15: {}},
        {15: {"written": False}},
        {15: bad("skipped", "holiday")},
        {15: bad("degraded", written=False)},
        {14: bad(written=False), 15: {}},
    ],
)
def test_good_days_and_bad_days_that_were_already_reported_raise_nothing(days):
    assert day_alerts(days) == []


@pytest.mark.parametrize(
    ("days", "kind", "day"),
    [
        ({15: bad()}, "failed", 15),
        ({15: bad(written=False)}, "failed", 15),
        ({15: bad("degraded")}, "degraded", 15),
        ({14: bad(), 15: {}}, "failed", 14),
        ({14: bad("degraded"), 15: {}}, "degraded", 14),
    ],
)
def test_a_new_bad_day_alerts_and_so_does_the_runs_own_day_while_it_is_failed(days, kind, day):
    (alert,) = day_alerts(days)
    assert subject(alert) == (kind, "nok", march(day))


def test_the_bad_day_alert_lists_the_last_bad_days_missing_quotes_and_five_problems():
    problems = [f"problem {n}" for n in range(7)]
    (alert,) = day_alerts({13: bad(), 14: bad(), 15: {}}, problems, lambda date: [f"lacks {date}"])
    assert alert.lines[2:-1] == ["lacks 2024-03-14", *problems[:5]]


def test_unreadable_input_on_a_good_night_has_its_own_alert():
    (alert,) = day_alerts({15: {}}, ["broken.xlsx is cut short."])
    assert subject(alert) == ("input", "nok", TODAY)
    assert alert.lines[0] == "broken.xlsx is cut short."


def test_only_newly_published_days_that_lack_quotes_are_incomplete():
    days = outcome({11: {"written": False}, 12: bad("degraded"), 13: {}, 14: {}, 15: bad()})
    (alert,) = rules.incomplete_days(HOME, days, lambda date: [] if date.day == 13 else ["No 9Y."])
    assert subject(alert) == ("incomplete", "nok", march(14))
    assert alert.lines[:-1] == ["2024-03-14 lacks usual quotes. No 9Y."]
    assert rules.incomplete_days(HOME, days, nothing_missing) == []


def test_an_unusual_move_alerts_only_if_its_day_has_a_curve():
    (alert,) = rules.unusual_moves(HOME, outcome({14: UNUSUAL, 15: {}}))
    assert subject(alert) == ("unusual", "nok", march(14))
    assert rules.unusual_moves(HOME, outcome({14: bad(**UNUSUAL), 15: {}})) == []


def test_a_revision_is_notable_if_it_moves_the_path_beyond_the_limit_either_way():
    changes = [revision(12, LIMIT_BP, 1), revision(13, LIMIT_BP + 0.1), revision(14, -LIMIT_BP - 1)]
    assert rules.notable_revisions(CURVE, changes) == changes[1:]


def test_a_small_revision_of_most_of_a_day_is_notable_when_another_day_has_no_quotes():
    half, most = revision(13, 0.1, share=0.5), revision(14, 0.1, share=0.51)
    assert rules.notable_revisions(CURVE, [half, most], TODAY) == [most]


def test_the_revision_alert_points_to_the_last_day_without_quotes():
    empty = bad(code="no_quotes")
    days = outcome({12: {}, 13: empty, 14: empty, 15: bad()})
    (alert,) = rules.revised_days(HOME, days, [revision(12)])
    assert subject(alert) == ("revised", "nok", march(12))
    assert alert.lines[-1].startswith("Next: 2024-03-14 has no quotes")
    assert rules.revised_days(HOME, days, []) == []
    assert rules.last_date_without_quotes(outcome({15: bad()})) is None


def test_corrections_before_the_look_back_alert():
    (alert,) = rules.old_corrections(HOME, "nok", [correction(1)])
    assert subject(alert) == ("correction", "nok", march(1))
    assert rules.old_corrections(HOME, "nok", []) == []


def test_quotes_dated_in_the_future_alert():
    (alert,) = rules.future_quotes("nok", TODAY, {"a.csv": march(18)})
    assert subject(alert) == ("input", "nok", TODAY)
    assert rules.future_quotes("nok", TODAY, {}) == []


def key_rate_alerts(unusable=(), day=15, **fields):
    good = {"withheld": False, "outdated": False, "key_rate_date": march(1), "notes": "Too old."}
    days = outcome({15: {}}, {13: good | {"outdated": True, "notes": "Other."}, day: good | fields})
    return rules.key_rate(days, TODAY, list(unusable))


def test_a_sound_key_rate_and_a_warning_about_another_day_raise_nothing():
    assert key_rate_alerts() == key_rate_alerts(day=14, withheld=True) == []
    assert rules.key_rate(outcome({15: {}}), TODAY, []) == []


@pytest.mark.parametrize("flag", ["withheld", "outdated"])
def test_an_unusable_key_rate_and_a_questioned_one_each_alert(flag):
    alerts = key_rate_alerts(["450% is no key rate."], **{flag: True})
    assert [alert.lines[0] for alert in alerts] == ["450% is no key rate.", "Too old."]
    assert {subject(alert) for alert in alerts} == {("key_rate", "nok", TODAY)}


def test_a_questioned_key_rate_alerts_again_only_for_a_new_rate_or_a_withheld_outlook():
    def key(**fields):
        return key_rate_alerts(outdated=True, **fields)[0].once_key

    assert key() == key(notes="Older still.")
    assert len({key(), key(withheld=True), key(key_rate_date=march(8))}) == 3


def outage_alerts(stored_days, look_back_start):
    stored = pd.DatetimeIndex([march(day) for day in stored_days])
    return rules.long_outage(HOME, CURVE, stored, march(look_back_start))


def test_an_outage_names_the_business_days_between_the_last_stored_and_the_look_back():
    (alert,) = outage_alerts([1, 5], 13)
    assert subject(alert) == ("missed", "nok", march(12))
    assert "5 trade dates from 2024-03-06 to 2024-03-12" in alert.lines[0]


@pytest.mark.parametrize("stored_days", [[], [8], [1, 14]])
def test_a_new_curve_a_weekend_and_a_gap_within_the_look_back_are_no_outage(stored_days):
    assert outage_alerts(stored_days, 11) == []


@pytest.mark.parametrize(
    ("day", "problems", "revisions", "alerts"),
    [
        ({}, [], [], 0),
        (bad(written=False), [], [], 0),
        (bad("skipped", "holiday"), [], [], 0),
        (bad(), [], [], 1),
        (bad("degraded"), [], [], 1),
        (UNUSUAL, [], [], 1),
        ({}, ["broken.xlsx"], [], 1),
        ({}, [], [revision(14)], 1),
    ],
)
def test_a_backfill_sends_one_digest_if_anything_is_new(day, problems, revisions, alerts):
    found = rules.backfill_digest(HOME, outcome({14: day, 15: {}}), problems, revisions)
    assert [alert.kind for alert in found] == ["digest"] * alerts
