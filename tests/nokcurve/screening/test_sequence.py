"""The pipeline, `fit` and the Python API screen alike."""

import pandas as pd
import pytest

import nokcurve
from nokcurve.definitions.catalogue import Catalogue
from nokcurve.screening.checks import PlainValidator
from nokcurve.screening.findings import Rejection
from nokcurve.screening.sequence import screen
from tests.support import LAST, NOK, read, simulated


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
