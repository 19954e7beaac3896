"""A key rate that is dated in the future is named and left out. The rates are invented."""

import datetime as dt
from types import SimpleNamespace

import pytest

import nokcurve
from nokcurve.definitions.catalogue import Catalogue
from nokcurve.outlook.key_rates import key_rate_rows
from nokcurve.quotes import future_key_rates
from nokcurve.quotes.future_key_rates import future_key_rate_warnings, in_future
from nokcurve.screening.arrival import reject_early
from tests.support import NOK, read, simulated
from warehouse.ingest.key_rates import key_rate_changes, unusable_key_rates
from warehouse.versions.revisions import Received

WRONG_YEAR = "date,key_rate\n2023-12-15,4.5\n2062-03-01,4.25\n"
NAMED = "key.csv, line 3: the key rate of 4.25% is dated 2062-03-01, which is in the future"


def set_today(monkeypatch, today):
    clock = SimpleNamespace(today=lambda: dt.date.fromisoformat(today))
    monkeypatch.setattr(future_key_rates, "dt", SimpleNamespace(date=clock))


def test_the_api_names_the_row_and_does_not_use_it(file):
    with pytest.warns(nokcurve.InputWarning, match=NAMED):
        fits = nokcurve.fit_many([simulated(1), file(WRONG_YEAR, "key.csv")])
    assert fits.key_rates.rates_pct.tolist() == [4.5]


def test_a_command_names_the_row(file, offline):
    result = offline("outlook", offline.drop(simulated(2)), file(WRONG_YEAR, "key.csv"))
    assert result.status == 0 and result.err.count(NAMED) == 1


@pytest.mark.parametrize(
    ("market", "today", "last_allowed", "next_day"),
    [
        ("nok", "2025-03-27", "2025-03-28", "2025-03-29"),
        ("nok", "2025-03-28", "2025-03-31", "2025-04-01"),  # From a Friday to the Monday.
        ("eur-swap", "2025-03-06", "2025-03-12", "2025-03-13"),
        ("sek-swap", "2025-01-29", "2025-02-05", "2025-02-06"),  # It has no calendar.
    ],
)
def test_a_decision_may_be_dated_as_far_ahead_as_its_lag(
    file, monkeypatch, market, today, last_allowed, next_day
):
    quotes = read(file(f"date,key_rate\n{last_allowed},3\n{next_day},2\n"), market=market)
    set_today(monkeypatch, today)
    assert in_future(quotes, Catalogue().market(market)).tolist() == [False, True]


@pytest.mark.parametrize("quoted", ["2020-01-31", "2062-03-01"])
def test_key_rates_after_old_quotes_or_within_a_scenario_are_kept(file, quoted):
    dated = max(quoted, "2024-01-02")
    files = [file(f"date,swap_5y\n{quoted},4\n"), file(f"date,key_rate\n{dated},4\n", "key.csv")]
    quotes = read(files)
    assert len(key_rate_rows(quotes, NOK)) == 1 and not future_key_rate_warnings(quotes, NOK)


def test_a_file_that_is_filled_ahead_gets_the_same_warning_each_night(file, monkeypatch):
    quotes = read(file("date,key_rate\n" + "".join(f"2025-03-{d},4.5\n" for d in range(10, 29))))
    set_today(monkeypatch, "2025-03-11")
    first = future_key_rate_warnings(quotes, NOK)
    set_today(monkeypatch, "2025-03-12")
    assert len(first) == 1 and future_key_rate_warnings(quotes, NOK) == first


def test_a_row_of_early_quotes_is_not_reported_again_for_its_key_rate(file):
    path = file("date,swap_5y,key_rate\n2062-03-01,4,4.25\n")
    quotes = reject_early(read(path), {str(path): dt.date(2026, 3, 1)}, NOK)
    assert key_rate_rows(quotes, NOK).empty and not future_key_rate_warnings(quotes, NOK)


def test_the_pipeline_reports_the_row_and_withdraws_it_if_it_was_stored(file):
    path = file(WRONG_YEAR, "key.csv")
    with pytest.warns(nokcurve.InputWarning):
        quotes = nokcurve.read_quotes(path)
    received = Received(quotes, {str(path): "0"}, set(), [], "configured")
    (message,) = unusable_key_rates(received, NOK)
    assert NAMED in message
    stored = quotes[["trade_date", "rate_pct", "source"]].astype({"source": "str"})
    changes = key_rate_changes(stored.assign(checksum="0"), received, NOK)
    assert changes["trade_date"].dt.year.tolist() == [2062] and changes["rate_pct"].isna().all()
