"""Which days' outlooks count as changed."""

import numpy as np
import pandas as pd
import pytest

from warehouse.versions.outlook_diff import changed_dates

DATES = pd.to_datetime(["2024-03-14", "2024-03-14", "2024-03-15", "2024-03-15"])
STORED = pd.DataFrame(
    {"trade_date": DATES, "rate_pct": [4, np.nan, 4, 3.9], "notes": [None, None, "a", "a"]}
)


@pytest.mark.parametrize(
    ("new", "days"),
    [
        (STORED.assign(rate_pct=STORED["rate_pct"] + 1e-10, notes=["", "", "a", "a"]), []),
        (STORED.assign(rate_pct=[4, np.nan, 4, 3.900001]), [15]),
        (STORED.assign(rate_pct=[4, 4, 4, 3.9]), [14]),
        (STORED.assign(notes=["b", "", "a", "a"]), [14]),
        (STORED[:3], [15]),
        (STORED[:0], [14, 15]),
    ],
)
def test_any_difference_but_rounding_changes_its_day(new, days):
    assert changed_dates(STORED, new).day.tolist() == days
