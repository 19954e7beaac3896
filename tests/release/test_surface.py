"""A program written against a release keeps working. Things may be added, never taken or moved."""

import json
import tomllib

import pytest

from flows.cli import app
from nokcurve.errors import ConfigError
from tests.release import surface
from tests.support import ROOT

RELEASED = {
    release: json.loads((surface.FOLDER / f"{release}-surface.json").read_text())
    for release in surface.RELEASES
}
each_release = pytest.mark.parametrize("release", RELEASED)


def parse(words):
    try:
        app.parse(words)
    except ConfigError as error:
        raise SystemExit(str(error)) from None


@each_release
def test_python_names_keep_their_arguments_and_new_ones_are_optional(release):
    now = surface.python_names()
    for name, before in RELEASED[release]["python"].items():
        after = now[name]
        assert [argument for argument in before if argument not in after] == [], name
        by_place = [argument for argument in before if argument[1] == "POSITIONAL_OR_KEYWORD"]
        assert after[: len(by_place)] == by_place, name
        added = [a for a in after if a not in before and not a[1].startswith("VAR")]
        assert all(default is not None for _, _, default in added), name


def test_the_command_keeps_its_entry_point():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert project["scripts"]["nokcurve"] == "flows.cli:main"


@pytest.mark.long
@pytest.mark.parametrize(
    ("command", "options"), [form for one in RELEASED.values() for form in one["commands"].items()]
)
def test_every_released_form_of_a_command_parses(command, options):
    actions = ["--exclude", "--force", "--clear"] if command.startswith("override") else []
    for option in options:
        words = [*command.split(), *(actions[:1] if option not in actions else [])]
        parse([*words, *option.split()])
        if len(option.split()) == 2:
            parse([*words, option.replace(" ", "=")])
            parse([*words, *option.split(), *option.split()])
    with pytest.raises(SystemExit):
        parse([*command.split(), *actions[:1], "--no-such-option"])


@each_release
def test_configuration_keys_markets_and_methods_remain(release):
    assert set(RELEASED[release]["configuration"]) - set(surface.configuration_keys()) == set()


@pytest.mark.long
@each_release
def test_views_and_outputs_keep_their_columns_in_place(release, api, tmp_path):
    now = surface.columns(surface.unpack(tmp_path, release), release)
    for name, before in RELEASED[release]["columns"].items():
        if "json" in name:
            assert set(before) - set(now[name]) == set(), name
        else:
            assert now[name][: len(before)] == before, name
