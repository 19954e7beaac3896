"""`nokcurve premia`: print premium tables for the configuration, and change nothing."""

import datetime as dt
from typing import TYPE_CHECKING, Annotated

from flows.cli.support.options import Curve, Curves, DateOrLatest, End, Home, date_option, option
from flows.runtime.imports import slow_imports
from nokcurve.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from nokcurve.config import Config
    from nokcurve.definitions.market import Market
    from warehouse.queries.stored_curve import StoredCurve

_GOVERNMENT = "nok-government"
# The Staff Memo averages over January 2004 to August 2005.
_WINDOW_MONTHS = 20


def tables(*, curve: Curves = None, home: Home = None) -> None:
    """List the premia, or estimate them anew."""
    with slow_imports():
        from flows.cli.support.printing import print_line
        from nokcurve.config import Config
        from nokcurve.outlook.premium_tables import premia_of

    for each in Config.load(home).curves(curve):
        premia = premia_of(each.market, each.method)
        print_line(f"{each.name}:" if premia else f"{each.name}: no premia")
        for table in premia:
            points = ", ".join(
                f"{bp:g} bp at {y:g}y" if len(table.bp) > 1 else f"{bp:g} bp"
                for y, bp in zip(table.years, table.bp, strict=True)
            )
            since = f" from {table.start}" if table.start > dt.date.min else ""
            print_line(f"  {table.kind}{since}: {points} ({table.name})")


def estimate(
    *,
    government: Annotated[
        str | None, option(f"the stored government curve; default: {_GOVERNMENT}", "NAME")
    ] = None,
    key_rate: Annotated[
        str | None, option("default: the key rate among the stored quotes", "FILE", str)
    ] = None,
    start: Annotated[
        dt.date | None, date_option(f"default: {_WINDOW_MONTHS} months before the end")
    ] = None,
    end: End = None,
    curve: Curve = None,
    home: Home = None,
) -> None:
    """Estimate the premia over a window; changes nothing."""
    with slow_imports():
        import pandas as pd

        from flows.cli.support.printing import print_line
        from flows.cli.support.stored import stored_curve
        from nokcurve.analysis.premia import as_toml, credit_premium, key_rate_spread
        from nokcurve.config import Config
        from nokcurve.report.formatting import number
        from warehouse.queries.reports import key_rate_on

    config = Config.load(home)
    with stored_curve(config, curve) as swap:
        latest = swap.day(None)
        bonds, last = _government(swap, government), latest.date
        if bonds:
            last = min(last, bonds.curve_dates()[-1].date())
        end = end or last
        window = pd.DateOffset(months=_WINDOW_MONTHS)
        start = start or (pd.Timestamp(end) - window).date() + dt.timedelta(1)
        credit = None
        if bonds:
            credit = credit_premium(
                swap.rows("parameters", start, end), bonds.rows("parameters", start, end)
            )
        quotes, stored_key_rate = (
            swap.rows("quotes", start, end),
            key_rate_on(swap, latest.market, swap.rows("quotes", start, end)),
        )
    rates = _read_key_rate(config, key_rate, latest.market) if key_rate else stored_key_rate
    estimates = {"credit": credit, "key_rate": key_rate_spread(quotes, rates, latest.market)}
    advice = {
        "credit": (
            f"The credit premium needs a stored government curve: backfill {_GOVERNMENT}, or name "
            "one with --government."
        ),
        "key_rate": (
            f"The key-rate spread needs the key rate on days with a 3-month rate, from {start} to "
            f"{end}: pass --key-rate FILE."
        ),
    }
    if not any(estimates.values()):
        raise InputError(" ".join(advice.values()))
    for kind, found in estimates.items():
        if found is None:
            print_line(f"# {advice[kind]}\n")
            continue
        title = "Credit premium, relative to 6 months" if kind == "credit" else "Key-rate spread"
        print_line(
            f"# {title}: {len(found.dates)} days, {found.dates[0].date()} to "
            f"{found.dates[-1].date()}"
        )
        for years, mean, error in zip(
            found.years, found.mean_bp, found.standard_error_bp, strict=True
        ):
            at = f"at {years:g} years: " if kind == "credit" else ""
            print_line(f"#   {at}{mean:.1f} bp, standard error {number(error, '{:.1f}')}")
        # It starts after the last stored day, so that no stored day is rewritten.
        print_line(as_toml(found.table(kind, latest.date + dt.timedelta(1)), swap.name))
    print_line("# Nothing was changed. To use a table, add it to nokcurve.toml.")


def fra(*, date: DateOrLatest = None, curve: Curve = None, home: Home = None) -> None:
    """Compare a day's curve with its FRAs, and print the gap as a table."""
    with slow_imports():
        from flows.cli.support.printing import print_line, print_table
        from flows.cli.support.stored import stored_curve
        from nokcurve.analysis.premia import as_toml, basis_table
        from nokcurve.config import Config
        from nokcurve.report import fras

    with stored_curve(Config.load(home), curve) as stored:
        day = stored.day(date)
    if day.fras.empty:
        raise InputError(
            f"{day.name} has no FRA quotes on {day.date}. Add them to the input, named like "
            "fra_imm1x2 or fra_3x6."
        )
    print_table(day.fras.drop(columns="years"))
    print_line("\n".join(["", fras.fra_summary(day), *fras.fra_warning(day)]))
    table = basis_table(day.fras, day.date)
    if table:
        print_line(f"\n{as_toml(table, day.name)}")


def _government(swap: "StoredCurve", name: str | None) -> "StoredCurve | None":
    from warehouse.queries.stored_curve import StoredCurve, stored_names

    if name is None and (
        swap.name == _GOVERNMENT or _GOVERNMENT not in stored_names(swap.connection)
    ):
        return None
    return StoredCurve(swap.connection, name or _GOVERNMENT)


def _read_key_rate(config: "Config", path: str, market: "Market") -> "pd.Series":
    with slow_imports():
        from nokcurve.definitions.market import instruments_of_kind
        from nokcurve.quotes.table import accepted
        from nokcurve.readers.api import read_all, refuse_conflicts

    quotes = read_all([path], market, config.settings.read, config.catalogue).quotes
    refuse_conflicts(quotes)
    policy = instruments_of_kind(market, "policy")
    rows = quotes[quotes["instrument"].isin(policy) & accepted(quotes)]
    if rows.empty:
        raise InputError(f"{path} has no key rate. Name its column key_rate.")
    return rows.groupby("trade_date")["rate_pct"].mean()
