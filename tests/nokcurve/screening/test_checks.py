"""The ranges for quotes and curves, quotes that come early, and a night's completeness."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from nokcurve.quotes.reasons import Reason
from nokcurve.screening import checks
from nokcurve.screening.arrival import reject_early
from nokcurve.screening.readiness import lacking
from nokcurve.screening.sequence import Screened
from tests.nokcurve.screening.tables import METHOD, quote_table, together, with_reason
from tests.support import LAST, NOK

GOOD_CURVE = {
    "converged": 1, "rmse_bp": 0, "lowest_forward_pct": -15, "highest_forward_pct": 50,
    "forward_margin_bp": -900,
}  # fmt: skip


def test_a_quote_may_lie_on_the_ends_of_the_markets_range():
    quotes = with_reason(quote_table([-5.01, -5, 40, 40.5, 99], range(5)), "not_used", "swap_4")
    found = checks.check_ranges(quotes, NOK, checks.PlainValidator())
    assert found["reason"].tolist() == ["out_of_range", "", "", "out_of_range", "not_used"]
    assert found["detail"][3] == "40.5% is outside -5% to 40%"


@pytest.mark.parametrize(
    ("figures", "reason"),
    [
        ({"rmse_bp": 25, "forward_margin_bp": 400}, ""),
        ({"converged": 0, "rmse_bp": 99}, "not_converged: the search did not converge"),
        ({"rmse_bp": 25.1}, "poor_fit: the RMSE is 25.1 bp, and the limit is 25"),
        ({"rmse_bp": np.nan}, "poor_fit"),
        ({"lowest_forward_pct": -15.1}, "implausible_forward: the forward rate reaches -15.10%"),
        ({"highest_forward_pct": 50.1}, "implausible_forward: the forward rate reaches 50.10%"),
        ({"forward_margin_bp": 401}, "implausible_forward: a 3-month forward lies 401 bp"),
    ],
)
def test_a_curve_gets_the_reason_of_the_first_check_that_it_fails(figures, reason):
    table = pd.DataFrame([GOOD_CURVE, GOOD_CURVE | figures])
    found = checks.first_failures(
        "curves", table, checks.curve_checks(METHOD), checks.PlainValidator()
    )
    assert list(found) == ([1] if reason else []) and str(found.get(1, "")).startswith(reason)


def test_a_quote_is_early_if_its_file_came_before_its_date_but_a_key_rate_is_not():
    quotes = together(quote_table([4, 4], [5]), quote_table([4], [0], "key_rate"))
    quotes, eve = quotes.assign(source="a.csv"), LAST - dt.timedelta(days=1)
    found = reject_early(quotes, {"a.csv": eve}, NOK)
    assert found["reason"].tolist() == ["", "", "early"]
    assert found["detail"][2] == f"a.csv was there on {eve}, before this date"
    assert set(reject_early(quotes, {"a.csv": LAST}, NOK)["reason"]) == {""}


SWAPS = quote_table([4, 4, 4], [1, 2, 3]).assign(detail="why")
BONDS = quote_table([4] * 10, range(10), "bond")
USUAL_BONDS = BONDS.assign(tenor=None)


@pytest.mark.parametrize(
    ("quotes", "usual", "expected"),
    [
        (SWAPS, SWAPS, []),
        (SWAPS[:0], SWAPS, ["No quotes have arrived."]),
        (SWAPS[:1], SWAPS, ["Missing since the last curve: swap_2, swap_3."]),
        (with_reason(SWAPS, "stale", "swap_2"), SWAPS, ["Rejected as stale: swap_2 (why)."]),
        (with_reason(SWAPS, "stale", "swap_2"), SWAPS[:0], ["Rejected as stale: swap_2 (why)."]),
        (with_reason(SWAPS, "stale", "swap_2"), SWAPS[:1], []),
        (with_reason(SWAPS, "excluded", "swap_2"), SWAPS, []),
        (with_reason(SWAPS, "superseded", "swap_2"), SWAPS, []),
        (with_reason(BONDS, "stale", "bond_2"), SWAPS[:0], []),
        (BONDS[:8], USUAL_BONDS, []),
        (BONDS[:7], USUAL_BONDS, ["7 quotes were accepted, and the last curve had 10."]),
    ],
)
def test_a_night_lacks_each_usual_rate_and_more_than_a_fifth_of_securities(quotes, usual, expected):
    assert lacking(Screened(quotes), usual) == expected


def test_rejections_are_listed_in_order_of_maturity():
    quotes = with_reason(with_reason(SWAPS, "zeros", "swap_1"), "stale", "swap_2", "swap_3")
    assert lacking(Screened(quotes), SWAPS) == [
        "Rejected as zeros: swap_1 (why).",
        "Rejected as stale: swap_2, swap_3 (why).",
    ]


def test_a_refused_day_is_incomplete_although_nothing_usual_is_missing():
    day = Screened(SWAPS, {pd.Timestamp(LAST): Reason("too_few_quotes", "3 quotes")})
    assert lacking(day, SWAPS) == ["Too little has arrived (too_few_quotes: 3 quotes)."]
