"""Each day's warnings reach CSV and JSON. The quotes are simulated, and the notes invented."""

from types import SimpleNamespace

import pandas as pd
import pytest

from flows.cli.support import day_notes
from tests.release.surface import unpack
from tests.support import simulated
from warehouse.store import Store

DATES = pd.date_range("2024-03-11", periods=4, unit="s")
DAYS = pd.DataFrame({"trade_date": DATES, "notes": ["Odd.", "", None, "Withheld."]})
ROWS = pd.DataFrame({"trade_date": DATES[[0, 0, 1, 2]], "rate": 4.0}, index=[7, 7, 3, 1])


def test_each_row_gets_its_own_days_notes_in_a_last_column():
    found = day_notes.with_notes(ROWS, DAYS)
    assert list(found) == ["trade_date", "rate", "notes"]
    assert found["notes"].fillna("none").tolist() == ["Odd.", "Odd.", "none", "none"]


def test_the_days_are_counted_and_one_without_rows_gives_its_reason(monkeypatch):
    lines = []
    monkeypatch.setattr(day_notes, "log", SimpleNamespace(warning=lines.append))
    day_notes.log_count(ROWS, DAYS[1:3])
    day_notes.log_count(ROWS, DAYS)
    assert lines == [
        "The column notes has a warning on 1 of 3 days.",
        "There is a warning, and no rows, for 1 day. The last is 2024-03-14: Withheld.",
    ]


def test_an_earlier_days_warning_is_not_lost_when_files_are_fitted(offline):
    path = offline.drop(simulated(3).assign(key_rate=[30.0, 3.0, 3.0]))
    result = offline("outlook", path, "--format", "csv")
    assert list(result.csv())[-1] == "notes" and "The last is 2024-03-13" in result.err


@pytest.mark.long
def test_every_output_has_a_stored_days_note_as_text(tmp_path):
    home = unpack(tmp_path, "29a04df")
    ((first,),) = home.rows("SELECT min(trade_date) FROM meetings WHERE curve = 'nowa'")
    store = Store(home.path)
    store.prepare()
    with store.writing() as connection:
        sql = "UPDATE audit.outlook_days SET notes = CASE WHEN trade_date = ? THEN '=1+1' END"
        connection.execute(sql, [first])
    store.publish()
    for command in ("outlook", "meetings", "export outlook", "export meetings"):
        result = home(*command.split(), "--curve", "nowa", "--format", "csv")
        table = result.csv()
        noted = table.dropna(subset="notes")
        assert list(table)[-1] == "notes" and "a warning on 1 of" in result.err, command
        assert (set(noted["notes"]), set(noted["trade_date"])) == ({"'=1+1"}, {str(first)})
    shown = home("show", "--curve", "nowa", "--date", first, "--format", "json").json()
    assert {row["notes"] for row in shown} == {"=1+1"}
