"""The outlook's charts. A quarter's rate is drawn at its middle."""

import numpy as np

from nokcurve.core.arrays import Floats
from nokcurve.quotes.table import dates_of, numbers_of
from nokcurve.report import figures
from nokcurve.report.content import Content, OutlookContext, StoredDay
from nokcurve.report.figures import GREY, NAVY, ORANGE, TEAL, Figure, Series

_BLACK = "#1b2430"
_HALF_QUARTER_DAYS = 46
_YEARS_AHEAD, _YEARS_BACK, _PAST_PATH_YEARS = 3, 3, 2


def opening(content: Content) -> Figure:
    """The key rate so far, running into the outlook; or with no outlook, the 2005 method's path."""
    day, record = content.day, content.record
    if record is None:
        return figures.expected_path(content)
    shown = numbers_of(day.outlook, "maturity_years") <= _YEARS_AHEAD
    rows, middles = day.outlook[shown], day.outlook_days[shown] + _HALF_QUARTER_DAYS
    x = np.append(_day_number(day), middles)

    def from_today(column: str) -> Floats:
        return np.append(day.outlook_record["current_key_rate_pct"], numbers_of(rows, column))

    unknown = rows["extrapolated"].to_numpy(bool)
    path = Series("Outlook", x, from_today("key_rate_pct"), NAVY, "main")
    paper = day.path_at(day.outlook_days[shown])
    series = [
        *figures.split_extrapolated(path, np.append(unknown[0], unknown)),
        *_steps(record, x[0] - 365 * _YEARS_BACK, x[0]),
        Series(figures.path_name(day), middles, paper, TEAL, "dashed"),
    ]
    if len(record.forecast):
        when = dates_of(record.forecast, "quarter_start").astype(np.float64) + _HALF_QUARTER_DAYS
        name = f"The bank's forecast of {record.forecast['published_date'].iloc[0]:%Y-%m-%d}"
        rates, ahead = numbers_of(record.forecast, "key_rate_pct"), (when >= x[0]) & (when <= x[-1])
        if ahead.any():
            series.append(Series(name, when[ahead], rates[ahead], ORANGE, "dots"))
    band = (x, from_today("low_pct"), from_today("high_pct"))
    return Figure("The key rate and its outlook", "percent", series, "dates", band, "80% range")


def past_paths(day: StoredDay, record: OutlookContext) -> Figure | None:
    """Earlier outlooks, each from the key rate of its day, against what the rate then did."""
    past = record.past_outlooks
    past = past[past["maturity_years"] <= _PAST_PATH_YEARS]
    if past.empty or not len(record.key_rates):
        return None
    xs: list[Floats] = []
    ys: list[Floats] = []
    for _, rows in past.groupby("trade_date"):
        date = dates_of(rows, "trade_date")[:1]
        start = date.astype(np.float64)
        middles = start + 365 * numbers_of(rows, "maturity_years") + _HALF_QUARTER_DAYS
        rates = rows["key_rate_pct"].mask(rows["extrapolated"])
        xs += [start, middles, middles[-1:]]
        ys += [
            record.key_rates.on(date),
            rates.to_numpy(),
            np.array([np.nan]),
        ]  # NaN lifts the pen.
    x = np.concatenate(xs)
    series = [
        *_steps(record, x[0], _day_number(day)),
        Series("Earlier outlooks", x, np.concatenate(ys), GREY, "line", hover=False),
    ]
    return Figure("Earlier outlooks and the outcome", "percent", series, "dates")


def _day_number(day: StoredDay) -> float:
    return float(np.datetime64(day.date).astype(np.int64))


def _steps(record: OutlookContext, start: float, end: float) -> list[Series]:
    if not len(record.key_rates):
        return []
    dates, rates = record.key_rates.dates.astype(np.float64), record.key_rates.rates_pct
    kept = np.append(True, np.diff(rates) != 0)
    dates, rates = dates[kept], rates[kept]
    first = max(int(np.searchsorted(dates, start, "right")) - 1, 0)
    edges = np.append(np.maximum(dates[first:], start), end)
    x, y = np.repeat(edges, 2)[1:-1], np.repeat(rates[first:], 2)
    return [Series("Key rate", x, y, _BLACK, "steps")]
