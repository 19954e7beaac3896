"""The report's section that splits long rates into expectation and term premium."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nokcurve.analysis.decomposition import term_premium
from nokcurve.errors import InputError
from nokcurve.report.content import Content
from nokcurve.report.formatting import Table, number

# By the sample's length in years: the 10-year premium's distance from the New York Fed's, which
# four in five US samples stay within. From the benchmark `term_premium`.
ERROR_BP = {15: 182, 20: 183, 25: 161, 30: 152, 40: 116}
# From fewer years, the US premium's correlation with the published one is only about 0.3.
MIN_YEARS = min(ERROR_BP)


@dataclass(frozen=True)
class Section:
    """If the estimate is withheld, there is only a summary that says why."""

    summary: str
    split: Table | None = None
    samples: Table | None = None
    notes: tuple[str, ...] = ()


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
    in_use = found.sensitivity.iloc[0]
    years = in_use["months"] / 12
    if years < MIN_YEARS:
        return Section(
            f"No term premium is shown, as this curve has {int(years)} years of month-ends. On US "
            f"data, an estimate from under {MIN_YEARS} years says little about the New York Fed's, "
            "and one in five is about two percentage points or more from it."
        )
    if in_use["persistence"] >= 1:
        return Section(
            "No term premium is shown, as the model is explosive on this curve's month-ends: its "
            "expected rates drift away instead of returning to their mean."
        )
    premia = found.sensitivity.filter(like="premium_")
    return Section(
        _summary(rows, premia.iloc[:, -1].dropna(), years),
        _split(rows),
        _samples(found.sensitivity, premia, rows["maturity_years"]),
        found.notes,
    )


def _summary(rows: pd.DataFrame, by_sample: "pd.Series[float]", years: float) -> str:
    longest = rows.iloc[-1]
    sentences = [
        f"A model puts the term premium in the {longest['maturity_years']:g}-year rate at "
        f"{longest['term_premium_bp']:.0f} bp."
    ]
    if len(by_sample) > 1:
        sentences.append(
            f"The samples below give from {by_sample.min():.0f} to {by_sample.max():.0f} bp."
        )
    error_bp = np.interp(years, list(ERROR_BP), list(ERROR_BP.values()))
    sentences.append(
        "Its level is very uncertain. On US data, one estimate in five from "
        f"{min(int(years), max(ERROR_BP))} years of month-ends is more than about "
        f"{round(error_bp, -1):.0f} bp from the New York Fed's."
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
