"""The CPU time of a night with ten curves, against a night with one.

Each curve has its own inbox and its own simulated quotes and key rates, so no curve can reuse
what another has parsed or fitted. Each gets a fit, an outlook, a report and its Prefect artifacts.
"""

import tempfile
from itertools import cycle
from pathlib import Path

import numpy as np

from benchmarks.common import show
from benchmarks.old_home import LAST, backfill_long_ago, command, deliver, deliver_history
from nokcurve.definitions.catalogue import Catalogue
from nokcurve.instruments.simulation import simulate_cycle

CURVES, NIGHTS = 10, 3
METHODS = ("norges-bank", "svensson", "long-end")
STORED_DAYS = {"New, 10 days stored": 10, "Twenty years stored": 20 * 252}
DAILY_FILES = 20
MAX_RATIO = 2


def simulated_quotes(days):
    """Return each curve's table of quotes, by the curve's name."""
    market = Catalogue().market("nok")
    return {f"curve-{n}": simulate_cycle(market, LAST, days, seed=n) for n in range(CURVES)}


def build(home, quotes):
    """Make a home that has these curves, with all their days stored."""
    configuration = ""
    for (name, table), method in zip(quotes.items(), cycle(METHODS)):
        deliver_history(home / "inbox" / name, table, DAILY_FILES)
        configuration += f'[curves.{name}]\nmethod = "{method}"\n'
    (home / "nokcurve.toml").write_text(configuration)
    backfill_long_ago(home)


def night_seconds(home, quotes, date):
    """Deliver a day's quotes to the home's curves, and return the CPU seconds of its run."""
    for inbox in (home / "inbox").iterdir():
        deliver(inbox, quotes[inbox.name].loc[[date]])
    return command(home, "run", "--date", str(date))[0]


def compare(one, ten, quotes, dates):
    """The two homes take turns, so that a busy machine costs both alike."""
    seconds = [[night_seconds(home, quotes, date) for home in (one, ten)] for date in dates]
    single, several = np.median(seconds, axis=0)
    return {
        "One curve": f"{single:.1f}",
        "Ten curves": f"{several:.1f}",
        "Each further curve": f"{(several - single) / (CURVES - 1):.2f}",
        "Ratio": f"{several / single:.2f}",
        "At most": MAX_RATIO,
    }


def main():
    quotes, rows = simulated_quotes(max(STORED_DAYS.values()) + NIGHTS), []
    first = next(iter(quotes))
    for label, days in STORED_DAYS.items():
        past = {name: table[:-NIGHTS][-days:] for name, table in quotes.items()}
        with tempfile.TemporaryDirectory() as folder:
            one, ten = Path(folder) / "one", Path(folder) / "ten"
            build(one, {first: past[first]})
            build(ten, past)
            rows.append({"Home": label, **compare(one, ten, quotes, quotes[first].index[-NIGHTS:])})
    show(f"CPU seconds of a night (simulated, the median of {NIGHTS} nights)", rows)
