"""These functions read and reject rows of the quote table, whose columns `columns.py` declares."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Bools, Dates, Floats, Ints
from nokcurve.quotes.columns import PRICES
from nokcurve.quotes.reasons import Code

# The statuses of a day whose quotes gave a curve.
WITH_CURVE = ("published", "degraded")
# This word opens a note about a day whose quotes passed the filters but should be looked at.
UNUSUAL = "Unusual"
# This stands in for the trade date of a table of yields by maturity, which needs none.
UNDATED = pd.Timestamp("1900-01-01")


def unusual_note(notes: str) -> str:
    """Return the end of a day's stored notes, from the word "Unusual" on, or an empty text."""
    _, opening, rest = notes.partition(f"{UNUSUAL} ")
    return opening + rest


def with_plain_text(quotes: pd.DataFrame) -> pd.DataFrame:
    """Convert categorical columns to strings, which can take new values and be joined."""
    names = [name for name, kind in quotes.dtypes.items() if isinstance(kind, pd.CategoricalDtype)]
    spelled = {
        str(name): quotes[name].cat.categories.array.take(quotes[name].cat.codes.to_numpy())
        for name in names
    }
    return quotes.assign(**spelled) if names else quotes


def among(rows: pd.DataFrame, others: pd.DataFrame, columns: list[str]) -> pd.Series:
    """Return the `rows` for which a row of `others` has the same values in these columns."""
    found = pd.MultiIndex.from_frame(rows[columns]).isin(pd.MultiIndex.from_frame(others[columns]))
    return pd.Series(found, rows.index)


def numbers_of(quotes: pd.DataFrame, column: str) -> Floats:
    """Return a column as floats, which are all NaN if the table lacks it."""
    if column not in quotes:
        return np.full(len(quotes), np.nan)
    return np.asarray(quotes[column].array, dtype=np.float64)


def dates_of(quotes: pd.DataFrame, column: str) -> Dates:
    """Return a column as datetime64[D], which is all NaT if the table lacks it."""
    if column not in quotes:
        return np.full(len(quotes), np.datetime64("NaT", "D"))
    return np.asarray(quotes[column]).astype("datetime64[D]")


def quoted_value(quotes: pd.DataFrame) -> Floats:
    """Return what each row quotes: its clean price, or else its dirty price, or else its rate."""
    value = numbers_of(quotes, "rate_pct")
    for column in reversed(PRICES):
        price = numbers_of(quotes, column)
        value = np.where(np.isnan(price), value, price)
    return value


def accepted(quotes: pd.DataFrame) -> Bools:
    """Return the rows that no step has rejected."""
    return np.array(quotes["reason"].array == "", dtype=bool)


def reject(
    quotes: pd.DataFrame, rows: Bools, code: Code, detail: str | Sequence[str]
) -> pd.DataFrame:
    """Return the table with these rows rejected. A row that is already rejected keeps its reason.

    `detail` is one text, or a list with a text for each True in `rows`.
    """
    fresh = rows & accepted(quotes) if rows.any() else rows
    if not fresh.any():
        return quotes
    if not isinstance(detail, str):
        detail = np.asarray(detail, dtype=object)[fresh[rows]].tolist()
    return with_reason(quotes, fresh, code, detail)


def with_reason(
    quotes: pd.DataFrame, rows: Bools, code: Code | None, detail: str | Sequence[str]
) -> pd.DataFrame:
    """Return the table with these rows' reason replaced. With no code, they become accepted."""
    quotes = quotes.copy(deep=False)
    quotes.loc[rows, "reason"] = code or ""
    quotes.loc[rows, "detail"] = detail if isinstance(detail, str) else list(detail)
    return quotes


def day_bounds(quotes: pd.DataFrame) -> tuple[Dates, Ints]:
    """Return the dates of a table sorted by date, and bounds: day i is rows bounds[i]:bounds[i +
    1].
    """
    dates, starts = np.unique(quotes["trade_date"].to_numpy(), return_index=True)
    return dates, np.append(starts, len(quotes))
