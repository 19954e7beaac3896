"""Measures how many random faults the quick tests catch when the licensed data is absent.

    python -m benchmarks.mutations                        # 25 mutants in each of the four areas
    python -m benchmarks.mutations filters --seed 7       # one area, and another sample
    python -m benchmarks.mutations filters --seed 7 --only 3 12    # two of those mutants again

A mutant has one operator or constant changed (see `mutants.py`). It is caught if one of its area's
tests fails or hangs. Tests marked `long` are not run. Each mutant is tested in a forked process, so
third-party packages are imported only once, and no file is edited.
"""

import argparse
import gc
import multiprocessing
import os
import pickle
import random
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path

import numba
import pytest

from benchmarks.common import show
from benchmarks.mutants import mutation_sites

ROOT = Path(__file__).resolve().parents[1]
OWN_PACKAGES = {"benchmarks", "expectations", "flows", "nokcurve", "tasks", "tests", "warehouse"}
DEFAULT_SEED, MUTANTS_PER_AREA = 2005, 25
# The time limit for a mutant is so many times what the tests took without one, plus a minute.
TIMEOUT_FACTOR = 3


@dataclass(frozen=True)
class Area:
    sources: list[str]  # Glob patterns.
    tests: list[str]

    @property
    def files(self):
        return sorted(path for pattern in self.sources for path in ROOT.glob(pattern))


AREAS = {
    "outlook": Area(
        ["nokcurve/outlook/**/*.py"],
        ["tests/nokcurve/outlook", "tests/nokcurve/analysis/test_term_premium.py"],
    ),
    "filters": Area(["nokcurve/screening/*.py"], ["tests/nokcurve/screening"]),
    "revisions": Area(
        [
            f"warehouse/versions/{name}.py"
            for name in ("revisions", "planning", "fingerprints", "revision_diff")
        ],
        ["tests/warehouse/versions"],
    ),
    "alerts": Area(
        [
            "flows/alerts/*.py",
            "tasks/alert.py",
            "tasks/delivery.py",
            "warehouse/operations/outbox.py",
            "warehouse/operations/pending_alerts.py",
        ],
        ["tests/flows/alerts", "tests/tasks"],
    ),
}


@dataclass(eq=False)
class Recorder:
    """A pytest plugin that runs the tests in a given order, and records what they do."""

    order: list[str] = field(default_factory=list)
    traced_files: frozenset[str] = frozenset()
    seconds: Counter = field(default_factory=Counter)  # By test.
    lines: dict = field(default_factory=lambda: defaultdict(set))  # By test and file.
    failed: list[str] = field(default_factory=list)
    modules: list[str] = field(default_factory=list)  # Those that the tests imported.
    status: int = 0

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, items):
        places = {test: place for place, test in enumerate(self.order)}
        items.sort(key=lambda item: places.get(item.nodeid, len(places)))

    def pytest_runtest_logstart(self, nodeid):
        def trace(frame, event, argument):
            if frame.f_code.co_filename not in self.traced_files:
                return None
            self.lines[nodeid, frame.f_code.co_filename].add(frame.f_lineno)
            return trace

        if self.traced_files:
            sys.settrace(trace)

    def pytest_runtest_logreport(self, report):
        self.seconds[report.nodeid] += report.duration
        if report.failed:
            self.failed.append(report.nodeid)


def run_tests(area, recorder, mutant=None, timeout=None):
    """Run the area's tests in a child process. Return its record and what pytest printed.

    The record is None if the child hung or crashed.
    """
    with tempfile.TemporaryDirectory() as folder:
        record, log = Path(folder, "record"), Path(folder, "log")
        child = multiprocessing.get_context("fork").Process(
            target=_test_in_child, args=(area, recorder, mutant, record, log)
        )
        child.start()
        try:
            child.join(timeout)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)  # This also ends any server of a test's.
            child.join()
        return pickle.loads(record.read_bytes()) if record.exists() else None, log.read_text()


def _test_in_child(area, recorder, mutant, record, log):
    os.setsid()
    output = os.open(log, os.O_WRONLY | os.O_CREAT)
    for stream in (1, 2):
        os.dup2(output, stream)
    tempfile.tempdir = str(log.parent)
    for name in [name for name in sys.modules if _is_own(name)]:
        del sys.modules[name]
    if mutant:
        mutant.install(ROOT)
    options = [
        "-xq",
        "-m",
        "not long",
        "-p",
        "no:cacheprovider",
        "--tb",
        "no" if mutant else "short",
    ]
    recorder.status = int(pytest.main([*options, *area.tests], [recorder]))
    sys.settrace(None)
    recorder.modules, recorder.lines = list(sys.modules), dict(recorder.lines)
    record.write_bytes(pickle.dumps(recorder))


def _is_own(module):
    return module.partition(".")[0] in OWN_PACKAGES


def preload(modules):
    """Import the third-party modules here, so that every child starts with them."""
    for name in modules:
        if not _is_own(name):
            with suppress(ImportError), warnings.catch_warnings(action="ignore"):
                import_module(name)
    gc.freeze()


def likeliest_first(mutant, baseline, catches):
    """Order the tests: those that run the mutated line, its file's own, then by time per catch."""

    def rank(test):
        lines = baseline.lines.get((test, str(mutant.path)), ())
        return (
            mutant.lines.isdisjoint(lines),
            f"/test_{mutant.path.name}" not in test,
            baseline.seconds[test] / (1 + catches[test, mutant.path]),
        )

    return sorted(baseline.seconds, key=rank)


def measure(name, seed, only):
    """Test a sample of the area's mutants. Return its row of the table, and the survivors'."""
    area, started = AREAS[name], time.monotonic()
    sites = [site for path in area.files for site in mutation_sites(path)]
    generator = random.Random(f"{seed} {name}")
    mutants = [generator.choice(site) for site in generator.sample(sites, MUTANTS_PER_AREA)]
    chosen = {n: mutant for n, mutant in enumerate(mutants, 1) if not only or n in only}

    baseline, log = run_tests(area, Recorder(traced_files=frozenset(map(str, area.files))))
    if baseline is None or baseline.status:
        sys.exit(f"{log}\nThe tests of the {name} must pass before they are mutated.")
    timeout = TIMEOUT_FACTOR * (time.monotonic() - started) + 60
    preload(baseline.modules)

    catches, survivors, hung = Counter(), [], 0
    for number, mutant in chosen.items():
        recorder = Recorder(likeliest_first(mutant, baseline, catches))
        result, _ = run_tests(area, recorder, mutant, timeout)
        place = f"{mutant.path.relative_to(ROOT)}:{mutant.original.lineno}"
        if result is None:
            outcome, hung = "hung or crashed", hung + 1
        elif result.status:
            outcome = "caught"
            catches.update((test, mutant.path) for test in result.failed)
        else:
            outcome = "survived"
            change = str(mutant).replace("|", r"\|")
            survivors.append({"Area": name, "Number": number, "Place": place, "Change": change})
        print(f"{name} {number}: {outcome}, {place}, {mutant}", file=sys.stderr, flush=True)
    caught = len(chosen) - len(survivors)
    counts = {"Sites": len(sites), "Mutants": len(chosen), "Caught": caught, "Of which hung": hung}
    return Counter(counts), survivors


def run(names, seed, only):
    os.chdir(ROOT)
    os.environ.update(NOKCURVE_SHARED=os.devnull, PYTEST_DISABLE_PLUGIN_AUTOLOAD="1")
    import_module("tests.conftest")  # It configures Prefect, which `preload` may import.
    numba.njit(lambda: 0)()  # Numba's first call is slow, and would be repeated in every child.
    counts, survivors = {}, []
    for name in names:
        counts[name], found = measure(name, seed, only)
        survivors += found
    counts["all"] = {key: sum(row[key] for row in counts.values()) for key in counts[names[0]]}
    show(
        f"Mutants that the tests catch without licensed data, seed {seed}",
        [
            {"Area": name, **row, "Share": f"{row['Caught'] / row['Mutants']:.0%}"}
            for name, row in counts.items()
        ],
    )
    if survivors:
        show("Mutants that survived", survivors)


def main():
    # Earlier benchmarks may have started threads, and a process with threads must not fork.
    subprocess.run([sys.executable, "-m", "benchmarks.mutations"], cwd=ROOT, check=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("areas", nargs="*", help=f"any of {', '.join(AREAS)}; by default all")
    parser.add_argument("--seed", type=int, default=DEFAULT_SEED)
    numbers = range(1, MUTANTS_PER_AREA + 1)
    parser.add_argument("--only", type=int, nargs="+", choices=numbers, metavar="NUMBER")
    arguments = parser.parse_args()
    if unknown := set(arguments.areas) - set(AREAS):
        parser.error(f"There is no area {min(unknown)!r}. Choose from {', '.join(AREAS)}.")
    run(arguments.areas or list(AREAS), arguments.seed, arguments.only)
