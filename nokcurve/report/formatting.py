"""Writes numbers and maturities as text."""

import numpy as np
import pandas as pd

# A header, and rows of cells.
Table = tuple[list[str], list[list[str]]]


def number(value: float | None, form: str) -> str:
    return "–" if value is None or pd.isna(value) else form.format(value)


def signed(change_bp: float) -> str:
    rounded = np.round(change_bp) + 0.0
    return number(rounded, "{:+.0f}" if rounded else "0")


def above_or_below(gap_bp: float) -> str:
    return f"{abs(gap_bp):.0f} bp {'below' if round(gap_bp) < 0 else 'above'}"


def listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def term(years: float) -> str:
    if years < 0.99:
        return "1 month" if round(12 * years) == 1 else f"{12 * years:.0f} months"
    return "1 year" if round(years, 1) == 1 else f"{round(years, 1):g} years"
