"""What the words of a command line mean."""

import datetime as dt
import shlex
import subprocess

import pytest

import nokcurve
from flows.cli import main
from flows.cli.app import parse
from flows.cli.support.options import MethodChanges, ParameterFile, Reading, Selection
from flows.cli.support.values import Pair

DAY = dt.date(2024, 1, 31)
OVERRIDE = "override 2024-01-31 swap_5y"


@pytest.mark.parametrize(
    ("line", "places", "keywords"),
    [
        ("run --quotes a b --quotes c", [], {"quotes": ("a", "b", "c")}),
        ("run --quotes '[1]' --wait --wait", [], {"quotes": ("[1]",), "wait": True}),
        ("run --date=2024-01-31 --curve=a=b", [], {"date": DAY, "curve": "a=b"}),
        (
            "show --curve a --format csv --curve b --format=json",
            [],
            {"curve": "b", "format": "json"},
        ),
        ("show --curve none", [], {"curve": "none"}),
        ("show --curve ''", [], {"curve": ""}),
        ("show --curve=", [], {"curve": ""}),
        ("show --as-of 2024-01-31T08:00+01:00", [], {"as_of": dt.datetime(2024, 1, 31, 7)}),
        (
            """fit '["a"]' '{"b":1}' '[c' null 1 @d '~e'""",
            [('["a"]', '{"b":1}', "[c", "null", "1", "@d", "~e")],
            {},
        ),
        ("""fit '["a"]'""", [('["a"]',)], {}),
        ("fit check", [("check",)], {}),
        ("fit --market x a b --method y", [("a", "b")], {"market": "x", "method": "y"}),
        ("fit --market x -- -a --help", [("-a", "--help")], {"market": "x"}),
        (
            "fit a --column 'Three months=nibor_3m' --column=a=b=date --prefer '[a]*' --prefer b",
            [("a",)],
            {
                "reading": Reading(
                    column=(Pair("Three months", "nibor_3m"), Pair("a=b", "date")),
                    prefer=("[a]*", "b"),
                )
            },
        ),
        (
            "fit a --sheet None --date-format %d/%m/%Y",
            [("a",)],
            {"reading": Reading(sheet="None", date_format="%d/%m/%Y")},
        ),
        (
            "fit a --column '-x y=date' --sheet -",
            [("a",)],
            {"reading": Reading(column=(Pair("-x y", "date"),), sheet="-")},
        ),
        (
            "fit --stabilised '--set=a=b c' a",
            [("a",)],
            {"changes": MethodChanges(stabilised=True, settings=(Pair("a", "b c"),))},
        ),
        (
            "fit a --set bounds.tau=[0.5,10] --set robust=true",
            [("a",)],
            {
                "changes": MethodChanges(
                    settings=(Pair("bounds.tau", "[0.5,10]"), Pair("robust", "true"))
                )
            },
        ),
        ("compare a --method a,b --methods c", [("a",)], {"method": ("a,b", "c")}),
        (
            f"{OVERRIDE} --exclude --reason '-5 bp off'",
            [DAY, "swap_5y"],
            {"exclude": True, "reason": "-5 bp off"},
        ),
        (f"{OVERRIDE} --reason -5 --force", [DAY, "swap_5y"], {"force": True, "reason": "-5"}),
        (
            "override --clear 2024-01-31 --reason=--help swap_5y",
            [DAY, "swap_5y"],
            {"clear": True, "reason": "--help"},
        ),
        ("explain 2024-01-31 --version 1", [DAY], {"version": 1}),
        ("explain --version 1 2024-01-31", [DAY], {"version": 1}),
        (
            "export --format csv bis --notation decimal",
            ["bis"],
            {"format": "csv", "notation": "decimal"},
        ),
        (
            "analyze forwards --years 10,1,5,1 --length 0",
            [],
            {"selection": Selection(years=[1, 5, 10]), "length": 0},
        ),
        ("analyse errors --years 2 --years 0,1", [], {"selection": Selection(years=[0, 1])}),
        (
            "analyse dynamics --lags 5,0,1.0 --prefix ALL_",
            [],
            {"lags": [0, 1, 5], "file": ParameterFile(prefix="ALL_")},
        ),
    ],
)
def test_words_keep_their_meaning(line, places, keywords):
    call = parse(shlex.split(line))
    assert (list(call.args), call.keywords) == (places, keywords)


@pytest.mark.parametrize(
    ("line", "function", "keywords"),
    [
        ("premia", "tables", {}),
        ("premia --curve fra", "tables", {"curve": "fra"}),
        ("premia --home x estimate", "estimate", {"home": "x"}),
        ("premia --curve=a --home x fra --home y", "fra", {"curve": "a", "home": "y"}),
    ],
)
def test_premia_takes_options_before_its_action(line, function, keywords):
    call = parse(line.split())
    assert (call.func.__name__, call.keywords) == (function, keywords)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "Name a command"),
        ("analyse", "nokcurve analyse --help"),
        ("fti", 'Did you mean "fit"'),
        ("fit", "FILES"),
        ("fit a --form csv", "Unknown option: --form"),
        ("run --no-wait", "Unknown option"),
        ("run --quotes", "--quotes"),
        ("show --version", "Unknown option"),
        ("show --format xml", '"table", "csv", "json"'),
        ("premia guess", "not understood here: guess"),
        ("analyse spread", "--against"),
        (f"{OVERRIDE} --reason --exclude", "--reason"),
        (f"{OVERRIDE} --reason x", "exactly one of"),
        (f"{OVERRIDE} --reason x --force --clear", "exactly one of"),
    ],
)
def test_bad_usage_is_status_2_and_two_lines_at_most(line, message, capsys):
    assert main(line.split()) == 2
    out, err = capsys.readouterr()
    assert not out and message in err and len(err.splitlines()) <= 2


def test_version_and_help(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"nokcurve {nokcurve.__version__}\n"
    assert main(["-h"]) == 0
    assert "backfill" in capsys.readouterr().out
    assert main(["fit", "-h"]) == 0
    assert "bounds.tau=[0.5,10]" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("typed", "offered"), [("backf", "backfill"), ("fit --stab", "--stabilised")]
)
def test_bash_completes(typed, offered, capsys):
    assert main(["completion", "bash"]) == 0
    script = (
        f"{capsys.readouterr().out}\nCOMP_WORDS=(nokcurve {typed}); "
        f'COMP_CWORD={len(typed.split())}; _nokcurve; echo "${{COMPREPLY[@]}}"'
    )
    assert subprocess.check_output(["bash"], input=script, text=True).split() == [offered]
