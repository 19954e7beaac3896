"""The manual's examples print what it shows, and its links and names are real.

In a `console` block, a command's output must match whole. A line of three dots stands for any
lines, and three dots inside a line for any characters. A command must succeed unless `echo $?`
follows it, and `cat FILE` creates the file that it shows. A `pycon` block is a doctest. Blocks of
`sh`, `python` and `sql` show no output, and only have to run.
"""

import doctest
import io
import os
import re
import shlex
import shutil
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

import duckdb
import pytest

from flows.cli import main
from flows.cli.app import app
from nokcurve.config import Config, Settings
from nokcurve.definitions.market import Instrument, Market
from nokcurve.definitions.method import Method
from nokcurve.definitions.source_settings import Source
from nokcurve.instruments import simulation
from tests.support import LAST, NOK, ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
FIRST_BACKFILL = "nokcurve backfill --quotes docs/vendor.xlsx"
SHOWN_HOME = "~/.nokcurve"


def blocks(page):
    """Each fenced block's language and text."""
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text())


def matches(shown, printed):
    lines = (
        r"(?:.*\n)*?" if line == "..." else ".*".join(map(re.escape, line.split("..."))) + "\n"
        for line in shown
    )
    text = "".join(f"{line.rstrip()}\n" for line in printed.splitlines())
    return re.fullmatch("".join(lines), text) is not None


class Reader:
    """Follows a page's examples in the working folder, and collects what differs from the page."""

    def __init__(self, home):
        self.home, self.names, self.faults = home, {}, []

    def run(self, command):
        """The exit status, and both output streams in the order that a terminal shows them."""
        program, *words = shlex.split(command, comments=True)
        assert program == "nokcurve", command
        output = io.StringIO()
        with (
            redirect_stdout(output),
            redirect_stderr(output),
            chdir(Path.cwd()),
            patch.dict(os.environ, NOKCURVE_HOME=str(self.home)),
        ):
            status = main(words)
        return status, output.getvalue().replace(str(self.home), SHOWN_HOME)

    def console(self, text):
        steps = [step.rstrip().splitlines() for step in re.split(r"(?m)^\$ ", text)[1:]]
        for (command, *shown), following in zip(steps, [*steps[1:], [""]], strict=True):
            if command.startswith("cat "):
                path = Path(command.removeprefix("cat ").replace(SHOWN_HOME, str(self.home)))
                path.write_text("".join(f"{line}\n" for line in shown))
            elif command != "echo $?":
                expected = int(following[1]) if following[0] == "echo $?" else 0
                status, printed = self.run(command)
                if status != expected or not matches(shown, printed):
                    self.faults.append(f"$ {command}\n{printed}(exit status {status})")

    def sh(self, text):
        for command in re.findall(r"(?m)^nokcurve .*", text):
            status, printed = self.run(command)
            if status or not printed:
                self.faults.append(f"$ {command}\n{printed}(exit status {status})")

    def pycon(self, text):
        example = doctest.DocTestParser().get_doctest(text, self.names, "example", None, 0)
        runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
        runner.run(example, out=self.faults.append, clear_globs=False)
        self.names = example.globs

    def python(self, text):
        exec(text, self.names)

    def sql(self, text):
        with duckdb.connect(self.home / "warehouse.duckdb", read_only=True) as connection:
            for query in text.split(";")[:-1]:
                if not connection.execute(query).fetchall():
                    self.faults.append(f"No rows from {query}")


def lay_out(folder):
    """The files that the examples name."""
    shutil.copytree(DOCS, folder / "docs")
    simulation.simulate_cycle(NOK, LAST, 130).to_excel(folder / "rates.xlsx")


@pytest.fixture(scope="module")
def published(api, tmp_path_factory):
    """The home that the README's first backfill leaves."""
    folder = tmp_path_factory.mktemp("published")
    lay_out(folder)
    with chdir(folder):
        status, printed = Reader(folder / "home").run(FIRST_BACKFILL)
    assert status == 0, printed
    return folder / "home"


@pytest.mark.long
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any(hasattr(Reader, language) for language, _ in blocks(page))],
    ids=lambda page: page.stem,
)
def test_the_examples_print_what_the_page_shows(page, published, tmp_path, monkeypatch):
    reader = Reader(tmp_path / "home")
    if f"$ {FIRST_BACKFILL}" not in page.read_text():
        shutil.copytree(published, reader.home)
    lay_out(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NOKCURVE_HOME", str(reader.home))
    for language, text in blocks(page):
        if hasattr(reader, language):
            getattr(reader, language)(text)
    if reader.faults:
        pytest.fail("\n\n".join(["These differ from the page:", *reader.faults]), pytrace=False)


@pytest.mark.parametrize(
    ("shown", "same"),
    [
        (["one", "two 2.5", "three"], True),
        (["one", "..."], True),
        (["...", "two ...", "..."], True),
        (["one", "three"], False),
        (["one", "two 2.5"], False),
        (["three", "...", "one"], False),
        (["one", "two 2.6", "three"], False),
        (["one...three"], False),
    ],
)
def test_only_three_dots_stand_for_output_that_is_left_out(shown, same):
    assert matches(shown, "one\ntwo 2.5\nthree\n") == same


def test_the_smallest_table_is_enough_for_a_curve(offline):
    table = re.search(r"(?m)^\| Dato.*\n.*\n.*", (DOCS / "example.md").read_text())[0]
    header, _, row = table.split("\n")
    assert "published" in offline("fit", offline.drop(f"{header}\n{row}\n")).out


@pytest.mark.parametrize(
    "text", [text for page in PAGES for language, text in blocks(page) if language == "toml"]
)
def test_each_configuration_loads(offline, text):
    offline.configure(text)
    assert Config.load(offline.path).curves()


def test_options_exist():
    def options(command):
        if command.default_command:
            for argument in command.assemble_argument_collection():
                yield from argument.names
        for name in command:
            yield from [name] if name.startswith("-") else options(command[name])

    known = set(options(app))
    for page in PAGES:
        assert set(re.findall(r"(?<![\w-])--[a-z][a-z-]+", page.read_text())) <= known, page


def test_links_lead_to_a_file_and_a_heading():
    for page in PAGES:
        for link in re.findall(r"\]\((?!http)(.*?)\)", page.read_text()):
            target, _, anchor = link.partition("#")
            linked = page.parent / (target or page.name)
            assert linked.exists(), (page, link)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", linked.read_text().lower())
                anchors = [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
                assert anchor in anchors, (page, link)


def test_the_readme_lists_every_page():
    text = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"](docs/{page.name})" not in text] == []


def test_the_architecture_page_names_real_files():
    text = (DOCS / "architecture.md").read_text()
    paths = re.findall(r"`((?:flows|tasks|warehouse|nokcurve|tests|docs)/[\w/.]*)`", text)
    assert paths and [path for path in paths if not (ROOT / path).exists()] == []


def test_every_setting_is_documented():
    text = (DOCS / "configuration.md").read_text()
    schemas = [
        model.model_json_schema() for model in (Settings, Method, Market, Instrument, Source)
    ]
    tables = [table for schema in schemas for table in (schema, *schema.get("$defs", {}).values())]
    keys = {key for table in tables for key in table.get("properties", {})} - {"description"}
    assert [key for key in sorted(keys) if not re.search(rf"\b{key}\b", text)] == []
