"""`nokcurve override`: exclude or force one quote on one day."""

import getpass
from typing import Annotated

from cyclopts import Group

from flows.cli.support.options import (
    Curve,
    Home,
    TradeDate,
    flag,
    option,
)
from flows.runtime.imports import slow_imports
from nokcurve.errors import ConfigError

_MAX_NAMED = 40

_ACTION = Group("What to do (choose one)")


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
        from flows.cli.support.printing import print_line
        from nokcurve.config import Config
        from nokcurve.readers.detect.quote_names import Names
        from warehouse.queries import run_state
        from warehouse.store import Store
        from warehouse.versions.writes import record_override

    flags = {"exclude": exclude, "force": force, "clear": clear}
    actions = [action for action, is_set in flags.items() if is_set]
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
        has = f"It has: {', '.join(known[:_MAX_NAMED])}." if known else "Run that day first."
        raise ConfigError(f"{chosen.name} has no quote {quote!r} on {date}. {has}")
    if not reason.strip():
        raise ConfigError("--reason is empty. Say why, for the record.")
    with store.writing() as connection:
        record_override(connection, chosen.name, date, name, actions[0], reason, _operator())
    status = run_flow(
        "nightly", config, {"date": date, "curve": chosen.name, "stored_quotes": True}
    )
    with store.reading() as connection:
        outcome = run_state.fate(connection, chosen.name, date, name)
    print_line(f"{name} on {date} is now {outcome}.")
    return status


def _operator() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # A container's user may have no name.
        return "unknown"
