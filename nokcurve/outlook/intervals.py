"""The outlook's 80% prediction interval.

    half-width = (1 - s) x built-in width + s x the 80th percentile of past absolute errors

Only errors that were known on the day count. The share s grows from 0 to 1 as they come to span
from 3 to 10 years.
"""

import numpy as np
import pandas as pd

from nokcurve.core.arrays import Dates, Floats
from nokcurve.definitions.outlook_settings import Outlook
from nokcurve.outlook.key_rates import QUARTER_DAYS, KeyRates, period_start

# The maturities at which errors are measured, and the last of the built-in widths.
MEASURED_YEARS = (0.0, 0.25, 0.5, 1.0, 2.0)
_LAST_YEARS = 10.0
_SHARE = 0.8
WINDOW_YEARS = 15
# Errors come in cycles of rates, so a few calm years say little. The curve's own count for nothing
# until they span the first of these years, and for everything from the second.
_OWN_FROM_YEARS = (3, 10)
_MIN_ERRORS = 24


def half_widths_pct(
    expected: pd.DataFrame, key_rates: KeyRates, dates: Dates, grid: Floats, settings: Outlook
) -> tuple[Floats, Floats]:
    """A row per date and a column per maturity; and the share that own errors have at one year.

    `expected` has the outlooks so far: a row per trade date, and a column per measured maturity.
    """
    built_in, wanted = np.array(settings.range_bp) / 100, pd.DatetimeIndex(dates)
    widths, shares = np.tile(built_in, (len(dates), 1)), np.zeros((len(dates), len(built_in)))
    trade_dates = expected.index.to_numpy("datetime64[D]")
    for column, years in enumerate(MEASURED_YEARS):
        known = period_start(trade_dates, years) + np.timedelta64(QUARTER_DAYS, "D")
        errors = np.abs(expected[years].to_numpy() - key_rates.mean(trade_dates, years))
        table = pd.DataFrame({"error": errors, "day": known.astype(np.int64)}, known).dropna()
        window = table.reindex(table.index.union(wanted)).rolling(f"{365 * WINDOW_YEARS}D")
        own = window["error"].quantile(_SHARE).reindex(wanted).to_numpy()
        span = (window["day"].max() - window["day"].min()).reindex(wanted).fillna(0) / 365
        enough = window["error"].count().reindex(wanted) >= _MIN_ERRORS
        share = np.where(enough, np.interp(span, _OWN_FROM_YEARS, (0, 1)), 0)
        widths[:, column] += np.where(share > 0, share * (own - built_in[column]), 0)
        shares[:, column] = share
    widths = np.maximum.accumulate(widths, axis=1)
    # Uncertainty grows about as the root of time.
    places = np.sqrt([*MEASURED_YEARS, _LAST_YEARS])
    rows = [np.interp(np.sqrt(grid), places, row) for row in widths]
    return np.array(rows), shares[:, MEASURED_YEARS.index(1)]
