"""Prints a fit's rates, and logs its rejected quotes and degraded days."""

import logging
from typing import Any

import numpy as np
import pandas as pd

from flows.cli.support.printing import print_line, print_table
from nokcurve.fitting.results import Fits
from nokcurve.quotes import reasons
from nokcurve.quotes.table import UNDATED, unusual_note

log = logging.getLogger("nokcurve")
_MAX_LOGGED = 10
_MAX_NAMED = 5
_BESIDE_THE_CURVE = ("policy", "overnight", "basis", "fra")
_SHOWN_YEARS = [0, 0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 7, 10, 15, 20, 25, 30]
_SHOWN_RATES = ["maturity_years", "spot_pct", "forward_pct", "par_pct", "forward_3m_pct"]


def log_remarks(fits: Fits) -> None:
    """Log the rejected quotes, the reasons of failed and degraded days, and the days' notes."""

    def on(date: Any) -> str:
        return "" if pd.isna(date) else f"{date.date()} "

    quotes, days = fits.quotes, fits.days
    suspect = quotes[
        ~quotes["accepted"] & ~quotes["reason"].isin([*reasons.ROUTINE, reasons.UNREADABLE])
    ]
    groups = [
        [
            f"{on(q['trade_date'])}{q['name']} rejected, {q['reason']}: {q['detail']}."
            for q in suspect.to_dict("records")
        ],
        [
            f"{on(d['trade_date'])}{d['status']}, {d['reason']}."
            for d in days[days["reason"] != ""].to_dict("records")
        ],
        [
            f"{on(d['trade_date']) if unusual_note(d['notes']) else ''}{d['notes']}"
            for d in days[days["notes"] != ""].drop_duplicates("notes").to_dict("records")
        ],
    ]
    for lines in groups:
        for line in lines[:_MAX_LOGGED]:
            log.warning(line)
        if len(lines) > _MAX_LOGGED:
            log.warning(f"And {len(lines) - _MAX_LOGGED:,} more like these.")


def log_unused(fits: Fits) -> None:
    """Log the quotes that the method leaves out by its own rules, such as its cut-offs."""
    quotes = fits.full_quotes
    by_rule = quotes["reason"].isin(set(reasons.ROUTINE) - {reasons.HOLIDAY, reasons.DUPLICATE})
    unused = quotes[by_rule & ~quotes["kind"].isin(_BESIDE_THE_CURVE)]
    for detail, names in list(unused.groupby("detail", observed=True)["name"])[:_MAX_LOGGED]:
        distinct = names.unique().tolist()
        more = len(distinct) - _MAX_NAMED
        shown = ", ".join(distinct[:_MAX_NAMED]) + (f" and {more} more" if more > 0 else "")
        log.info(f"Not fitted, as {detail}: {shown}.")


def print_rates(fits: Fits) -> None:
    """Print one day's rates at the usual maturities, and its comparison with any FRAs."""
    from nokcurve.analysis.premia import fra_check

    rates = fits.rates[np.isin(fits.rates["maturity_years"], _SHOWN_YEARS)]
    expected = ["expected_money_market_pct", "expected_key_rate_pct"]
    has_premia = rates[["credit_premium_bp", "basis_premium_bp", "key_rate_spread_bp"]].any(
        axis=None
    )
    columns = [*_SHOWN_RATES, *expected] if has_premia else [*_SHOWN_RATES]
    print_line()
    print_table(rates[columns][~rates["extrapolated"]])
    if rates["extrapolated"].any():
        print_line("\nExtrapolated: no quote holds these rates")
        print_table(rates[columns][rates["extrapolated"]])
    fit = fits.on(fits.days["trade_date"].fillna(UNDATED).iloc[0])
    fras = fra_check(fits.quotes, fit.curve, fits.market, fits.method)
    if len(fras):
        print_line("\nThe check against FRAs")
        print_table(fras.drop(columns=["years", "unexplained_bp"]))
