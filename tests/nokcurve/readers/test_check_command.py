"""What `nokcurve check` shows."""

import re


def test_check_shows_how_a_file_is_understood_and_stores_nothing(offline, file):
    result = offline(
        "check", file("Renter\nDato;NIBOR 3 mnd;Swap 5 år;Kommentar\n31.01.2024;4,7;x;y\n")
    )
    assert result.status == 0
    for expected in (
        "layout wide, unit percent",
        "2024-01-31",
        "nibor_3m",
        "swap_5y",
        "'Kommentar'",
        'line 3: Swap 5 år is "x"',
    ):
        assert expected in result.out
    assert [path.name for path in offline.path.rglob("*")] == ["inbox"]
    assert offline("check", offline.path / "absent.csv").status == 2


def test_check_reports_implausible_rates(offline, tmp_path):
    path = tmp_path / "quotes.csv"
    path.write_text("date,1M,3M,2Y,5Y,7Y\n2024-01-31,4.6,470,4,37.5,3.7\n")
    out = offline("check", path).out
    assert "line 2: nibor_3m is 470%, which is outside" in out and "swap_5y is 37.5%" in out
    assert out.count("Check the cell") == 2


def test_check_shows_each_series_by_its_ticker(offline, tmp_path):
    path = tmp_path / "quotes.csv"
    path.write_text(
        "NKSW2 Curncy,,NKSW5 Curncy,\nDate,PX_LAST,Date,PX_LAST\n2024-01-31,4,2024-01-31,3\n"
    )
    out = offline("check", path).out
    assert re.search(r"NKSW5 Curncy PX_LAST +swap_5y", out) and "Note" not in out
