"""When a day's quotes are enough for a curve, and where they leave it extrapolated."""

import numpy as np
import pandas as pd
import pytest

from nokcurve.screening import coverage
from nokcurve.screening.checks import PlainValidator
from tests.nokcurve.screening.tables import METHOD, quote_table, together, with_reason
from tests.support import LAST, NOK


def day(years, instrument="swap"):
    return quote_table(np.full(len(years), 4), years, instrument)


def refusals(quotes):
    return coverage.check_coverage(quotes, METHOD, PlainValidator())


def explained(quotes):
    quotes = quotes.assign(detail="why " + quotes["name"])
    (reason,) = coverage.with_root_causes(refusals(quotes), quotes, METHOD).values()
    return str(reason)


@pytest.mark.parametrize(
    ("years", "expected"),
    [
        ([1, 2, 3, 4, 5], []),
        ([1 + 1e-7, 2, 3, 4, 5 - 1e-7], []),
        ([1, 2, 3, 5], ["too_few_quotes: 4 quotes were accepted, and a curve needs 5"]),
        ([1.01, 2, 3, 4, 5], ["no_short_quote: the shortest accepted quote is 1.01 years, over 1"]),
        ([1, 2, 3, 4, 4.99], ["no_long_quote: the longest accepted quote is 4.99 years, under 5"]),
    ],
)
def test_a_curve_needs_five_quotes_that_span_one_to_five_years(years, expected):
    assert list(map(str, refusals(day(years)).values())) == expected


def test_each_day_is_checked_on_its_own_accepted_quotes():
    quotes = with_reason(quote_table(np.ones((3, 6)), [1, 2, 3, 4, 4.5, 5]), "stale", "swap_5")
    found = refusals(quotes)
    assert list(found) == [pd.Timestamp(LAST)] and found[pd.Timestamp(LAST)].code == "no_long_quote"


def test_rejected_quotes_become_the_reason_if_the_day_would_have_passed_with_them():
    assert explained(with_reason(day([1, 2, 3, 4, 5]), "stale", "swap_3")) == (
        "stale: swap_3 was rejected (why swap_3), which leaves too_few_quotes: "
        "4 quotes were accepted, and a curve needs 5"
    )
    assert explained(with_reason(day([1, 2, 3, 5]), "stale", "swap_2", "swap_3")) == (
        "too_few_quotes: 2 quotes were accepted, and a curve needs 5; "
        "stale: swap_2, swap_3 were rejected (why swap_2)"
    )
    assert "rejected" not in explained(with_reason(day([1, 2, 3, 4, 5]), "not_used", "swap_3"))


@pytest.mark.parametrize(("count", "more"), [(4, ""), (5, " and 1 more")])
def test_the_commonest_cause_is_given_with_up_to_four_names(count, more):
    quotes = with_reason(day(range(1, 8)), "stale", "swap_1")
    quotes = with_reason(quotes, "frozen", *(f"swap_{n}" for n in range(2, 2 + count)))
    assert explained(quotes).startswith(f"frozen: swap_2, swap_3, swap_4, swap_5{more} were ")


@pytest.mark.parametrize(
    ("short", "why"),
    [
        (day([0.5], "nibor"), ""),
        (day([0.5], "zero"), ""),
        (day([94 / 365], "ois"), ""),
        (day([95 / 365], "ois"), "no deposit rate has arrived"),
        (with_reason(day([0.1], "ois"), "stale", "ois_0.1"), "no deposit rate has arrived"),
        (with_reason(day([2], "nibor"), "not_used", "nibor_2"), "no deposit rate has arrived"),
        (
            with_reason(day([0.5], "nibor"), "zeros", "nibor_0.5").assign(detail="it is 0"),
            "no deposit rate was accepted (zeros: nibor_0.5 was rejected (it is 0))",
        ),
    ],
)
def test_a_day_lacks_deposits_unless_another_quote_determines_its_start(short, why):
    earlier = quote_table([4, np.nan], [0.25], "nibor")
    found = coverage.lacking_deposits(together(earlier, short, day([1, 5])), NOK, METHOD)
    expected = f"no_deposits: {why}, so the start of the curve is extrapolated"
    assert {date.date(): str(one) for date, one in found.items()} == (
        {LAST: expected} if why else {}
    )


@pytest.mark.parametrize("rule", [{"optional": True}, {"enabled": False}])
def test_deposits_that_are_optional_or_unused_are_not_missed(rule):
    assert not coverage.lacking_deposits(day([1, 5]), NOK, METHOD.replace(use={"deposit": rule}))


@pytest.mark.parametrize(
    ("years", "anchored", "spans"),
    [
        ([94 / 365, 1], False, ()),
        ([95 / 365, 1], False, ((-np.inf, 95 / 365),)),
        ([0.52, 1], True, ()),
        ([0.53, 1], True, ((0, 0.53),)),
        ([0.25, 1.29], False, ()),
        ([0.25, 1.31, 2, 10], False, ((0.25, 1.31), (2, 10))),
        ([10, 30], False, ((-np.inf, 10),)),
    ],
)
def test_gaps_lie_before_a_late_first_quote_and_between_distant_ones(years, anchored, spans):
    before, after = [0.01, 0.02], [200, 201]  # Neither day's quotes are this day's neighbours.
    bounds = np.cumsum([0, 2, len(years), 2])
    found = coverage.unquoted_spans(np.array([*before, *years, *after]), bounds, [anchored] * 3)
    assert found[:2] == [(), spans] and len(found) == 3


def test_a_period_is_within_a_gap_if_it_overlaps_it_and_not_if_it_touches_it():
    years = np.array([0.75, 0.76, 1.99, 2, 5.5])
    assert coverage.within(((1, 2), (5, 6)), years, 0.25).tolist() == [0, 1, 1, 0, 1]


def test_rates_are_extrapolated_past_the_longest_quote_and_where_a_forward_meets_a_gap():
    days = pd.DataFrame({"longest_years": [1.0, 1.25], "unquoted": [(), ((0.6, 1),)]})
    found = coverage.extrapolated_rows(days, np.arange(7) / 4)
    assert found.tolist() == [[0, 0, 0, 0, 0, 1, 1], [0, 0, 1, 1, 0, 0, 1]]
