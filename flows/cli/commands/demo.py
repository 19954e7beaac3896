"""`nokcurve demo`: run everything on simulated quotes."""

import shlex
import shutil
from pathlib import Path

from flows.cli.support.options import (
    Home,
)
from flows.runtime.imports import slow_imports
from nokcurve.errors import ConfigError

_DEMO_MARK = "simulated-demo.txt"

_DEMO_DAYS = 900

_FORECAST_QUARTERS = 13


def demo(*, home: Home = None) -> int:
    """Run everything on simulated quotes, in a home of its own."""
    with slow_imports():
        import pandas as pd

        from flows.cli.support.launch import run_flow
        from flows.cli.support.printing import print_line, today
        from flows.cli.support.stored import print_day
        from nokcurve.config import Config, home_folder
        from nokcurve.instruments import simulation
        from warehouse.queries.reports import report_content
        from warehouse.queries.stored_curve import StoredCurve
        from warehouse.store import Store
        from warehouse.versions.writes import record_forecasts

    folder = home_folder(home) if home else home_folder() / "demo"
    _clear_for_demo(folder)
    config = Config.load(folder)
    market = config.catalogue.market("nok")
    quotes = simulation.simulate_cycle(market, market.calendar.shift(today(config), -1), _DEMO_DAYS)
    quotes.loc[quotes.index[-10:], "swap_7y"] = quotes["swap_7y"].iloc[-10]
    quotes.loc[quotes.index[-1], "swap_5y"] = round(quotes["swap_5y"].iloc[-1] + 1, 4)
    (folder / "inbox" / "simulated-quotes.csv").write_text(
        simulation.as_csv(quotes), encoding="utf-8"
    )
    print_line(
        f"Running {_DEMO_DAYS} days of simulated quotes. The last has a stale quote and a typo."
    )
    print_line("A first run takes up to a minute: it compiles the fitter and sets up Prefect.")
    # The simulated bank expects to come down from today's rate by 10 bp a quarter.
    quarters = pd.period_range(quotes.index[-1], periods=_FORECAST_QUARTERS, freq="Q")
    forecast = {
        "published_date": pd.Timestamp(quotes.index[-10]),
        "quarter_start": quarters.start_time,
        "key_rate_pct": quotes["key_rate"].iloc[-1] - pd.RangeIndex(len(quarters)) / 10,
        "source": "simulated",
    }
    with Store(folder).writing() as connection:
        record_forecasts(connection, "nok", pd.DataFrame(forecast))
    status = run_flow("backfill", config, {})
    if status:
        return status
    with Store(folder).reading() as connection:
        content = report_content(StoredCurve(connection, "nok"), None, today(config))
    print_line()
    print_day(content)
    option = f"--home {shlex.quote(str(folder))}"
    print_line("\nWhere to look next")
    print_line(f"  The report:      {folder / 'reports' / 'nok-latest.html'}")
    print_line(f"  The warehouse:   {folder / 'warehouse.duckdb'}")
    print_line(f"  Each quote:      nokcurve explain {content.day.date} {option}")
    print_line(f"  Its record:      nokcurve score {option}")
    print_line(f"  The Prefect UI:  nokcurve serve {option}")
    print_line("  Your own quotes: nokcurve init")
    return 0


def _clear_for_demo(home: Path) -> None:
    """Empty the home of an earlier demo. Refuse a home that holds anything else."""
    from nokcurve.config import CONFIG_FILE
    from warehouse.store import Store

    store = Store(home)
    if not (home / _DEMO_MARK).exists():
        if store.exists or (home / CONFIG_FILE).exists() or any(home.glob("inbox/*")):
            raise ConfigError(
                f"{home} is in use, and the demo needs a home of its own. Name an empty one with "
                "--home."
            )
    else:
        real = any(path.name != "simulated-quotes.csv" for path in home.glob("inbox/*"))
        if store.exists:
            with store.reading() as connection:
                real |= bool(
                    connection.execute("FROM audit.quotes WHERE NOT simulated LIMIT 1").fetchall()
                )
        if real:
            raise ConfigError(
                f"{home} now holds quotes that are not the demo's. Name an empty home with --home."
            )
        for folder in ("store", "reports", "received"):
            shutil.rmtree(home / folder, ignore_errors=True)
        store.published.unlink(missing_ok=True)
    (home / "inbox").mkdir(parents=True, exist_ok=True)
    (home / _DEMO_MARK).write_text(
        "This home holds simulated quotes. `nokcurve demo` overwrites it.\n"
    )
