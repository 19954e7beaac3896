"""What is priced for each meeting: known steps, CME's figures, and calendars that end."""

import datetime as dt
from itertools import pairwise

import numpy as np
import pytest

import nokcurve
from benchmarks.overnight import (
    ORE,
    against_fedwatch,
    eves,
    fed_days,
    nibor_less_nowa_bp,
    sonia_gaps_bp,
)
from nokcurve.definitions.meetings import Meetings
from tests.nokcurve.outlook.overnight_market import World, day
from tests.support import NOK, shared, simulated

DATE = "2025-02-10"
OSLO = {"2025-03-28": -25, "2025-05-09": 0, "2025-06-20": -25, "2025-08-15": 0, "2025-09-19": -50}
FED = {"2025-01-30": -25, "2025-03-20": 25, "2025-05-08": 0, "2025-06-20": 75, "2025-07-31": -25}


def changes(table, count=5):
    return table["change_bp"][:count].tolist()


@pytest.mark.parametrize("seed", range(2))
def test_known_steps_are_recovered_from_swaps(seed):
    steps = dict(
        zip(OSLO, np.random.default_rng(seed).choice([-50, -25, -10, 0, 25], 5), strict=True)
    )
    world = World("nok", 4.5, steps, gap=-0.03)
    found = nokcurve.meetings(day(DATE, key_rate=4.5, **world.swaps(DATE)))
    assert changes(found) == pytest.approx(list(steps.values()), abs=0.5)
    assert found["key_rate_pct"][4] == pytest.approx(world.key.iloc[-1], abs=0.005)
    assert not found["smoothed"][:5].any()
    assert found.filter(like="probability").sum(axis=1).tolist() == pytest.approx([1] * len(found))


@pytest.mark.parametrize("with_fixings", [False, True])
def test_known_steps_are_recovered_from_futures_of_which_one_is_half_fixed(with_fixings):
    world, date = World("usd-swap", 4.625, FED, gap=-0.045), "2025-03-12"
    files = [day(date, key_rate=4.375, **world.futures(date))]
    if with_fixings:
        files.append(world.fixings("effr", "2025-02-20", "2025-03-11"))
    assert changes(nokcurve.meetings(files), 4) == pytest.approx([25, 0, 75, -25], abs=0.5)


def test_a_compounded_future_counts_the_fixings_since_its_quarter_began():
    world = World("usd-swap", 4.625, {"2025-01-30": -25, "2025-03-20": -25}, gap=0.05)
    quarters = {"Z24": "2024-12-18", "H25": "2025-03-19", "M25": "2025-06-18", "U25": "2025-09-17"}
    edges = [*quarters.values(), "2025-12-17", "2026-03-18"]
    prices = {
        f"SR3{code}": 100 - world.compounded(start, end)
        for code, start, end in zip([*quarters, "Z25"], edges, edges[1:], strict=False)
    }
    files = [day(DATE, key_rate=4.375, **prices), world.fixings("sofr", "2024-12-02", "2025-02-07")]
    fits = nokcurve.fit_many(files, market="usd-swap")
    assert fits.outlooks.days["overnight_gap_bp"].item() == pytest.approx(5, abs=1)
    assert fits.outlook["key_rate_pct"][2] == pytest.approx(4.125, abs=0.02)
    assert fits.meetings["smoothed"][1:].all()


def test_swaps_between_meetings_give_each_step_by_number_or_by_date():
    world, dates = World("nok", 4.5, OSLO), [*OSLO, "2025-11-07"]
    rates = [world.compounded(start, end) for start, end in pairwise(dates)]
    by_date = [f"ois {start} {end}" for start, end in pairwise(dates)]
    for names in (by_date, [f"ois_mtg{number}" for number in range(1, 6)]):
        quotes = day(DATE, key_rate=4.5, nowa=4.5, **dict(zip(names, rates, strict=True)))
        assert changes(nokcurve.meetings(quotes)) == pytest.approx(list(OSLO.values()), abs=0.5)


def test_meetings_that_the_quotes_cannot_tell_apart_share_their_change_and_say_so():
    world = World("nok", 4.5, {"2025-06-20": -50})
    found = nokcurve.meetings(day(DATE, key_rate=4.5, **world.swaps(DATE, [1, 2, 3, 12])))
    assert found["smoothed"].tolist()[:4] == [False, True, True, True]
    assert found["change_bp"][2:5].between(-40, -3).all()


def test_a_typo_that_no_filter_sees_is_left_out_and_named():
    swaps = World("nok", 4.5, OSLO).swaps(DATE)
    nibor = simulated(1).iloc[0].to_dict()
    fits = nokcurve.fit_many(day(DATE, key_rate=4.5, **nibor, **swaps | {"ois_5m": 4.03}))
    assert changes(fits.meetings) == pytest.approx(list(OSLO.values()), abs=1)
    assert "ois_5m" in fits.outlooks.days["notes"].item()
    outlook = fits.outlook.set_index("maturity_years")
    assert outlook["based_on"][[0, 0.75, 1.25, 5]].tolist() == ["overnight"] * 2 + ["interbank"] * 2
    assert outlook["key_rate_pct"][0.75:2].diff().abs().max() < 0.2


def test_overnight_quotes_that_have_stopped_updating_give_way_to_the_estimate():
    table = simulated(2).assign(key_rate=4.0, **World("nok", 4.0, {}).swaps("2024-03-14"))
    table.iloc[1, :13] += 0.05
    fits = nokcurve.fit_many(table)
    assert fits.meetings.groupby("trade_date")["based_on"].first().tolist() == [
        "overnight", "interbank",
    ]  # fmt: skip
    assert "have not moved since 2024-03-14" in fits.outlooks.days["notes"].iloc[1]


def test_a_key_rate_that_lacks_an_old_decision_does_not_move_the_path():
    world, date = World("nok", 4.5, {"2025-03-28": -25}), "2025-04-29"
    files = [day("2023-12-15", key_rate=4.5), day(date, **world.swaps(date))]
    fits = nokcurve.fit_many([*files, world.fixings("nowa", "2025-04-01", date)])
    assert fits.outlook["key_rate_pct"][0] == pytest.approx(4.25, abs=0.005)
    assert "Give the new key rate" in fits.outlooks.days["notes"].item()


def test_from_nibor_alone_it_is_an_estimate_with_no_probabilities():
    fits = nokcurve.fit_many(simulated(1).assign(key_rate=4.0))
    found, quarter = fits.meetings, fits.outlook.set_index("maturity_years")["key_rate_pct"][1]
    assert set(found["based_on"]) == {"interbank"} and found["smoothed"].all()
    assert found.filter(like="probability").isna().all(axis=None)
    in_a_year = found["key_rate_pct"][found["meeting_date"].between("2025-03-01", "2025-06-01")]
    assert in_a_year.mean() == pytest.approx(quarter, abs=0.03)


def test_nothing_is_invented_outside_the_calendar_or_in_a_hole():
    world, date = World("nok", 4.0, {}), "2027-10-01"
    quotes = day(date, key_rate=4.0, **world.swaps(date))
    assert nokcurve.meetings(quotes)["meeting_date"].dt.month.tolist() == [11, 12]
    added = NOK.replace(meetings={"add": ["2028-01-20", "2028-08-17"], "remove": ["2027-11-04"]})
    assert nokcurve.meetings(quotes, market=added)["meeting_date"].dt.month.tolist() == [12, 1]
    for outside in ("2028-02-01", "2019-06-03"):
        with pytest.raises(nokcurve.FitError, match=r"\[markets.nok.meetings\]"):
            nokcurve.meetings(quotes.assign(date=outside))
    assert Meetings().ends(dt.date(2025, 1, 1)) is None


def test_it_agrees_with_fedwatch():
    shared("published/fedwatch_2026-07-14.csv")
    found = against_fedwatch()
    assert len(found) == 8 and (found["cumulative_bp"] - found["cme_bp"]).abs().max() < 1
    assert found["hike_probability"][0] == pytest.approx(0.369, abs=0.01)


@pytest.mark.long
def test_sonia_swaps_give_the_bank_of_englands_spot_rates():
    shared("outlook/sonia_swaps_month_ends.csv")
    assert (sonia_gaps_bp().median() < 0.5).all()


@pytest.mark.long
def test_ores_files_as_they_are_give_a_curve_an_outlook_and_meetings(offline):
    files = [shared(name) for name in ORE]
    assert offline("fit", *files, "--date", DATE).status == 0
    assert set(offline("outlook", *files, "--format", "csv").csv()["based_on"]) == {"overnight"}
    shown = offline("meetings", *files)
    assert (
        "contradict each other" in shown.err and "2025-05-08*" in shown.out and "25 bp" in shown.out
    )
    assert "failed" not in shown.err and nibor_less_nowa_bp()[:2].abs().max() < 8


def priced(*files, **options):
    fits = nokcurve.fit_many(list(files), **options)
    return fits.meetings, fits.outlooks.days["notes"].iloc[-1]


def test_swaps_between_meetings_do_not_pass_todays_decision_off_as_the_next():
    world, dates = World("nok", 4.5, OSLO), [*OSLO, "2025-11-07"][1:]
    swaps = {f"ois_mtg{n}": world.compounded(*two) for n, two in enumerate(pairwise(dates), 1)}
    found, notes = priced(day("2025-03-27", key_rate=4.5, nowa=4.5, **swaps))
    assert found["smoothed"][0] and np.isnan(found["cut_probability"][0])
    assert "No quote shows what the last meeting decided" in notes
    fixings = world.fixings("nowa", "2025-03-20", "2025-04-01")
    found, _ = priced(day("2025-04-01", **swaps), day("2023-12-15", key_rate=4.5), fixings)
    assert changes(found, 2) == pytest.approx([0, -25], abs=0.5)


@pytest.mark.parametrize("given", [2.0, 2.25])
def test_within_the_ecbs_lag_the_key_rate_may_be_the_old_or_the_new(given):
    world, date = World("eur-swap", 2, {"2027-02-10": 25, "2027-05-05": 25}, -0.08), "2027-02-04"
    swaps = world.swaps(date) | {"ois_1w": world.compounded("2027-02-08", "2027-02-15")}
    found, _ = priced(day(date, key_rate=given, **swaps), market="eur-swap")
    assert found["key_rate_pct"][:2].tolist() == pytest.approx([2.25, 2.5], abs=0.01)


def test_a_spike_in_the_last_fixing_is_no_key_rate():
    world = World("nok", 4.5, {})
    fixings = world.fixings("nowa", "2025-02-03", DATE)
    fixings.loc[len(fixings) - 1, "nowa"] += 0.25
    assert changes(priced(day(DATE, **world.swaps(DATE)), fixings)[0], 2) == pytest.approx(
        [0, 0], abs=0.5
    )


def test_with_nothing_to_show_todays_level_the_next_meeting_has_no_odds():
    world, date = World("nok", 4.5, OSLO), "2025-03-26"
    found, notes = priced(day(date, **world.swaps(date)))
    assert np.isnan(found["cut_probability"][0]) and "No fixing or quote shows" in notes


def test_futures_on_negative_rates_give_a_curve():
    prices = {f"ESR{code}": 100.67943 for code in ("M27", "U27", "Z27", "H28", "M28")}
    fit = nokcurve.fit(day("2027-01-12", key_rate=-0.5, ESRH27=100.67175, **prices))
    assert (fit.status, fit.curve.forward_pct(1)) == ("published", pytest.approx(-0.69, abs=0.01))


def case(*names, **options):
    files = [shared(f"cases/outlook/{name}.csv") for name in names]
    found = nokcurve.fit_many(files, **options).outlooks
    return found.meetings, found.days.set_index("trade_date")["notes"]


def test_the_case_of_an_odd_one_week_swap_before_a_meeting():
    found, notes = case("phantom_hike", "phantom_hike_key_rate")
    assert changes(found[found["trade_date"] == "2025-06-16"], 1) == pytest.approx([-17], abs=1)
    assert "Check ois_1w" in notes["2025-06-16"] and not notes.str.contains("decision of").any()


@pytest.mark.parametrize(
    ("name", "expected"), [("emergency_cut", [-80, -10]), ("gap_closed", [3, 0])]
)
def test_the_cases_of_a_crisis(name, expected):
    assert changes(case(name, market="usd-swap")[0], 2) == pytest.approx(expected, abs=0.5)


@pytest.mark.long
def test_the_eve_of_a_change_by_the_fed_never_favours_the_other_way():
    shared("decisions/fed_funds_futures_1994_2016.parquet")
    decided = eves()
    found = fed_days(decided.index)
    wrong = found["cut_probability"].where(decided > 0, found["hike_probability"])
    assert len(found) == 62 and wrong.max() <= 0.3
    # The first precedes the calendar. On the others, the effective rate lay far below the target.
    withheld = wrong.index[wrong.isna()].strftime("%Y-%m-%d").tolist()
    assert withheld == ["1994-02-03", "2008-10-07", "2008-10-28", "2008-12-15"]
