"""`nokcurve explain`: why a day came out as it did."""

import sys
from typing import Annotated

from flows.cli.support import values
from flows.cli.support.options import (
    Curve,
    Home,
    TableOrJson,
    TradeDate,
    option,
)
from flows.runtime.imports import slow_imports


def explain(
    date: TradeDate,
    /,
    *,
    version: Annotated[
        int | None, option("default: the last", "NUMBER", values.whole_number)
    ] = None,
    curve: Curve = None,
    format: TableOrJson = "table",
    home: Home = None,
) -> None:
    """Show why a day's curve is what it is."""
    with slow_imports():
        import pandas as pd

        from flows.cli.support.explanation import facts_of, print_facts
        from flows.cli.support.stored import stored_curve
        from nokcurve.config import Config
        from nokcurve.report import exports

    with stored_curve(Config.load(home), curve) as stored:
        facts = facts_of(stored, date, version)
    if format == "json":
        plain = {
            k: exports.records(v) if isinstance(v, pd.DataFrame) else v for k, v in facts.items()
        }
        sys.stdout.write(exports.to_json(plain))
        return
    print_facts(facts)
