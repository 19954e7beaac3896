"""`nokcurve methods`: list the methods."""

from flows.cli.support.options import (
    Home,
    TableOrJson,
)
from flows.runtime.imports import slow_imports


def methods(*, format: TableOrJson = "table", home: Home = None) -> None:
    """List the methods and the markets."""
    with slow_imports():
        import pandas as pd

        from flows.cli.support.printing import print_line, print_rows, print_table
        from nokcurve.config import Config

    catalogue = Config.load(home).catalogue
    listed = [catalogue.method(name) for name in catalogue.method_names()]
    table = pd.DataFrame(
        [(m.name, m.model, m.description) for m in listed],
        columns=["method", "model", "description"],
    )
    print_table(table, format)
    if format == "table":
        markets = [catalogue.market(name) for name in catalogue.market_names()]
        print_line()
        print_rows(
            ["market", "its method", "description"],
            [[m.name, m.method, m.description] for m in markets],
            (0, 1, 2),
        )
