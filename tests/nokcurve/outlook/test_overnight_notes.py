"""The words and thresholds of the warnings on overnight quotes."""

import numpy as np
import pytest

from nokcurve.outlook.overnight import notes
from nokcurve.outlook.overnight.initial_level import Decision
from nokcurve.outlook.overnight.step_model import Contract, Shift
from tests.nokcurve.outlook.overnight_market import step_fit


def on_gap(excess, sd=0.0, has_fixings=True):
    return " ".join(notes.on_gap(2.0, -0.08, excess, sd, has_fixings=has_fixings))


def on_quotes(**changes):
    spans = {"long": [0, 90], "short": [2, 9], "middle": [1, 30]}
    contracts = [Contract(name, np.array(days), np.ones(1), 4) for name, days in spans.items()]
    return " ".join(notes.on_quotes(step_fit(**changes), contracts))


def test_a_decision_is_given_in_basis_points_beside_the_key_rate():
    decision = Decision((Shift(0, -1.0, 0), Shift(5, 0.25, 0)))
    assert list(notes.on_key_rate("", decision, 4.375, overdue=True)) == [
        "Overnight quotes show a decision of -75 bp, which the key rate of 4.375% does not show "
        "yet. The path starts from there.",
        "Give the new key rate.",
    ]
    assert not list(notes.on_key_rate("", Decision(), 4.375, overdue=False))


@pytest.mark.parametrize(("has_fixings", "limit", "gap"), [(True, 0.18, -26), (False, 0.07, -15)])
def test_a_gap_is_unusual_sooner_without_fixings(has_fixings, limit, gap):
    assert f"lie {gap} bp from the key rate of 2%" in on_gap(-limit, has_fixings=has_fixings)
    assert on_gap(limit - 0.001, has_fixings=has_fixings) == ""


def test_the_part_of_a_gap_beyond_a_step_is_said_to_close():
    assert "closes" not in on_gap(0.25) and "that 60 bp of it closes" in on_gap(-0.85)


def test_a_level_that_nothing_shows_is_given():
    assert "taken to be 1.93%" in on_gap(0.01, 0.026, has_fixings=False)
    assert on_gap(0.01, 0.025, has_fixings=False) == on_gap(0.01, 0.026) == ""


def test_an_interim_move_of_6_bp_names_the_shortest_quote_that_was_kept():
    assert on_quotes(interim_pct=0.059) == ""
    assert on_quotes(interim_pct=-0.06).startswith("Check short: it prices a move of -6 bp before")
    said = on_quotes(interim_pct=0.9, left_out=["short"])
    assert said.startswith("Check middle: it prices a move of +90 bp before")
    assert said.endswith("Left out, as at odds with the other quotes: short.")


def test_suspect_quotes_and_noise_of_1_bp_are_named():
    assert on_quotes(suspect=["a", "b"]) == "Check a or b: only unusually large steps explain it."
    assert "by 1 bp or more" in on_quotes(noise_pct=0.01) and on_quotes(noise_pct=0.009) == ""


def test_withheld_probabilities_are_explained():
    none, one, several = (" ".join(notes.on_probabilities(count)) for count in (0, 1, 2))
    assert none == "" and one.startswith("The next meeting has no probabilities, as a decision")
    assert several.startswith("The meetings have no probabilities")
