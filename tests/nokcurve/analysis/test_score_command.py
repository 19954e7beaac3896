"""`nokcurve score`, on simulated quotes."""

import pytest

import nokcurve
from nokcurve.analysis import nightly_changes
from nokcurve.instruments import simulation
from tests.support import LAST, NOK


@pytest.fixture(scope="module")
def history():
    return simulation.simulate_cycle(NOK, LAST, 900)[-80:]


@pytest.fixture
def fortnight(offline, history):
    return offline.drop(history[-10:])


def test_daily_outlooks_get_both_tables(offline, history):
    result = offline("score", offline.drop(history))
    outcomes, changes = result.out.split("Changes from night to night")
    assert outcomes.splitlines()[0].endswith("coverage_pct  interval_score_bp")
    assert changes.splitlines()[2].split()[:2] == ["all", "79"]
    assert "Give them with --overnight FILE" in changes


def test_csv_keeps_to_the_outcomes(offline, history):
    result = offline("score", offline.drop(history), "--format", "csv")
    assert result.csv()["forecast"].tolist() == ["outlook", "paper", "no_change"]
    assert "--changes" in result.err


def test_weekly_outlooks_have_no_nightly_changes(offline, history):
    file = offline.drop(history[::-6].sort_index())
    result = offline("score", file)
    assert result.status == 0 and "night" not in result.out
    assert "no nightly change" in offline("score", file, "--changes").err


def test_a_short_history_gets_its_changes(offline, fortnight):
    result = offline("score", fortnight)
    assert result.status == 0
    assert "quarter is over yet" in result.out and "effective_bp" in result.out


def test_the_dates_of_jumps_are_named(offline, fortnight, monkeypatch):
    monkeypatch.setattr(nightly_changes, "MIN_JUMP_BP", 0)
    monkeypatch.setattr(nightly_changes, "MAX_QUIET_BP", 100)
    result = offline("score", fortnight, "--changes", "--start", "2024-03-14")
    assert "jumps without news: 2024-03-14, 2024-03-15." in result.out


def test_quotes_from_before_the_first_key_rate_have_nothing_to_score(offline, history):
    quotes = offline.drop(history[-5:-1].drop(columns="key_rate"))
    result = offline("score", quotes, offline.drop(history[-1:][["key_rate"]], "key.csv"))
    assert result.status != 0 and "no outlook to score" in result.err


def test_start_and_end_choose_the_nights(offline, fortnight):
    span = ["--start", "2024-03-11", "--end", "2024-03-13"]
    (row,) = offline("score", fortnight, "--changes", "--format", "json", *span).json()
    assert (row["nights"], row["error_bp"]) == (3, None)


def test_the_overnight_market_comes_from_a_file(offline, fortnight):
    rows = nokcurve.fit_many(fortnight, screen=True).outlook.query("maturity_years == 0")
    market = offline.drop(rows.set_index("trade_date")[["key_rate_pct"]] + 0.05, "ois.csv")
    result = offline("score", fortnight, "--changes", "--overnight", market, "--format", "csv")
    row = result.csv().iloc[0]
    assert row[["market_nights", "error_bp", "mean_gap_bp"]].tolist() == pytest.approx([9, 0, 5])
    assert row["no_change_error_bp"] > 0 and "--overnight" not in result.err


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("date,ois_1m,ois_3m\n2024-03-14,4,4\n", "two columns"),
        ("date,ois\n2024-03-14,4\n2024-03-15,high\n", "line 3: the rate is not a number"),
        ("date,ois\n2024-03-14,4\n2024-03-14,4.1\n", "2024-03-14 has two rates"),
        ("date,ois\n2023-03-14,4\n2023-03-15,4\n", "run from 2024-03-05 to 2024-03-15"),
        ("date,ois\n", "no rates"),
        ("date,ois\n2024-03-14,0.04\n2024-03-15,0.041\n", "in percent"),
    ],
)
def test_a_bad_overnight_file_is_refused(offline, fortnight, text, words):
    result = offline("score", fortnight, "--overnight", offline.drop(text, "ois.csv"))
    assert result.status != 0 and not result.out
    assert "ois.csv" in result.err and words in result.err


def test_an_overnight_file_is_not_silently_ignored(offline, fortnight):
    result = offline("score", fortnight, "--overnight", "ois.csv", "--format", "json")
    assert result.status != 0 and "Add --changes" in result.err


@pytest.mark.long
def test_stored_outlooks_score_as_their_files_do(home, history):
    file = home.drop(history[-25:])
    assert home("backfill").status == 0
    stored, fitted = (home("score", *f, "--changes", "--format", "csv") for f in ([], [file]))
    assert stored.csv()["nights"].tolist() == [24] and stored.csv()["quiet_nights"].item() > 0
    assert stored.out == fitted.out
