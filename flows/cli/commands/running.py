"""The commands that run flows: run, backfill, override, revert and serve."""

import datetime as dt
import getpass
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Group

from flows.cli.support import values
from flows.cli.support.options import (
    DEFAULT_READING,
    Curve,
    End,
    Home,
    Reading,
    Start,
    TradeDate,
    date_option,
    flag,
    option,
    repeated,
)
from flows.runtime.imports import load, slow_imports
from nokcurve.errors import ConfigError

_MOST_NAMED = 40
_ACTION = Group("What to do (choose one)")

Quotes = Annotated[
    tuple[str, ...],
    repeated(
        "files or folders to read instead of the sources", "PATH", values.path, consume_multiple=1
    ),
]
# A home that is a file is refused later, where that can be alerted.
UnattendedHome = Annotated[
    str | None, option("default: $NOKCURVE_HOME, else ~/.nokcurve", "FOLDER", values.path)
]
CurveOrMarket = Annotated[
    str | None, option("a configured curve or a market; default: all curves", "NAME")
]


def run(
    *,
    date: Annotated[dt.date | None, date_option("default: today, and any recent gaps")] = None,
    wait: Annotated[bool, flag("wait for today's late quotes, as the schedule does")] = False,
    quotes: Quotes = (),
    curve: CurveOrMarket = None,
    home: UnattendedHome = None,
    reading: Reading = DEFAULT_READING,
) -> int:
    """Publish one trade date."""
    with slow_imports():
        from flows.cli.support.launch import configured, run_flow

    parameters = {"date": date, "wait": wait, **_input(curve, quotes, reading)}
    config = configured(home, "run")
    config.settings.schedule.refuse_future(date)
    return run_flow("nightly", config, parameters)


def backfill(
    *,
    start: Start = None,
    end: End = None,
    force: Annotated[bool, flag("store a new version even if nothing has changed")] = False,
    quotes: Quotes = (),
    curve: CurveOrMarket = None,
    home: UnattendedHome = None,
    reading: Reading = DEFAULT_READING,
) -> int:
    """Publish a range of trade dates."""
    with slow_imports():
        from flows.cli.support.launch import configured, run_flow

    parameters = {"start": start, "end": end, "force": force}
    if start and end and start > end:
        raise ConfigError(f"The start, {start}, is after the end, {end}.")
    return run_flow(
        "backfill", configured(home, "backfill"), parameters | _input(curve, quotes, reading)
    )


def override(
    date: TradeDate,
    quote: Annotated[str, option("its name, like swap_5y, or an ISIN", "QUOTE")],
    /,
    *,
    exclude: Annotated[bool, flag("leave it out", group=_ACTION)] = False,
    force: Annotated[bool, flag("fit it despite the filters", group=_ACTION)] = False,
    clear: Annotated[bool, flag("end an override", group=_ACTION)] = False,
    reason: Annotated[str, option("why; it is recorded", "TEXT")],
    curve: Curve = None,
    home: Home = None,
) -> int:
    """Exclude or force one quote on one day."""
    with slow_imports():
        import pandas as pd

        from flows.cli.support.launch import run_flow
        from flows.cli.support.printing import say
        from nokcurve.config import Config
        from nokcurve.readers.detect.quote_names import Names
        from warehouse.queries import run_state
        from warehouse.store import Store
        from warehouse.versions.writes import record_override

    flags = {"exclude": exclude, "force": force, "clear": clear}
    actions = [action for action, given in flags.items() if given]
    if len(actions) != 1:
        raise ConfigError("Pass exactly one of --exclude, --force and --clear.")
    config = Config.load(home)
    chosen, store = config.one_curve(curve), Store(config.home)
    name = getattr(Names(chosen.market).quote(quote), "name", quote)
    with store.reading() as connection:
        known = run_state.received_quotes(connection, chosen.name, [pd.Timestamp(date)], last=True)[
            "name"
        ].tolist()
    if name not in known:
        has = f"It has: {', '.join(known[:_MOST_NAMED])}." if known else "Run that day first."
        raise ConfigError(f"{chosen.name} has no quote {quote!r} on {date}. {has}")
    if not reason.strip():
        raise ConfigError("--reason is empty. Say why, for the record.")
    with store.writing() as connection:
        record_override(connection, chosen.name, date, name, actions[0], reason, _operator())
    status = run_flow(
        "nightly", config, {"date": date, "curve": chosen.name, "stored_quotes": True}
    )
    with store.reading() as connection:
        fate = run_state.fate(connection, chosen.name, date, name)
    say(f"{name} on {date} is now {fate}.")
    return status


def revert(
    date: TradeDate,
    /,
    *,
    version: Annotated[
        int | None, option("default: the last curve before", "NUMBER", values.whole_number)
    ] = None,
    curve: Curve = None,
    home: Home = None,
) -> int:
    """Undo a revision: publish a day again from the quotes of an earlier version."""
    with slow_imports():
        from flows.cli.support.launch import run_flow
        from flows.cli.support.stored import stored_curve
        from nokcurve.config import Config
        from nokcurve.quotes.table import WITH_CURVE

    config = Config.load(home)
    with stored_curve(config, curve) as stored:
        versions = stored.versions(date)
    with_curve = versions["version"][versions["status"].isin(WITH_CURVE)].tolist()
    earlier = [number for number in with_curve if number < len(versions)]
    if not earlier:
        raise ConfigError(f"{stored.name} {date} has no earlier curve to go back to.")
    if version is not None and version not in earlier:
        listed = ", ".join(map(str, earlier))
        raise ConfigError(f"{stored.name} {date} can go back to these versions: {listed}.")
    parameters = {"date": date, "curve": stored.name, "version": version or earlier[-1]}
    return run_flow("nightly", config, parameters)


def serve(
    *,
    host: Annotated[str | None, option("default: 127.0.0.1", "HOST")] = None,
    port: Annotated[int | None, option("default: 4200", "PORT", values.port)] = None,
    home: UnattendedHome = None,
) -> None:
    """Run the Prefect server, its UI and the nightly schedule."""
    with slow_imports():
        from flows.cli.support.launch import alerting, configured
        from flows.cli.support.printing import say
        from flows.server import discovery as server
        from nokcurve.config import ALERT_URLS_VARIABLE
        from warehouse.store import Store

    config = configured(home, "serve")
    address = config.settings.server
    with alerting(config.home, "serve"), ExitStack() as stack:
        Store(config.home).prepare()
        api = stack.enter_context(
            server.for_serving(config.home, host or address.host, port or address.port)
        )
        serving = load("flows.server.serve")
        from tasks.delivery import unknown_urls

        def ready() -> None:
            schedule = config.settings.schedule
            say(f"Serving nightly ({schedule.cron}, {schedule.timezone}) and backfill.")
            if not config.settings.alerts.all_urls():
                say(f"No alert URL is set, so nobody will be woken. Set {ALERT_URLS_VARIABLE}.")
            for number in unknown_urls(config.settings.alerts):
                say(f"Alert URL {number} is not one that Apprise knows, so it will wake nobody.")
            print(f"The UI is at {api.ui}", flush=True)

        serving.serve(config, api.is_up, ready)
    say("Stopped.")


def _input(curve: str | None, quotes: tuple[str, ...], reading: Reading) -> dict[str, Any]:
    paths = [str(Path(path).expanduser().resolve()) for path in quotes]
    return {
        "curve": curve,
        "quotes": paths or None,
        "read_options": reading.given() or None,
    }


def _operator() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # A container's user may have no name.
        return "unknown"
