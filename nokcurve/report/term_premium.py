"""The report's section that splits long rates into expectation and term premium."""

from dataclasses import dataclass

import pandas as pd

from nokcurve.analysis.decomposition import term_premium
from nokcurve.errors import InputError
from nokcurve.report.content import Content
from nokcurve.report.formatting import number

Table = tuple[list[str], list[list[str]]]


@dataclass(frozen=True)
class Section:
    summary: str
    split: Table
    samples: Table
    notes: tuple[str, ...]


def section(content: Content) -> Section | None:
    """None if the history is too short, or gives no sound estimate for the day."""
    if content.month_ends.empty:
        return None
    try:
        found = term_premium(content.month_ends)
    except InputError:
        return None
    rows = found.rows[found.rows["trade_date"] == pd.Timestamp(content.day.date)]
    if rows.empty:
        return None
    premia = found.sensitivity.filter(like="premium_")
    return Section(
        _summary(rows, premia.iloc[:, -1].dropna()),
        _split(rows),
        _samples(found.sensitivity, premia, rows["maturity_years"]),
        found.notes,
    )


def _summary(rows: pd.DataFrame, by_sample: "pd.Series[float]") -> str:
    longest = rows.iloc[-1]
    sentences = [
        f"A model puts the term premium in the {longest['maturity_years']:g}-year rate at "
        f"{longest['term_premium_bp']:.0f} bp."
    ]
    if len(by_sample) > 1:
        sentences.append(
            f"The samples below give from {by_sample.min():.0f} to {by_sample.max():.0f} bp."
        )
    sentences.append(
        "Its level is a rough guide: in the United States, ten to thirty years of history "
        "typically put it a percentage point from where sixty years do."
    )
    return " ".join(sentences)


def _split(rows: pd.DataFrame) -> Table:
    cells = [
        [
            f"{row['maturity_years']:g} years",
            f"{row['yield_pct']:.2f}",
            f"{row['expected_short_rate_pct']:.2f}",
            f"{row['term_premium_bp']:.0f}",
        ]
        for row in rows.to_dict("records")
    ]
    return ["Maturity", "Zero rate, %", "Expected short rate, %", "Term premium, bp"], cells


def _samples(sensitivity: pd.DataFrame, premia: pd.DataFrame, years: "pd.Series[float]") -> Table:
    cells = []
    for sample, values in zip(sensitivity.to_dict("records"), premia.to_numpy(), strict=True):
        span = f"{sample['sample_start']:%b %Y} to {sample['sample_end']:%b %Y}"
        label = f"{span} (explosive)" if sample["persistence"] >= 1 else span
        cells.append([label, *(number(value, "{:.0f}") for value in values)])
    return ["Premium by sample, bp", *(f"{maturity:g} years" for maturity in years)], cells
