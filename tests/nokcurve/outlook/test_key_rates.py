"""The key rate by date, and the premium tables in force."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from nokcurve.definitions.outlook_settings import Premium
from nokcurve.outlook.key_rates import KeyRates, key_rate_rows
from nokcurve.outlook.premium_tables import premium_bp
from tests.support import NOK, read


def dates(*texts):
    return np.array(texts, "datetime64[D]")


RATES = KeyRates.of(
    pd.DataFrame(
        {
            "trade_date": dates("2024-03-01", "2024-01-01", "2024-03-01", "2024-04-01"),
            "rate_pct": [9, 4, 4.5, np.nan],
        }
    )
)


def test_each_rate_holds_from_its_date_and_of_two_for_a_date_the_last_counts():
    on = dates("2023-12-31", "2024-02-29", "2024-03-01", "2025-01-01")
    assert RATES.on(on) == pytest.approx([np.nan, 4, 4.5, 4.5], nan_ok=True)
    assert list(map(str, RATES.given_on(on))) == ["NaT", "2024-01-01", "2024-03-01", "2024-03-01"]


def test_an_outcome_is_known_from_the_first_rate_on_and_starts_at_its_maturity():
    assert RATES.mean(dates("2023-12-29", "2023-12-30"), 0) == pytest.approx(
        [np.nan, (60 * 4 + 31 * 4.5) / 91], nan_ok=True
    )
    assert RATES.mean(dates("2023-01-01"), 1) == pytest.approx([(58 * 4 + 33 * 4.5) / 91])


def test_a_key_rate_outside_the_markets_range_is_not_used():
    table = pd.DataFrame({"date": ["2024-01-02", "2024-01-03"], "key_rate": [4.5, 450]})
    quotes = read(table.assign(nibor_3m=4.7), unit="percent")
    assert key_rate_rows(quotes, NOK)["rate_pct"].tolist() == [4.5]


def test_the_latest_premium_table_of_a_kind_is_in_force_from_its_start():
    tables = [
        Premium(name="", kind=kind, start=dt.date(year, 1, 1), years=(0, 2), bp=(0, bp))
        for kind, year, bp in [("credit", 2020, 10), ("credit", 2022, 30), ("basis", 2021, 90)]
    ]
    found = premium_bp(
        tables, "credit", dates("2019-12-31", "2020-01-01", "2022-01-01"), np.ones(1)
    )
    assert found.ravel().tolist() == [0, 5, 15]
