"""Likely mistakes in a calendar of meetings are warned of, and never refused."""

import pytest

import nokcurve
from nokcurve.definitions.catalogue import Catalogue
from tests.release.surface import unpack
from tests.support import simulated


def nok(**meetings):
    return Catalogue({"nok": {"meetings": meetings}}).market("nok")


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        ({"add": ["2027-08-18"]}, "2027-08-18 and 2027-08-19 are only 1 day apart"),
        ({"add": ["2027-08-12"]}, "2027-08-12 and 2027-08-19 are only 7 days apart"),
        ({"add": ["2028-01-22"]}, "2028-01-22 is on a Saturday"),
        ({"dates": ["2028-01-23"]}, "2028-01-23 is on a Sunday"),
        ({"remove": ["2027-08-12"]}, "nothing is removed. The nearest is on 2027-08-19"),
        ({"dates": [], "remove": ["2027-08-12"]}, "2027-08-12 in `remove` is no meeting"),
    ],
)
def test_each_mistake_is_named_with_its_table(changes, text):
    (fault,) = nok(**changes).meetings.faults("nok")
    assert text in fault and "[markets.nok.meetings]" in fault


@pytest.mark.parametrize(
    "changes",
    [
        {"add": ["2027-08-12"], "remove": ["2027-08-19"]},
        {"add": ["2027-08-11", "2027-08-19"]},
        {"add": ["2028-01-23"], "remove": ["2028-01-23"]},
    ],
)
def test_a_sound_correction_is_no_mistake(changes):
    assert nok(**changes).meetings.faults("nok") == []


def test_the_built_in_calendars_have_none():
    markets = map(Catalogue().market, Catalogue().market_names())
    assert [fault for market in markets for fault in market.meetings.faults(market.name)] == []


def test_the_api_warns():
    with pytest.warns(nokcurve.InputWarning, match="2024-04-14 is on a Sunday"):
        nokcurve.meetings(simulated(2).assign(key_rate=4.25), market=nok(add=["2024-04-14"]))


@pytest.mark.long
def test_the_commands_warn_once_and_still_work(tmp_path):
    home = unpack(tmp_path, "29a04df")
    home.configure(
        '[curves.nowa]\nmethod = "overnight"\n[markets.nok.meetings]\nadd = [2028-01-23]'
    )
    stored = [[command, "--curve", "nowa"] for command in ("outlook", "meetings", "show")]
    for words in [
        *stored,
        ["export", "meetings", "--curve", "nowa"],
        ["meetings", home.inbox / "nowa" / "quotes.csv"],
    ]:
        result = home(*words)
        assert (result.status, result.err.count("is on a Sunday")) == (0, 1), words
    assert "WARNING: In [markets.nok.meetings], the meeting of 2028-01-23" in home("status").out
