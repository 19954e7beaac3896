"""`nokcurve init`: make a home."""

import shlex
from pathlib import Path

from flows.cli.support.options import (
    Home,
)
from flows.runtime.imports import slow_imports


def init(*, home: Home = None) -> None:
    """Write a commented configuration and an example quote file."""
    with slow_imports():
        from flows.cli.support.printing import print_line, today
        from nokcurve.config import CONFIG_FILE, Config
        from nokcurve.instruments import simulation
        from warehouse.operations.permissions import close_to_others
        from warehouse.paths import HomePaths

    config = Config.load(home)
    folder, market = config.home, config.catalogue.market("nok")
    if not HomePaths(folder).exists:
        close_to_others(folder)
    (folder / "inbox").mkdir(parents=True, exist_ok=True)
    example = simulation.simulate(market, market.calendar.shift(today(config), -1), 5)
    files = {
        folder / CONFIG_FILE: Path(__file__).with_name(CONFIG_FILE).read_text(encoding="utf-8"),
        # Not in the inbox, where it would be published beside real quotes.
        folder / "example-quotes.csv": simulation.as_csv(example),
    }
    for path, text in files.items():
        if path.exists():
            print_line(f"Kept {path}")
        else:
            # The group needs the configuration to read the home. It may come to hold secrets.
            path.touch(0o640 if path.name == CONFIG_FILE else 0o666)
            path.write_text(text, encoding="utf-8")
            print_line(f"Wrote {path}")
    option = f" --home {shlex.quote(str(folder))}" if home else ""
    print_line(
        "\nTry the simulated example:  nokcurve fit "
        f"{shlex.quote(str(folder / 'example-quotes.csv'))}"
    )
    print_line(f"Put your own quotes in {folder / 'inbox'}, then:  nokcurve backfill{option}")
    print_line(
        f'For the outlook, add the key rate too, or key_rate = "norges-bank" in {CONFIG_FILE}.'
    )
