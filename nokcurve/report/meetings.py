"""The table, the chart and the words about the coming meetings."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nokcurve.quotes.table import dates_of, numbers_of
from nokcurve.report.changes import comparable_days, since
from nokcurve.report.content import Content
from nokcurve.report.figures import NAVY, ORANGE, TEAL, Figure, Series
from nokcurve.report.formatting import Table

_SHOWN = 10
_LAST_STEP_DAYS = 42
_ODDS = {"Cut": "cut_probability", "Hold": "hold_probability", "Hike": "hike_probability"}


@dataclass(frozen=True)
class Section:
    table: Table
    figure: Figure
    note: str


def section(content: Content) -> Section | None:
    rows = content.day.meetings[:_SHOWN]
    if rows.empty:
        return None
    # A change from an estimate to a price would be no news about the market.
    earlier = {
        since(other.date, content.day.date): other.meetings
        for label, other in comparable_days(content).items()
        if label != "month" and set(other.meetings["based_on"]) == set(rows["based_on"])
    }
    table = as_table(rows, earlier)
    cells = list(table.columns), table.to_numpy().tolist()
    return Section(cells, _figure(rows, earlier), assumptions(rows))


def as_table(rows: pd.DataFrame, earlier: Mapping[str, pd.DataFrame] | None = None) -> pd.DataFrame:
    """As text. `earlier` has other days' rows, by the name of the day."""
    marks = np.where(rows["smoothed"] & _is_priced(rows), "*", "")
    columns = {
        "Meeting": rows["meeting_date"].dt.strftime("%Y-%m-%d") + marks,
        "Rate, %": rows["key_rate_pct"].map("{:.2f}".format),
        "Change, bp": rows["change_bp"].map(_signed),
        "Total, bp": rows["cumulative_bp"].map(_signed),
    }
    if _is_priced(rows):
        columns |= {name: rows[column].map(_share) for name, column in _ODDS.items()}
    for label, other in (earlier or {}).items():
        then = other.set_index("meeting_date")["key_rate_pct"].reindex(rows["meeting_date"])
        columns[f"Since {label}, bp"] = (100 * (rows["key_rate_pct"] - then.to_numpy())).map(
            _signed
        )
    return pd.DataFrame(columns)


def assumptions(rows: pd.DataFrame) -> str:
    if not _is_priced(rows):
        return (
            "This is an estimate: the outlook from interbank rates, spread smoothly over the "
            "meetings. It is too rough for probabilities, which need overnight swaps or futures."
        )
    text = (
        "The probabilities assume that the bank moves in steps of 25 bp, and that only the two "
        "outcomes nearest the priced change can happen. The first meeting's change includes any "
        "move that is priced before it."
    )
    if rows["hold_probability"].hasnans:
        text += " They are left blank where the quotes do not support them."
    if rows["smoothed"].any():
        text += " The quotes cannot tell a starred meeting from its neighbours, so it is smoothed."
    return text


def _figure(rows: pd.DataFrame, earlier: Mapping[str, pd.DataFrame]) -> Figure:
    end = float(dates_of(rows, "effective_date")[-1].astype(np.int64)) + _LAST_STEP_DAYS
    series = [Series(f"{rows['trade_date'].iloc[0].date()}", *_steps(rows, end), NAVY, "main")]
    for other, colour in zip(earlier.values(), (TEAL, ORANGE), strict=False):
        name = f"{other['trade_date'].iloc[0].date()}"
        series.append(Series(name, *_steps(other, end), colour, "dashed"))
    title = "The key rate after each meeting" + ("" if _is_priced(rows) else ", estimated")
    return Figure(title, "percent", series, "dates")


def _steps(rows: pd.DataFrame, end: float) -> tuple[np.ndarray, np.ndarray]:
    days = dates_of(rows, "effective_date").astype(np.float64)
    rates = numbers_of(rows, "key_rate_pct")
    start = dates_of(rows, "trade_date")[:1].astype(np.float64)
    before = rates[0] - numbers_of(rows, "change_bp")[0] / 100
    shown = days < end - _LAST_STEP_DAYS / 2
    edges = np.concatenate([start, days[shown], [end]])
    return np.repeat(edges, 2)[1:-1], np.repeat(np.append(before, rates[shown]), 2)


def _is_priced(rows: pd.DataFrame) -> bool:
    return bool(rows["based_on"].iloc[0] == "overnight")


def _share(probability: float) -> str:
    return "" if np.isnan(probability) else f"{probability:.0%}"


def _signed(bp: float) -> str:
    if np.isnan(bp):
        return ""
    return f"{bp:+.0f}" if round(bp) else "0"
