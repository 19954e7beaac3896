"""A user's mistake is answered by a message. A traceback would fail these tests."""

import shlex
from pathlib import Path

import pytest

from flows.cli import main
from tests.release.surface import unpack
from tests.support import simulated

HEADER = "date,BETA0,BETA1,BETA2,BETA3,TAU1,TAU2\n"


@pytest.fixture
def refusal(tmp_path, monkeypatch, capsys):
    """Runs a line among some bad files, and returns the message of its status 2."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NOKCURVE_HOME", str(tmp_path / "home"))
    simulated(1).to_csv("quotes.csv")
    Path("folder").mkdir()
    Path("loop").symlink_to("loop")
    Path("cut.csv").write_text(f"{HEADER}2024-01-02,4,1\n")
    Path("cut.xlsx").write_bytes(b"PK\x03\x04abc")
    for name, beta0 in (("flat.csv", "4"), ("huge.csv", "4e300")):
        days = [f"2024-01-0{day},{beta0},1,1,1,1,2\n" for day in (2, 3, 4, 5)]
        Path(name).write_text(HEADER + "".join(days))

    def run(line):
        assert main(shlex.split(line)) == 2
        assert not Path("home").exists()
        return capsys.readouterr().err

    return run


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("serve --port 99999", "--port: '99999' is not a port"),
        ("serve --port http", "not a whole number"),
        ("explain yesterday", "not a date like 2024-01-31"),
        ("explain 2024-01-31 --version last", "not a whole number"),
        ("run --date 0001-01-01", "not a date from 1800 to 2200"),
        ("backfill --end 9999-12-31", "not a date from 1800 to 2200"),
        ("backfill --start 2024-02-01 --end 2024-01-01", "is after the end"),
        ("run --quotes ~no-such-user/a", "unknown user's home"),
        ("show --as-of 0001-01-01T00:00+01:00", "not a time like"),
        ("export --as-of 9999-12-31T23:59-05:00", "not a time like"),
        ("show --curve \udcff", "not UTF-8"),
        ("analyse errors --curve \udcff", "not the name of a curve"),
        ("analyse dynamics --lags 1,1.5", "'1.5' is not a whole number of days"),
        ("analyse dynamics --lags -1", "not a whole number of days"),
        ("analyse components --years 1e308", "not a number of years"),
        ("analyse forwards --years 1,,2", "not a number of years"),
        ("analyse forwards --length nan", "not a number of years"),
        ("analyse forwards --curve cut.csv", "cut.csv, line 2"),
        ("analyse forwards --curve cut.xlsx", "cut short"),
        ("analyse forwards --curve huge.csv", "2024-01-02 is too large"),
        ("analyse components --curve flat.csv", "never change"),
        ("report --output .", "is a folder"),
        ("export --output folder", "is a folder"),
        ("export --output new/", "is a folder"),
        ("export --output quotes.csv/a.csv", "'quotes.csv' is a file"),
        ("compare quotes.csv --output ''", "--output is empty"),
        ("fit quotes.csv --set robust", "not like NAME=VALUE"),
        ("fit quotes.csv --set self=1", "no such setting"),
        ("fit quotes.csv --set bounds.tau=[1", "must be a list"),
        ("check quotes.csv --date-format %d%d", "has a part twice"),
        ("check quotes.csv --date-format %Q", "bad directive"),
    ],
)
def test_a_bad_value_is_named(refusal, line, message):
    assert message in refusal(line)


@pytest.mark.parametrize("command", ["init", "demo", "run", "fit a", "premia", "analyse errors"])
def test_a_home_must_be_able_to_be_a_folder(refusal, command):
    assert "is a file, not a folder" in refusal(f"{command} --home quotes.csv")
    assert "is a file, not a folder" in refusal(f"{command} --home quotes.csv/home")
    assert "unknown user's home" in refusal(f"{command} --home ~no-such-user")
    assert "loop" in refusal(f"{command} --home loop")


def test_maturities_that_print_alike_make_one_column(offline):
    path = offline.drop(f"{HEADER}2024-01-02,4,1,1,1,1,2\n")
    result = offline("analyse", "forwards", "--curve", path, "--years", "0,1,1.0000001")
    assert result.out.split()[:4] == ["trade_date", "0y_pct", "1y_pct", "2024-01-02"]


def test_a_key_rate_file_must_hold_the_key_rate(tmp_path):
    home = unpack(tmp_path, "45f72a1")
    result = home("premia", "estimate", "--key-rate", home.drop(simulated(1)))
    assert result.status == 2 and "has no key rate" in result.err
