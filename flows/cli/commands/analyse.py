"""`nokcurve analyse`: spreads, forwards and statistics of stored curves or published parameters."""

import datetime as dt
import logging
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from flows.cli.support import values
from flows.cli.support.options import (
    DEFAULT_SELECTION,
    PLAIN_FILE,
    Format,
    ParameterFile,
    Selection,
    date_option,
    flag,
    option,
)
from flows.runtime.imports import slow_imports
from nokcurve.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_COMPONENTS_SHOWN = 5


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class CurvePair:
    """Two curves, and the rates of theirs to compare."""

    against: Annotated[str, option("the other (real) curve, or a file", "NAME", str)]
    length: Annotated[
        float | None, option("of forward rates; default: zero rates", "YEARS", values.years)
    ] = None
    selection: Selection = DEFAULT_SELECTION
    file: ParameterFile = PLAIN_FILE

    def compared_by(self, compare: Callable[..., "pd.DataFrame"]) -> "pd.DataFrame":
        from flows.cli.support import analysis_input

        one = analysis_input.parameters(self.selection.curve, self.selection, self.file)
        other = analysis_input.parameters(self.against, self.selection, self.file)
        return compare(one, other, length=self.length, **self.selection.maturities())


def spread(*, pair: CurvePair, format: Format = "table") -> None:
    """One curve less another, in bp."""
    with slow_imports():
        from nokcurve import analysis

    _print_by_date(pair.compared_by(analysis.spread_bp), "bp", format)


def breakeven(*, pair: CurvePair, format: Format = "table") -> None:
    """Break-even inflation from a nominal curve and a real one."""
    with slow_imports():
        from nokcurve import analysis

    _print_by_date(pair.compared_by(analysis.break_even_pct), "pct", format)


def forwards(
    *,
    length: Annotated[float, option("of the forward rates", "YEARS", values.years)] = 0.25,
    compounding: Literal["annual", "continuous", "simple"] = "annual",
    selection: Selection = DEFAULT_SELECTION,
    format: Format = "table",
    file: ParameterFile = PLAIN_FILE,
) -> None:
    """Forward rates for any start and length."""
    with slow_imports():
        from flows.cli.support import analysis_input
        from nokcurve import analysis

    curves = analysis_input.parameters(selection.curve, selection, file)
    rates = analysis.forward_pct(
        curves, length=length, compounding=compounding, **selection.maturities()
    )
    _print_by_date(rates, "pct", format)


def components(
    *,
    changes: Annotated[bool, flag("of changes, not of levels")] = False,
    selection: Selection = DEFAULT_SELECTION,
    format: Format = "table",
    file: ParameterFile = PLAIN_FILE,
) -> None:
    """Principal components of zero rates."""
    with slow_imports():
        import pandas as pd

        from flows.cli.support import analysis_input
        from flows.cli.support.printing import print_table
        from nokcurve import analysis

    curves = analysis_input.parameters(selection.curve, selection, file)
    rates = analysis.spot_pct(curves, **selection.maturities())
    if len(rates) > 1 and (rates.nunique() == 1).all():
        raise InputError("These rates never change, so they have no principal components.")
    found = analysis.principal_components(rates, changes)
    shares = pd.DataFrame(
        {"explained_pct": found.explained_pct, "cumulative_pct": found.explained_pct.cumsum()}
    )
    loadings = found.loadings.T.rename(columns=lambda years: f"loading_{years:g}y")
    print_table(shares.join(loadings).head(_COMPONENTS_SHOWN).reset_index(), format)


def dynamics(
    *,
    lags: Annotated[
        list[int] | None, option("in stored days; default: 1,5,21", "1,5,21", values.lags)
    ] = None,
    selection: Selection = DEFAULT_SELECTION,
    format: Format = "table",
    file: ParameterFile = PLAIN_FILE,
) -> None:
    """Autocorrelations and volatilities of zero rates."""
    with slow_imports():
        from flows.cli.support import analysis_input
        from flows.cli.support.printing import print_table
        from nokcurve import analysis

    curves = analysis_input.parameters(selection.curve, selection, file)
    rates = analysis.spot_pct(curves, **selection.maturities())
    lagged = analysis.autocorrelations(rates, lags or [1, 5, 21]).T
    table = analysis.volatilities(rates).join(lagged.add_prefix("autocorrelation_"))
    print_table(table.rename_axis("maturity_years").reset_index(), format)


def errors(*, selection: Selection = DEFAULT_SELECTION, format: Format = "table") -> None:
    """RMSE and MAD by maturity."""
    with slow_imports():
        from flows.cli.support import analysis_input
        from flows.cli.support.printing import print_table
        from nokcurve import analysis

    quotes = analysis_input.stored_rows(selection.curve, selection, "quotes")
    if selection.years:
        table = analysis.errors_by_maturity(quotes, selection.years)
    else:
        table = analysis.errors_by_maturity(quotes)
    print_table(table.reset_index(), format)


def term_premium(
    *,
    short_rate: Annotated[
        str | None, option("a rate by date, to stand in for early 1-month yields", "FILE")
    ] = None,
    short_rate_until: Annotated[
        dt.date | None, date_option("when the curve's own takes over; default: 1982-01-01")
    ] = None,
    as_known: Annotated[bool, flag("estimate on the months before each day, not on all")] = False,
    sensitivity: Annotated[bool, flag("print only the last day's premia by sample")] = False,
    selection: Selection = DEFAULT_SELECTION,
    format: Format = "table",
    file: ParameterFile = PLAIN_FILE,
) -> None:
    """Zero rates as expectation and term premium. --start and --end bound the sample."""
    with slow_imports():
        from flows.cli.support import analysis_input
        from flows.cli.support.printing import print_line, print_table
        from nokcurve import analysis
        from nokcurve.outlook.term_premium.sample import SHORT_RATE_UNTIL
        from nokcurve.readers.layouts.series import read_series

    if short_rate_until and not short_rate:
        raise InputError("--short-rate-until needs --short-rate, a file of the rate by date.")
    found = analysis.term_premium(
        analysis_input.parameters(selection.curve, selection, file),
        as_known=as_known,
        short_rate=read_series(Path(short_rate)) if short_rate else None,
        short_rate_until=short_rate_until or SHORT_RATE_UNTIL,
        **selection.maturities(),
    )
    print_table(found.sensitivity if sensitivity else found.rows, format)
    log = logging.getLogger("nokcurve")
    if format == "table" and not sensitivity:
        print_line(f"\nThe premium on {found.rows['trade_date'].max().date()}, by sample")
        print_table(found.sensitivity)
    elif not sensitivity:
        log.info("The premium's level depends on the sample: --sensitivity shows how much.")
    for note in found.notes:
        log.warning(note)


def _print_by_date(table: "pd.DataFrame", unit: str, format: Format) -> None:
    from flows.cli.support.printing import print_table

    print_table(table.rename(columns=lambda years: f"{years:g}y_{unit}").reset_index(), format)
