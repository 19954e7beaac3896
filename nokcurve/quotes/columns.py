"""These are the columns of the quote table at each stage. A row is one quote on one trade date.

A step never changes the table that it is given. It returns a new one, and `conforming` checks that
this has the stage's columns.
"""

from collections.abc import Mapping
from typing import TypeAlias

import pandas as pd

KEY = ["trade_date", "name"]

# What a reader makes. It may hold the text columns as categories.
ReadQuotes: TypeAlias = pd.DataFrame
READ = {
    "trade_date": "datetime64[s]",
    "name": "str",  # Identifies the quote within its day: nibor_3m, or an ISIN.
    "instrument": "str",
    "tenor": "str",  # Empty for a security with a maturity date.
    "rate_pct": "float64",
    "source": "str",
    "line": "int64",
    "reason": "str",  # Empty until a step rejects the quote, and then a `reasons.Code`.
    "detail": "str",  # The reason in words.
}

# What the pipeline has, from its input or from the warehouse. Later stages pass these on.
ReceivedQuotes: TypeAlias = pd.DataFrame
RECEIVED = READ | {"checksum": "str", "simulated": "bool"}

# What screening works on and returns, in date and maturity order.
SelectedQuotes: TypeAlias = pd.DataFrame
SELECTED = READ | {
    "kind": "str",
    "maturity_years": "float64",
    "level_pct": "float64",  # What the filters compare: the rate, or a security's yield.
}

# What a fit returns. Both are NaN for a quote that was not fitted.
FittedQuotes: TypeAlias = pd.DataFrame
FITTED = SELECTED | {"yield_pct": "float64", "error_bp": "float64"}

# Optional at every stage: a security's prices and terms, and a user's weight for any quote.
PRICES = ("clean_price", "dirty_price")
NUMBER_TERMS = ("coupon_pct", "accrued", "amount_outstanding", "issue_price", "weight")
DATE_TERMS = ("maturity", "issue_date", "first_coupon")
FLAG_TERMS = ("special", "benchmark", "strippable")
TERMS = (*NUMBER_TERMS, *DATE_TERMS, *FLAG_TERMS, "issuer")


def conforming(quotes: pd.DataFrame, stage: Mapping[str, str]) -> pd.DataFrame:
    """Return the table if it has all the stage's columns. An absent one is a bug in its maker."""
    absent = [name for name in stage if name not in quotes]
    if absent:
        raise TypeError(f"The quote table lacks {', '.join(absent)}.")
    return quotes
