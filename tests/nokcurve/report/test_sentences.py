"""Each of the report's sentences against the day that it describes. All days are simulated."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from flows.cli.support.stored import print_day
from nokcurve.definitions.catalogue import Catalogue
from nokcurve.outlook.key_rates import KeyRates
from nokcurve.outlook.premium_tables import premia_of
from nokcurve.report import meetings, tables
from nokcurve.report.assumptions import assumptions
from nokcurve.report.content import Content, OutlookContext, StoredDay
from nokcurve.report.fras import fra_summary
from nokcurve.report.headline import headline
from nokcurve.report.range_record import range_sentence

YEARS = np.arange(0, 4.01, 0.25)
WEDNESDAY, THURSDAY, FRIDAY, MONDAY = (dt.date(2024, 3, day) for day in (13, 14, 15, 18))
NO_RANGES = pd.DataFrame(
    columns=["trade_date", "maturity_years", "low_pct", "high_pct", "extrapolated"]
)


def stored(date, forward=4.0, market="nok", deposit="nibor", based_on="interbank", **record):
    """A flat forward curve, less a premium of 30 bp unless `record` has another for today."""
    market = Catalogue().market(market)
    method = Catalogue().method(market.method)
    method = method.model_copy(update={"premia": tuple(premia_of(market, method))})
    record = {
        "current_key_rate_pct": 3.5, "key_rate_date": pd.Timestamp(date), "notes": None,
        "premium_today_bp": 30.0, "premium_long_run_bp": 30.0, "basis_bp": 10.0,
        "basis_from": "default", "overnight_gap_bp": 0.0,
    } | record  # fmt: skip
    premium = 30 + (record["premium_today_bp"] - 30) * 0.5 ** (
        YEARS / method.outlook.half_life_years
    )
    path = forward - premium / 100
    grid = pd.DataFrame({"maturity_years": YEARS, "extrapolated": False})
    quotes = pd.DataFrame(
        {"instrument": [deposit, "swap", "swap"], "tenor": ["3M", "1Y", "2Y"],
         "maturity_years": [0.25, 1, 2]}
    ).assign(accepted=True, error_bp=0.0, reason="")  # fmt: skip
    return StoredDay(
        "test", date, market, method, {"simulated": False, "status": "published", "notes": None},
        {"anchor_pct": None, "model": "svensson", "n_quotes": 3, "rmse_bp": 0.0}, quotes,
        grid.assign(expected_key_rate_pct=forward - 0.25, key_rate_spread_bp=25),
        grid.assign(key_rate_pct=path, low_pct=path - 1, high_pct=path + 1, premium_bp=premium,
                    based_on=based_on),
        record, pd.DataFrame(columns=["based_on"]),
    )  # fmt: skip


def with_meeting(day, announced, effective):
    dates = {"trade_date": day.date, "meeting_date": announced, "effective_date": effective}
    rows = pd.DataFrame({name: [pd.Timestamp(date)] for name, date in dates.items()}).assign(
        key_rate_pct=3.7, change_bp=20.0, cumulative_bp=20.0, based_on="interbank", smoothed=True
    )
    return replace(day, meetings=rows)


def key_rates(rates):
    return KeyRates(np.array(list(rates), "datetime64[D]"), np.array(list(rates.values())))


def content(day, *earlier, rates=None):
    known = key_rates(rates or {"2020-01-01": 3.5})
    context = OutlookContext(known, pd.DataFrame(), NO_RANGES, pd.DataFrame())
    return Content(
        day, day.date, day.date, dict(zip(("day", "week", "month"), earlier, strict=False)),
        pd.DataFrame(), pd.DataFrame(), None, {}, [], context if len(day.outlook) else None,
    )  # fmt: skip


def without_outlook(day):
    return replace(day, outlook=day.outlook[:0], outlook_record={})


def test_the_headline_gives_the_change_at_three_months_and_at_a_year():
    assert headline(content(stored(FRIDAY, 4.12), stored(THURSDAY))) == (
        "The key rate is 3.50%. Market rates imply a mean of 3.82% over the next three months, "
        "3.82% in a year and 3.82% in two years. Since 2024-03-14, the expected rate is 12 bp "
        "higher for the next three months and 12 bp higher for a year ahead."
    )


@pytest.mark.parametrize(
    ("forward", "premium", "said"),
    [(4.0, 10, "That move"), (4.12, 10, "The move for the next three months"), (4.3, 10, None),
     (4.3, 50, None), (4.0, 29, None)],
)  # fmt: skip
def test_the_headline_says_when_a_move_is_mostly_the_premiums(forward, premium, said):
    text = headline(content(stored(FRIDAY, forward, premium_today_bp=premium), stored(THURSDAY)))
    assert (
        f"{said} comes mostly from the estimated premium" in text if said else "premium" not in text
    )


def test_a_fall_of_the_premium_is_shown_as_a_fall_that_raises_the_outlook():
    header, rows = tables.move(content(stored(FRIDAY, 4.05, premium_today_bp=11), stored(THURSDAY)))
    assert header[1:] == ["Forward rate", "Premium", "Outlook"]
    assert rows[0][1:] == ["up 5", "down 19", "up 24"]


def test_an_outlook_from_overnight_quotes_owes_nothing_to_an_estimated_premium():
    days = (stored(FRIDAY, premium_today_bp=10, based_on="overnight"),
            stored(THURSDAY, based_on="overnight"))  # fmt: skip
    assert "premium" not in headline(content(*days)) and tables.move(content(*days)) is None


@pytest.mark.parametrize(
    ("changed", "opening"),
    [
        (FRIDAY, "The key rate is 3.50%, just cut from 3.75%."),
        ("2024-03-01", "The key rate is 3.50%."),
    ],
)
def test_a_change_of_the_key_rate_is_told_for_a_week(changed, opening):
    rates = {"2020-01-01": 3.75, changed: 3.5}
    assert headline(content(stored(FRIDAY), rates=rates)).startswith(opening)


@pytest.mark.parametrize(
    ("record", "said"),
    [
        ({"notes": "A decision that the key rate does not show yet."}, "show a later decision"),
        ({"notes": "The key rate of 3.50% was last given for 2024-01-02."}, "needs checking"),
        ({"key_rate_date": pd.NaT}, "taken to be 3.50%"),
    ],
)
def test_a_key_rate_in_doubt_is_not_stated_as_fact(record, said):
    text = headline(content(stored(FRIDAY, **record)))
    assert said in text and "The key rate is" not in text


def test_a_decision_that_is_not_yet_in_effect_is_named_on_its_day_only():
    before = with_meeting(stored(WEDNESDAY), THURSDAY, FRIDAY)
    assert headline(content(stored(THURSDAY), before)).startswith(
        "The key rate is 3.50%, not counting today's decision, which takes effect on 2024-03-15."
    )
    assert "decision" not in headline(content(stored(FRIDAY), before))
    dated_early = content(stored(THURSDAY), before, rates={"2020-01-01": 3.25, THURSDAY: 3.5})
    assert headline(dated_early).startswith("The key rate is 3.50%, just raised from 3.25%.")


@pytest.mark.parametrize(
    ("other", "why"),
    [({"method_version": 1}, "another version"), ({}, "another version"),
     ({"method_version": 2, "based_on": "overnight"}, "overnight quotes")],
)  # fmt: skip
def test_outlooks_that_were_made_differently_are_never_compared(other, why):
    day, before = (
        with_meeting(one, "2024-05-02", "2024-05-03")
        for one in (stored(FRIDAY, 4.2, method_version=2), stored(THURSDAY, **other))
    )
    page = content(day, before)
    assert "No change since 2024-03-14 is shown" in headline(page) and why in headline(page)
    assert "bp" not in headline(page) and tables.move(page) is None
    headings = [*tables.quarters(page)[0], *meetings.section(page).table[0]]
    assert not any("since" in heading.lower() for heading in headings)


def test_the_night_after_an_upgrade_shows_the_days_change_but_not_the_weeks():
    days = [stored(date, method_version=2) for date in (FRIDAY, THURSDAY)]
    page = content(*days, stored(dt.date(2024, 3, 8)))
    assert tables.quarters(page)[0][-1] == "Change since yesterday, bp"
    assert tables.quarters_notes(page)[-1].startswith("No change since 2024-03-08 is shown")


def test_headings_name_the_day_after_a_weekend_or_a_gap():
    page = content(stored(MONDAY), stored(FRIDAY), stored(dt.date(2024, 3, 11)))
    assert tables.quarters(page)[0][3:] == [
        "2005 method, %", "Change since Friday, bp", "Since 11 Mar, bp",
    ]  # fmt: skip


def test_the_table_fits_a_terminal(capsys):
    dates = [FRIDAY, THURSDAY, dt.date(2024, 3, 8), dt.date(2024, 2, 14)]
    print_day(content(*map(stored, dates)))
    lines = capsys.readouterr().out.split("by quarter\n")[1].splitlines()[:15]
    assert "Change since" in lines[0] and "yesterday, bp" in lines[1] and max(map(len, lines)) <= 80


def test_the_basis_is_named_only_if_a_swap_holds_it():
    norway = assumptions(content(stored(FRIDAY)))
    assert "3-month NIBOR" in norway and "a basis of 10 bp (assumed)" in norway
    us = assumptions(content(stored(FRIDAY, market="usd-swap", deposit="libor")))
    assert "3-month LIBOR" in us and "basis" not in us


def test_the_2005_methods_bias_is_told_only_where_it_was_measured():
    norway = without_outlook(stored(FRIDAY))
    assert "32 bp too high" in assumptions(content(norway))
    own = norway.method.premia[1].model_copy(update={"name": "Mine"})
    sweden = stored(FRIDAY, market="sek-swap", deposit="stibor")
    method = sweden.method.model_copy(update={"premia": (own,)})
    text = assumptions(content(replace(without_outlook(sweden), method=method)))
    assert "3-month STIBOR to be 25 bp above" in text and "too high" not in text


def test_a_credit_premium_alone_is_not_called_no_premium():
    day = without_outlook(stored(FRIDAY))
    method = day.method.model_copy(update={"premia": day.method.premia[:1]})
    assert assumptions(content(replace(day, method=method))).startswith("Fixed premia are taken")


@pytest.mark.parametrize(
    ("market", "gap", "blamed"),
    [("nok", 8.0, True), ("nok", -8.0, False), ("usd-swap", 8.0, False)],
)
def test_a_gap_to_the_fras_is_put_down_to_the_basis_only_if_it_can_be(market, gap, blamed):
    day = stored(FRIDAY, market=market)
    vars(day)["fras"] = pd.DataFrame({"months": [3], "gap_bp": gap, "unexplained_bp": gap})
    assert ("6-month" in fra_summary(day)) == blamed


def test_the_range_is_credited_with_the_outcomes_that_it_has_held():
    dates = pd.date_range("2020-01-31", periods=48, freq="ME", unit="s")
    first = pd.DataFrame({"trade_date": dates, "maturity_years": 0.0, "extrapolated": False})
    ranges = first.assign(low_pct=np.tile([3, 3, 3, 3.9], 12), high_pct=4.0)
    rates = key_rates({"2019-01-01": 3.5})
    assert range_sentence(ranges, rates, dt.date(2023, 8, 15)).endswith(
        "have held 75% for the next three months (40 days from Jan 2020)."
    )
    assert "Too few" in range_sentence(ranges, rates, dt.date(2021, 8, 15))
