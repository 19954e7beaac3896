"""Writes numbers and maturities as text."""

import numpy as np
import pandas as pd


def number(value: float | None, form: str) -> str:
    return "–" if value is None or pd.isna(value) else form.format(value)


def signed(change_bp: float) -> str:
    rounded = np.round(change_bp) + 0.0
    return number(rounded, "{:+.0f}" if rounded else "0")


def term(years: float) -> str:
    if years < 0.99:
        return "1 month" if round(12 * years) == 1 else f"{12 * years:.0f} months"
    return "1 year" if round(years, 1) == 1 else f"{round(years, 1):g} years"
