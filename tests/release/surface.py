"""Describes the public surface of whichever nokcurve is imported.

`<release>-surface.json` is this description of that release. Before changing a new release, add it
to `RELEASES` and write its file with `python -m tests.release.surface <release>`.
"""

import inspect
import json
import re
import sys
import tarfile
import tempfile
from importlib import import_module
from pathlib import Path

import nokcurve
from flows.cli.app import app
from nokcurve.config import Settings
from nokcurve.definitions.catalogue import Catalogue
from nokcurve.definitions.market import Market
from nokcurve.definitions.method import Method
from nokcurve.instruments.simulation import simulate
from tests.support import LAST, NOK, Home

FOLDER = Path(__file__).parent
RELEASES = ["45f72a1", "29a04df"]
ENTRY_POINTS = ["flows.nightly.nightly", "flows.backfill.backfill", "flows.watchdog.watchdog"]
OUTPUTS = [
    "fit {quotes} --date 2026-11-13 --format csv",
    "fit {quotes} --date 2026-11-13 --format json",
    "compare {quotes} --method italy --output {folder}/chart.png --format csv",
    "methods --format json",
    "show --format csv",
    "show --format json",
    *(f"export {view}" for view in ("curves", "parameters", "quotes", "days", "bis")),
    "export --format json",
    "status --date 2026-11-02 --format json",
    "explain 2026-11-10 --format json",
    *(f"analyse {kind} --against steady --format csv" for kind in ("spread", "breakeven")),
    *(f"analyse {kind} --format csv" for kind in ("forwards", "components", "dynamics", "errors")),
]
OUTLOOK_OUTPUTS = [
    *(
        f"{command} --curve nowa --format {form}"
        for command in ("outlook", "meetings", "show")
        for form in ("csv", "json")
    ),
    *(f"export {view} --curve nowa" for view in ("outlook", "meetings")),
    "outlook {home}/inbox/nowa/quotes.csv --format csv",
    "meetings {home}/inbox/nowa/quotes.csv --format csv",
    "score {history} --format csv",
]
VERSIONED_VIEWS = {"45f72a1": ["days", "quotes", "parameters", "curves"]}
VERSIONED_VIEWS["29a04df"] = [
    *VERSIONED_VIEWS["45f72a1"],
    *("outlook", "outlook_days", "meetings", "key_rates", "forecasts"),
]
# A word that parses, for each kind of value that an option takes.
SAMPLE_VALUES = {
    "DATE": "2024-01-31",
    "TIME": "2024-01-31T08:00+01:00",
    "FORMAT": "%d/%m/%Y",
    "FILE": "x.png",
    "OLD=NEW": "a=b",
    "KEY=VALUE": "a=b",
}


def unpack(folder, release):
    """The home that the release wrote, on simulated quotes."""
    home = Home(folder / "home")
    with tarfile.open(FOLDER / f"{release}-home.tar.xz") as archive:
        archive.extractall(folder, **({"filter": "tar"} if hasattr(tarfile, "tar_filter") else {}))
    return home


def arguments(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if not p.name.startswith("_")
    ]


def python_names():
    """Each public name, with the arguments of those that are called."""
    found = {"flows.cli.main": arguments(import_module("flows.cli").main)}
    for path in ENTRY_POINTS:
        module, name = path.rsplit(".", 1)
        flow = getattr(import_module(module), name)
        found[f"{path} as {flow.name}"] = arguments(flow.fn)
    for prefix, module in (
        ("nokcurve", nokcurve),
        ("nokcurve.analysis", nokcurve.analysis),
    ):
        for name in module.__all__:
            value = getattr(module, name)
            called = inspect.isfunction(value) or name == "Svensson"
            found[f"{prefix}.{name}"] = arguments(value) if called else []
            if inspect.isclass(value) and issubclass(value, Exception):
                found |= {f"{prefix}.{name} is {base.__name__}": [] for base in value.__mro__}
            elif inspect.isclass(value):
                members = {*dir(value), *getattr(value, "__dataclass_fields__", ())}
                for member in (m for m in members if not m.startswith("_")):
                    method = getattr(value, member, None)
                    called = inspect.isfunction(method)
                    found[f"{prefix}.{name}.{member}"] = arguments(method) if called else []
    return found


def configuration_keys():
    """Each key of each table, with the words that it allows; and the built-in definitions."""
    keys = set()
    for model in (Settings, Method, Market):
        schema = model.model_json_schema()
        for table in (schema, *schema["$defs"].values()):
            for key, field in table.get("properties", {}).items():
                words = [w for one in field.get("anyOf", [field]) for w in one.get("enum", [])]
                keys |= {f"{table['title']}.{key}", *(f"{table['title']}.{key}={w}" for w in words)}
    catalogue = Catalogue()
    keys |= {f"method {name}" for name in catalogue.method_names()}
    for name in catalogue.market_names():
        keys |= {f"market {name} {one}" for one in catalogue.market(name).instruments}
    return sorted(keys)


def commands(parent=app, path=()):
    """Each command with what it requires, and every form of its other arguments."""
    found = {}
    if parent.default_command:
        required, optional = list(path), []
        for argument in parent.assemble_argument_collection():
            if argument.parse and not argument.children:
                forms = _forms(argument)
                required += forms[:1] if argument.required else []
                optional += [] if argument.required else forms
        found[" ".join(required)] = optional
    for name in parent:
        if not name.startswith("-"):
            found |= commands(parent[name], (*path, name))
    return found


def _forms(argument):
    if argument.is_flag():
        return [argument.name]
    words = argument.get_choices() or [SAMPLE_VALUES.get(argument.parameter.metavar, "1")]
    names = [name for name in argument.names if name[:2] == "--" and "--empty-" not in name]
    return [f"{name} {word}".strip() for name in names or [""] for word in words]


def columns(home, release):
    """The columns, in order, of each view, each table in Python and each command's output."""
    quotes, history = home.inbox / "quotes.csv", home.path / "history.csv"
    simulate(NOK, LAST, 100).assign(key_rate=4.0).to_csv(history)
    has_outlook = "outlook" in VERSIONED_VIEWS[release]
    found = {}
    for words in OUTPUTS + (OUTLOOK_OUTPUTS if has_outlook else []):
        paths = {"quotes": quotes, "folder": home.path, "home": home.path, "history": history}
        result = home(*words.format(**paths).split())
        found[words] = _paths(result.json()) if "json" in words else list(result.csv())
    views = VERSIONED_VIEWS[release]
    as_of = [f"{view}_as_of('2100-01-01')" for view in views]
    for view in [*views, *as_of, "validations", "alerts", "overrides"]:
        described = home.rows(f"DESCRIBE FROM {view}")
        found[view] = [f"{name} {kind}" for name, kind, *_ in described]
    fits = nokcurve.fit_many(quotes)
    found["read_quotes"] = list(nokcurve.read_quotes(quotes))
    found |= {f"Fits.{name}": list(getattr(fits, name)) for name in ("days", "quotes", "rates")}
    if has_outlook:
        overnight = home.inbox / "nowa" / "quotes.csv"
        found["Fits.outlook"] = list(nokcurve.fit_many(overnight).outlook)
        found["nokcurve.meetings"] = list(nokcurve.meetings(overnight))
    return found


def _paths(value, path=""):
    if isinstance(value, list):
        return list(dict.fromkeys(found for item in value for found in _paths(item, path)))
    if isinstance(value, dict):
        return [found for key, item in value.items() for found in _paths(item, f"{path}/{key}")]
    return [path]


def describe(release):
    with tempfile.TemporaryDirectory() as folder:
        return {
            "python": python_names(),
            "commands": commands(),
            "configuration": configuration_keys(),
            "columns": columns(unpack(Path(folder), release), release),
        }


if __name__ == "__main__":
    # A line per entry keeps the file short enough to read.
    lines = re.sub(r"\n {3,}|\n  (?=\])", "", json.dumps(describe(sys.argv[1]), indent=1))
    (FOLDER / f"{sys.argv[1]}-surface.json").write_text(lines + "\n")
