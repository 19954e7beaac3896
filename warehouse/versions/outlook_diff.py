"""Tells a changed outlook from one that differs only by rounding.

Another processor rounds the fit differently in its last digits. A home that has moved to one must
not get a new version of every outlook for that reason.
"""

import numpy as np
import pandas as pd

_ROUNDING = 1e-8  # Two processors have been seen to differ by 1e-9, in basis points.


def changed_dates(stored: pd.DataFrame, new: pd.DataFrame) -> pd.DatetimeIndex:
    """Return the trade dates whose rows differ in number, or in a column that both tables have.

    Both tables are sorted alike within each date.
    """
    stored, new = _by_date_and_place(stored), _by_date_and_place(new)
    common = stored.index.intersection(new.index)
    changed = stored.index.symmetric_difference(new.index)
    for name in stored.columns.intersection(new.columns) if len(common) else ():
        before, after = stored[name].reindex(common), new[name].reindex(common)
        if pd.api.types.is_float_dtype(after):
            same = np.isclose(before, after, rtol=0, atol=_ROUNDING, equal_nan=True)
        else:  # The warehouse stores empty text as NULL.
            same = (_as_text(before) == _as_text(after)).to_numpy()
        changed = changed.append(common[~same])
    return pd.DatetimeIndex(changed.get_level_values(0).unique())


def _by_date_and_place(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(place=rows.groupby("trade_date").cumcount()).set_index(
        ["trade_date", "place"]
    )


def _as_text(values: pd.Series) -> pd.Series:
    return values.astype("str").fillna("")
