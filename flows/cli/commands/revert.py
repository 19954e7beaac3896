"""`nokcurve revert`: undo a revision."""

from typing import Annotated

from flows.cli.support import values
from flows.cli.support.options import (
    Curve,
    Home,
    TradeDate,
    option,
)
from flows.runtime.imports import slow_imports
from nokcurve.errors import ConfigError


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
