"""`nokcurve tune`: choose a spline's penalty by cross-validation."""

from flows.cli.support.options import (
    DEFAULT_READING,
    NO_CHANGES,
    Files,
    Format,
    Home,
    MarketName,
    MethodChanges,
    MethodName,
    OnlyDate,
    Reading,
)
from flows.runtime.imports import slow_imports

_PENALTIES_SHOWN = 10


def tune(
    files: Files,
    /,
    *,
    market: MarketName = None,
    method: MethodName = None,
    date: OnlyDate = None,
    format: Format = "table",
    home: Home = None,
    changes: MethodChanges = NO_CHANGES,
    reading: Reading = DEFAULT_READING,
) -> None:
    """Choose a spline's roughness penalty by out-of-sample fit."""
    with slow_imports():
        from flows.cli.support import file_input
        from flows.cli.support.printing import print_line, print_table
        from nokcurve.analysis.comparison import tune_penalty
        from nokcurve.config import Config

    inputs = file_input.quotes_to_fit(Config.load(home), files, market, reading, date)
    fits = inputs.fit(method, changes)
    table = tune_penalty(fits)
    print_table(table.head(_PENALTIES_SHOWN), format)
    if format == "table":
        best = table.iloc[0]
        print_line(f'\n[methods.{fits.method.name}.spline]\npenalty = "continuous"')
        print_line(
            "\n".join(f"{name} = {best[name]:g}" for name in ("long", "short", "decay_years"))
        )
