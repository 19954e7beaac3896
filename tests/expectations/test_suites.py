"""The Great Expectations suites."""

from concurrent.futures import ThreadPoolExecutor

import great_expectations as gx
import numpy as np
import pandas as pd
import pytest

import nokcurve
from expectations.suites import Suites
from nokcurve.screening.checks import Check, PlainValidator
from tests.support import LAST, read, simulated


def test_great_expectations_and_the_library_agree_and_a_missing_value_fails():
    table = pd.DataFrame(
        {"trade_date": pd.Timestamp(LAST), "a": [1, np.nan, 5, np.inf, 2], "b": np.nan}
    )
    checks = [
        Check("a", "a", 1, 2, ""),
        Check("open", "a", None, 5, ""),
        Check("b", "b", 0, None, ""),
    ]
    suites = Suites()
    failed = suites.failures("test", table, checks)
    assert failed.T.astype(int).tolist() == [[0, 1, 1, 1, 0], [0, 1, 0, 1, 0], [1] * 5]
    assert (failed == PlainValidator().failures("test", table, checks)).all()
    assert pd.concat(suites.outcomes)["unexpected_count"].tolist() == [1, 2, 1, 1, 5, 0]


@pytest.mark.parametrize(
    "spoil", [lambda q: q.drop(columns="tenor"), lambda q: q.astype({"rate_pct": "str"})]
)
def test_the_column_suite_stops_a_malformed_table(spoil):
    Suites().check_columns(read(simulated(1)))  # Its results must not be reused for the next.
    with pytest.raises(nokcurve.InputError, match="fail expect_"):
        Suites().check_columns(spoil(read(simulated(1))))


def test_tables_that_share_a_suite_never_get_each_others_verdicts():
    def failed_rows(number):
        table = pd.DataFrame(
            {"trade_date": pd.Timestamp(LAST), "a": 5.0 * (np.arange(8) == number)}
        )
        failed = Suites().failures("shared", table, [Check("a", "a", 0, 1, "")])
        return np.flatnonzero(failed).tolist()

    assert failed_rows(8) == []
    gx.get_context(mode="ephemeral")  # Another context, as Data Docs make.
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(failed_rows, range(8))) == [[number] for number in range(8)]


def test_a_column_checked_again_with_other_bounds_gets_the_new_bounds():
    table = pd.DataFrame({"trade_date": pd.Timestamp(LAST), "a": [1.0, 3.0]})
    for low, high, expected in [(0, 2, [0, 1]), (2, 4, [1, 0]), (0, 2, [0, 1])]:
        failed = Suites().failures("test", table, [Check("a", "a", low, high, "")])
        assert failed[:, 0].tolist() == expected
