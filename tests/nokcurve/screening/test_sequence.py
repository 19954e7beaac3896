"""The order of the screening steps, an operator's overrides, and who shares them."""

import numpy as np
import pandas as pd
import pytest

import nokcurve
from nokcurve.definitions.catalogue import Catalogue
from nokcurve.quotes.reasons import Reason
from nokcurve.screening.checks import PlainValidator
from nokcurve.screening.findings import QuoteWarning, Refusal, Rejection
from nokcurve.screening.sequence import Screened, screen
from tests.nokcurve.screening.tables import METHOD, read_table
from tests.support import LAST, NOK, read, simulated

NAMES = ["nibor_3m", *(f"swap_{years}y" for years in range(1, 8))]
TODAY, EVE = pd.Timestamp(LAST), pd.Timestamp("2024-03-14")


def spoiled():
    table = simulated(14)
    table.iloc[4] = table.iloc[3]
    table.iloc[6:, 7] = table.iloc[6, 7]
    table.iloc[-1, 1] += 1
    return table


@pytest.mark.long
def test_the_api_and_fit_give_what_a_backfill_stores(home):
    path = home.drop(spoiled())
    home("backfill")
    fits = nokcurve.fit_many(path, screen=True)
    verdicts = home.sql("FROM quotes ORDER BY trade_date, maturity_years")["reason"].fillna("")
    assert set(verdicts) == {"", "repeated_day", "stale", "gross_error"}
    assert fits.quotes["reason"].tolist() == verdicts.tolist()
    stored = home.sql("FROM parameters ORDER BY trade_date")["beta0"].tolist()
    assert fits.days["beta0"].dropna().tolist() == stored
    assert [
        d["beta0"] for d in home("fit", path, "--format", "json").json() if d["beta0"]
    ] == stored
    assert nokcurve.fit(path, date=LAST, screen=True).parameters.beta0 == stored[-1]
    assert home("fit", path, "--date", LAST, "--format", "json").json()[0]["beta0"] == stored[-1]


def test_the_api_fits_what_it_is_given_by_default():
    assert nokcurve.fit_many(spoiled()).quotes["accepted"].all()


def test_a_filter_is_one_function_and_no_step_changes_its_input():
    def no_sevens(context):
        yield Rejection((context.quotes["tenor"] == "7Y").to_numpy(), "seven", "unlucky")

    quotes = read(simulated(2))
    before = quotes.copy()
    result = screen(
        quotes, NOK, Catalogue().method(NOK.method), PlainValidator(), filters=[no_sevens]
    )
    assert result.quotes.query("reason == 'seven'")["name"].tolist() == ["swap_7y"] * 2
    pd.testing.assert_frame_equal(quotes, before)


def two_days(*extra, **columns):
    return pd.concat([read_table(NAMES, EVE), read_table([*NAMES, *extra], **columns)])


def screened(quotes, *filters, **actions):
    """Screen with these filters alone. `actions` has the operator's for today, by quote."""
    overrides = pd.DataFrame(
        {
            "trade_date": TODAY,
            "name": list(actions),
            "action": list(actions.values()),
            "reason": "x",
        }
    ).astype({"trade_date": "datetime64[s]"})
    return screen(quotes, NOK, METHOD, PlainValidator(), filters=filters, overrides=overrides)


def verdicts_today(result):
    quotes = result.quotes[(result.quotes["trade_date"] == TODAY) & (result.quotes["detail"] != "")]
    return {row.name: (row.reason, row.detail) for row in quotes.itertuples()}


def codes(found):
    return {date: reason.code for date, reason in found.items()}


def rejecting(name, code):
    return lambda context: [Rejection((context.quotes["name"] == name).to_numpy(), code, "why")]


def refusing(code, days=(True, True)):
    return lambda context: [Refusal(np.array(days), Reason(code, "why"))]


def noting(topic, details):
    """Return a filter that warns about today's first quotes, with a detail for each."""
    rows = np.isin(np.arange(2 * len(NAMES)), len(NAMES) + np.arange(len(details)))
    return lambda context: [QuoteWarning(rows, topic, details)]


def test_the_first_reason_stands_for_a_quote_and_for_a_day():
    result = screened(two_days(), rejecting("swap_2y", "first"), rejecting("swap_2y", "second"))
    assert verdicts_today(result) == {"swap_2y": ("first", "why")}
    result = screened(two_days(), refusing("first", [False, True]), refusing("second"))
    assert codes(result.refusals) == {EVE: "second", TODAY: "first"}
    assert result.quotes["reason"].tolist() == ["second"] * 8 + ["first"] * 8


def test_a_refused_day_is_not_fitted_and_gets_no_other_finding():
    quotes = two_days().query("name != 'nibor_3m'")
    result = screened(quotes, refusing("bad", [False, True]))
    assert codes(result.refusals) == {TODAY: "bad"}
    assert codes(result.shortfalls) == {EVE: "no_deposits"}
    assert set(result.fittable["trade_date"]) == {EVE}


def test_a_result_can_be_cut_down_to_some_dates():
    result = Screened(two_days(), {EVE: 1, TODAY: 2}, {EVE: 3, TODAY: 4}, {EVE: 5, TODAY: 6})
    part = result.on(pd.DatetimeIndex([TODAY]))
    assert (part.refusals, part.shortfalls, part.remarks) == ({TODAY: 2}, {TODAY: 4}, {TODAY: 6})
    assert set(part.quotes["trade_date"]) == {TODAY}


def test_a_note_names_up_to_six_accepted_quotes_once_each():
    notes = noting("move", list("abcdefgh")), noting("fit", ["rough"] * 3)
    result = screened(two_days(), *notes, rejecting("swap_1y", "bad"))
    assert result.remarks == {TODAY: "Unusual move: a, c, d, e, f, g. Unusual fit: rough."}


def test_forcing_a_quote_overrules_filters_ranges_and_cut_offs_but_not_the_methods_choice():
    quotes = two_days("swap_15y", "fra_3x6", rate_pct=[99, *[4] * 9])
    forced = dict.fromkeys(["nibor_3m", "swap_2y", "swap_15y", "fra_3x6"], "force")
    filters = rejecting("swap_2y", "bad"), rejecting("swap_3y", "bad")
    assert verdicts_today(screened(quotes, *filters, **forced)) == {
        **dict.fromkeys(["nibor_3m", "swap_2y", "swap_15y"], ("", "forced by the operator: x")),
        "swap_3y": ("bad", "why"),
        "fra_3x6": ("not_used", "the method does not use fra"),
    }
    assert verdicts_today(screened(quotes, nibor_3m="force"))["nibor_3m"][0] == ""


def test_forcing_one_quote_confirms_its_day_and_no_other():
    result = screened(two_days(), refusing("bad"), swap_2y="force")
    assert codes(result.refusals) == {EVE: "bad"}
    early = two_days(reason=[*["early"] * 7, "unreadable"])
    early["reason"] = early["reason"].replace("", "early")
    assert codes(screened(early).refusals) == {EVE: "early", TODAY: "early"}
    result = screened(early, swap_2y="force")
    assert result.quotes["reason"].tolist() == ["early"] * 8 + [""] * 7 + ["unreadable"]


def test_an_operator_can_exclude_any_quote_that_was_read():
    quotes = two_days("fra_3x6", "swap_15y", "swap_9y", reason=[*[""] * 10, "unreadable"])
    names = ["swap_2y", "fra_3x6", "swap_15y"]
    result = screened(quotes, **dict.fromkeys([*names, "swap_9y"], "exclude"))
    assert verdicts_today(result) == dict.fromkeys(names, ("excluded", "by the operator: x"))


@pytest.mark.parametrize(
    ("name", "actions", "refused"),
    [("swap_9y", {}, True), ("swap_9y", {"swap_9y": "exclude"}, False), ("swap_15y", {}, False)],
)
def test_a_conflict_fails_the_day_only_if_the_quote_would_be_fitted(name, actions, refused):
    rivals = read_table([name, name], rate_pct=[4, 5], reason="conflict", detail="4 or 5")
    unreadable = read_table(["swap_8y"], reason="unreadable")
    result = screened(pd.concat([two_days(), rivals, unreadable]), **actions)
    assert result.refusals == ({TODAY: Reason("conflict", "4 or 5")} if refused else {})


def test_a_holiday_is_skipped_whatever_the_filters_find_unless_it_has_only_plain_yields():
    saturday = pd.Timestamp("2024-03-16")
    quotes = pd.concat([read_table(NAMES), read_table(NAMES, saturday)])
    result = screened(quotes, refusing("bad", [False, True]))
    assert codes(result.refusals) == {saturday: "holiday"}
    assert result.quotes["reason"].tolist() == [""] * 8 + ["holiday"] * 8
    yields = read_table([f"zero_{years}y" for years in range(1, 6)], saturday)
    assert screened(pd.concat([read_table(NAMES), yields])).refusals == {}
