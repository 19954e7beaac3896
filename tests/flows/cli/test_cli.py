"""Usage, configuration and the shape of the code."""

import re
import subprocess
import sys
import tomllib

import pytest

import nokcurve
from nokcurve.config import Config
from tests.support import LAST, ROOT, simulated


def loaded_by(code):
    script = f"import sys\ntry:\n    {code}\nexcept SystemExit:\n    pass\nprint(*sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    return set(printed.splitlines()[-1].split())


@pytest.mark.parametrize("words", [["--help"], ["fit", "--help"], ["analyse", "spread", "-h"]])
def test_help_loads_nothing_slow(words):
    assert not loaded_by(f"from flows.cli import main; main({words})") & {
        "pandas",
        "numpy",
        "prefect",
        "pydantic",
    }


@pytest.mark.long
def test_the_library_and_fit_need_no_pipeline(offline):
    path, heavy = offline.drop(simulated(1)), {"prefect", "great_expectations", "duckdb"}
    assert (
        not loaded_by(
            f"import nokcurve as n; [getattr(n, a) for a in n.__all__]; n.fit({str(path)!r})"
        )
        & heavy
    )
    assert not loaded_by(f"from flows.cli import main; main(['fit', {str(path)!r}])") & heavy


@pytest.mark.long
def test_telemetry_is_off_before_prefect_loads():
    script = (
        "import flows.nightly, os, prefect.settings as s; "
        "print(s.get_current_settings().server.analytics_enabled, os.environ['DO_NOT_TRACK'])"
    )
    environment = {
        "PREFECT_SERVER_ANALYTICS_ENABLED": "true",
        "PREFECT_HOME": Config.load().home.parent,
    }
    assert subprocess.check_output(
        [sys.executable, "-c", script], env=environment, text=True
    ).split() == ["False", "1"]


def test_the_version_is_stated_once_in_effect():
    assert (
        tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
        == nokcurve.__version__
    )


def test_fit_prints_the_documented_forms(offline):
    table = simulated(3)
    table.iloc[0, 2:] = None
    path = offline.drop(table)
    result = offline("fit", path, "--format", "csv")
    columns = "trade_date,status,model,n_quotes,rmse_bp,beta0,beta1,beta2,beta3,tau1,tau2"
    assert (result.status, result.out.split("\n")[0]) == (1, columns)
    assert result.csv()["status"].tolist() == ["failed", "published", "published"]
    assert result.csv()["beta1"][2] == nokcurve.fit(table, date=LAST).parameters.beta1

    days = offline("fit", path, "--format", "json").json()
    assert set(columns.split(",")) < days[2].keys() and [len(day["rates"]) for day in days] == [
        0,
        41,
        41,
    ]
    steady = offline(
        "fit",
        path,
        "--date",
        LAST,
        "--stabilised",
        "--set",
        "bounds.tau=[0.5,10]",
        "--format",
        "csv",
    )
    assert (
        steady.csv()["tau2"][0]
        == nokcurve.fit(
            table, date=LAST, stabilised=True, bounds={"tau": (0.5, 10)}
        ).parameters.tau2
    )
    assert "expected_key_rate_pct" in offline("fit", path, "--date", LAST).out


def test_a_plain_table_has_cut_offs_only_if_a_method_is_named(offline):
    path = offline.drop(
        "maturity_years,yield_pct\n"
        + "".join(f"{y},{3 + y / (y + 4)}\n" for y in (0.02, 0.5, 1, 2, 3, 5, 7, 10, 30))
    )
    counts = [
        offline("fit", path, "--quote-type", "par", *more, "--format", "json").json()[0]
        for more in ([], ["--method", "norges-bank"])
    ]
    assert [
        (day["trade_date"], day["n_quotes"], day["rates"][-1]["maturity_years"]) for day in counts
    ] == [(None, 9, 30), (None, 7, 10)]
    assert counts[0]["rates"][20]["par_pct"] == pytest.approx(3 + 5 / 9, abs=0.005)
    assert counts[0]["rates"][20]["credit_premium_bp"] == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[schedule\n", "line 1"),
        ("[schedule]\ncrom = 1", "schedule.crom: there is no such setting"),
        ("[curves.nok.settings]\nstabilized = true", "no such setting (perhaps stabilised)"),
        ('[schedule]\ncron = "nightly"', "not a cron schedule"),
        ('[schedule]\ntimezone = "Oslo"', "not a time zone"),
        ('[curves.nok]\nmethod = "norway"', "curve 'nok': There is no method 'norway'. Choose"),
        ("[curves.nok.settings.bounds]\ntau = [5, 1]", "bounds.tau: the lower limit is above"),
        ('[curves.nok]\nsources = [{ url = "https://x/{secret-s3cret}" }]', "url may hold only"),
        ('[alerts]\nurls = "json://s3cret"', "alerts.urls: it must be a list"),
        ('[methods.a]\nextends = "b"\n[methods.b]\nextends = "a"', "extends itself"),
        ('[markets.x.calendar]\ncountry = "Atlantis"', "Atlantis"),
        ('[curves."a b"]', "'a b' is refused"),
        ("[methods.uk]\nstabilised = true", "do not apply to smoothing-spline"),
    ],
)
def test_a_wrong_configuration_is_named_and_no_value_is_echoed(offline, text, message):
    offline.configure(text)
    result = offline("run")
    assert result.status == 2 and message in result.err and "s3cret" not in result.err


def test_a_date_in_the_future_is_refused_and_wakes_nobody(offline, pager):
    result = offline("run", "--date", "2200-01-02")
    assert result.status == 2 and "in the future" in result.err and not pager.alerts


def test_a_user_defines_a_market_and_a_method(offline):
    offline.configure(
        '[markets.sek]\nextends = "eur-swap"\nmethod = "short"\ninstruments.euribor.names = '
        '["stibor{tenor}"]\n'
        '[methods.short]\nextends = "norges-bank"\nuse.swap.max_years = 7'
    )
    path = offline.drop(simulated(1).rename(columns=lambda name: name.replace("nibor", "stibor")))
    assert offline("fit", path, "--market", "sek", "--format", "csv").csv()["n_quotes"][0] == 10


def test_init_writes_working_files_and_overwrites_nothing(offline):
    assert offline("init").status == 0
    assert list(offline.inbox.iterdir()) == []
    result = offline("fit", offline.path / "example-quotes.csv")
    assert result.out.count("published") == 5 and "simulated" in result.err

    template = (offline.path / "nokcurve.toml").read_text()
    offline.configure(
        re.sub(r"(?m)^# (\[|\w+ = )", r"\1", template)
    )  # Every example in it is valid.
    assert "Kept" in offline("init").out
    assert [curve.name for curve in Config.load(offline.path).curves()] == [
        "nok",
        "nok-government",
        "us-treasury",
    ]
    assert len(Config.load(ROOT / "deploy").curves()) == 3


@pytest.mark.parametrize(
    "words", [["show"], ["report"], ["export"], ["explain", "2024-01-02"], ["status"]]
)
def test_an_empty_home_says_so_and_stays_empty(offline, words):
    result = offline(*words)
    assert result.status == 1 and re.search("no warehouse|no curve yet", result.out + result.err)
    assert [path.name for path in offline.path.iterdir()] == ["inbox"]


def test_the_demo_keeps_out_of_a_home_that_is_in_use(offline):
    offline.drop(simulated(1))
    assert offline("demo").status == 2
