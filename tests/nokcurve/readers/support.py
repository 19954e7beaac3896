"""Simulated quotes and helpers that the readers' tests share."""

import io

import openpyxl

from tests.support import read

BOTH = {("2024-01-31", "nibor_3m"): 4.7, ("2024-01-31", "swap_5y"): 3.75}
TENORS = {"1M": 4.6, "3M": 4.7, "6M": 4.8, "2Y": 4.4, "5Y": 4.0, "10Y": 3.8}
NAMES = ["nibor_1m", "nibor_3m", "nibor_6m", "swap_2y", "swap_5y", "swap_10y"]


def rates(source, **options):
    quotes = read(source, **options)
    assert quotes["name"].is_unique and (quotes["reason"] == "").all()
    return dict(quotes[["name", "rate_pct"]].to_numpy())


def values(quotes):
    sound = quotes[quotes["reason"] == ""]
    return {(f"{q.trade_date:%F}", q.name): q.rate_pct for q in sound.itertuples()}


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
