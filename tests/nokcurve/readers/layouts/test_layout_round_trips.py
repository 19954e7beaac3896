"""One set of simulated quotes, written in each layout and read back."""

import datetime as dt

import numpy as np
import openpyxl
import pandas as pd
import pytest
import QuantLib as ql

from tests.support import read

TICKERS = {
    "nibor_1m": "NIBOR1M Index", "nibor_3m": "NIBOR3M Index", "nibor_6m": "NIBOR6M Index",
    "swap_2y": "NKSW2 Curncy", "swap_5y": "NKSW5 Curncy", "swap_10y": "NKSW10 Curncy",
}  # fmt: skip
FULL_WIDTH = str.maketrans("0123456789.-", "０１２３４５６７８９．－")
FORMS = ["csv", "semicolons", "xlsx", "full-width"]


def save(rows, form, folder):
    path = folder / f"quotes.{'xlsx' if form == 'xlsx' else 'csv'}"
    if form == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([None if cell == "" else cell for cell in row])
        book.save(path)
        return path

    def text(cell):
        if form == "semicolons" and isinstance(cell, dt.date):
            return f"{cell:%d.%m.%Y}"
        if form == "semicolons" and isinstance(cell, float):
            return str(cell).replace(".", ",")
        return str(cell).translate(FULL_WIDTH) if form == "full-width" else str(cell)

    mark = ";" if form == "semicolons" else ","
    path.write_text("".join(mark.join(map(text, row)) + "\n" for row in rows))
    return path


def panel(seed, names):
    """Rates by date and name, in any order of names and with some cells empty."""
    random = np.random.default_rng(seed)
    dates = pd.bdate_range("2024-01-15", periods=200)[random.integers(190) :][:6].date
    rates = random.uniform(1, 6, (len(dates), len(names))).round(3)
    rates[1:][random.random(rates[1:].shape) < 0.2] = np.nan
    return pd.DataFrame(rates, dates, [names[i] for i in random.permutation(len(names))])


def lines(table):
    return [[key, *("" if np.isnan(v) else float(v) for v in row)] for key, row in table.iterrows()]


def cells(table):
    return [(d, n, v) for d, *row in lines(table) for n, v in zip(table, row, strict=True) if v]


def tenor(name):
    return name.split("_")[1].upper()


def side_by_side(table, *headings, step=1):
    """Each series with its own dates, and no row for a date that it lacks."""
    blocks = []
    for name in table:
        top = [[cell.format(TICKERS[name]) for cell in heading] for heading in headings]
        series = lines(table[[name]].dropna())
        blank = [[""] * 2] * (len(table) - len(series))
        gap = [""] * (len(top[0]) - 2)
        blocks.append(top + [row[::step] + gap for row in series + blank])
    return [[cell for part in row for cell in part] for row in zip(*blocks, strict=True)]


def grouped(table):
    table = table[sorted(table)]
    kinds = [name.split("_")[0] for name in table]
    upper = [kind if kinds.index(kind) == i else "" for i, kind in enumerate(kinds)]
    return [["", *upper], ["Date", *map(tenor, table)], *lines(table)]


def over_sides(table):
    dates = [cell for date in table.index for cell in (date, "")]
    rows = [
        [name, *(rate and round(rate + half, 3) for rate in rates for half in (-0.25, 0.25))]
        for name, *rates in lines(table.T)
    ]
    return [["", *dates], ["Ticker", *["Bid", "Ask"] * len(table)], *rows]


RATE_LAYOUTS = {
    "transposed": lambda t: [["Ticker", *t.index], *lines(t.rename(columns=TICKERS).T)],
    "transposed, no corner": lambda t: [["", *t.index], *lines(t.rename(columns=tenor).T)],
    "transposed, a title": lambda t: [["As of", t.index[-1]], ["Date", *t.index], *lines(t.T)],
    "transposed, names last": lambda t: [
        [*t.index, "Ticker"], ["%"] * len(t) + [""], *([*row, name] for name, *row in lines(t.T))
    ],
    "dates over bid and ask": over_sides,
    "unnamed dates": lambda t: side_by_side(t, ["", "{}"]),
    "dates last": lambda t: side_by_side(t, ["{}", "Date"], step=-1),
    "dates named by series": lambda t: side_by_side(t, ["{} date", "{}"]),
    "ticker over dates": lambda t: side_by_side(t, ["{}", "", ""]),
    "ticker over fields": lambda t: side_by_side(t, ["{}", ""], ["Timestamp", "MID_PRICE"]),
    "two rows": lambda t: [
        ["", *map(TICKERS.get, t)], ["Timestamp", *["MID_PRICE"] * t.shape[1]], *lines(t)
    ],
    "units under names": lambda t: [["", *t], ["Date", *["% p.a."] * t.shape[1]], *lines(t)],
    "kinds over tenors": grouped,
    "tenor beside ticker": lambda t: [
        ["Date", "Tenor", "Ticker", "Rate"], *([d, tenor(n), TICKERS[n], v] for d, n, v in cells(t))
    ],
    "comments": lambda t: [
        ["# Simulated"], ["name", "date", "rate"], ["#swap_7y", t.index[0], 9.0],
        *([n, d, v] for d, n, v in cells(t)), ["# The end"],
    ],
}  # fmt: skip
MONTHS = [3, 6, 12, 24, 30, 60, 120]
YIELD_LAYOUTS = {
    "years along": lambda t: [["Date", *(m / 12 for m in t)], *lines(t)],
    "months along": lambda t: [["", *t], *lines(t)],
    "years down": lambda t: [["Maturity", *t.index], *lines(t.T.rename(lambda m: m / 12))],
    "maturity and yield": lambda t: [
        ["Yield", "Date", "Maturity"], *([v, d, m / 12] for d, m, v in cells(t))
    ],
    "months stated": lambda t: [["Date", "Maturity (months)", "Yield"], *cells(t)],
    "series keys": lambda t: [
        ["DATE", *(f"YC.B.U2.EUR.4F.G_N_A.SV_C_YM.SR_{m // 12}Y{m % 12}M" for m in t)], *lines(t)
    ],
    "series keys down": lambda t: [
        ["KEY", "TIME_PERIOD", "OBS_VALUE"],
        *([f"YC.B.U2.EUR.4F.G_N_A.SV_C_YM.SR_{m}M", d, v] for d, m, v in cells(t)),
    ],
}  # fmt: skip


def found(quotes, key, value="rate_pct"):
    assert (quotes["reason"] == "").all()
    return sorted((q.trade_date.date(), key(q), getattr(q, value)) for q in quotes.itertuples())


@pytest.mark.parametrize("layout", RATE_LAYOUTS)
@pytest.mark.parametrize(("seed", "form"), list(enumerate(FORMS)))
def test_rates(tmp_path, layout, seed, form):
    table = panel(seed, list(TICKERS))
    quotes = read(save(RATE_LAYOUTS[layout](table), form, tmp_path), market="nok")
    assert found(quotes, lambda quote: quote.name) == sorted(cells(table))


@pytest.mark.parametrize("layout", YIELD_LAYOUTS)
@pytest.mark.parametrize(("seed", "form"), list(enumerate(FORMS)))
def test_plain_yields(tmp_path, layout, seed, form):
    table = panel(seed, MONTHS)
    path = save(YIELD_LAYOUTS[layout](table), form, tmp_path)
    quotes = read(path, market="de-bund", quote_type="zero")
    months = {"M": 1, "Y": 12}
    assert found(quotes, lambda q: float(q.tenor[:-1]) * months[q.tenor[-1]]) == sorted(
        cells(table)
    )


NOTATIONS = {
    "decimal": lambda whole, ticks, eighths: whole + (ticks + eighths / 8) / 32,
    "hyphen": lambda whole, ticks, eighths: f"{whole}-{ticks:02}{'+' if eighths == 4 else eighths}",
    "apostrophe": lambda whole, ticks, eighths: f"{whole}'{ticks:02}{eighths or ''}",
    "fraction": lambda whole, ticks, eighths: f"{whole} {ticks + eighths / 8:g}/32",
    "point": lambda whole, ticks, eighths: float(f"{whole}.{ticks:02}{eighths}"),
}


@pytest.mark.parametrize("notation", NOTATIONS)
@pytest.mark.parametrize(("seed", "form"), list(enumerate(FORMS)))
def test_bond_prices_with_dates_as_columns(tmp_path, notation, seed, form):
    dates = [dt.date(2024, 1, 16), dt.date(2024, 1, 17)]
    prices = np.random.default_rng(seed).integers([95, 0, 0], [105, 32, 8], (8, 2, 3)).tolist()
    rows, right = [["CUSIP", "Coupon", "Maturity", *dates]], []
    for bond, pair in enumerate(prices):
        written = [NOTATIONS[notation](*price) for price in pair]
        rows.append([chr(65 + bond), 2.5, dt.date(2025 + bond, 5, 15), *written])
        for date, price in zip(dates, pair, strict=True):
            right.append((date, chr(65 + bond), NOTATIONS["decimal"](*price)))
    options = {"price_format": "32nds"} if notation == "point" else {}
    quotes = read(save(rows, form, tmp_path), market="us-treasury", **options)
    assert found(quotes, lambda quote: quote.name, "clean_price") == sorted(right)


@pytest.mark.parametrize("in_32nds", [False, True])
def test_yields_tell_32nds_from_decimals(tmp_path, in_32nds):
    rows, right = [["Date", "Maturity", "Coupon", "Price", "Yield"]], []
    for years, ticks in enumerate([4, 12, 20, 31, 8], 1):
        price = 99 + ticks / (32 if in_32nds else 100)
        end, period = ql.Date(15, 5, 2024 + years), ql.Period("6M")
        schedule = ql.MakeSchedule(ql.Date(15, 5, 2020), end, period)
        basis = ql.ActualActual(ql.ActualActual.ISMA)
        bond = ql.FixedRateBond(1, 100, schedule, [0.04], basis)
        clean = ql.BondPrice(price, ql.BondPrice.Clean)
        rate = bond.bondYield(clean, basis, ql.Compounded, 2, ql.Date(17, 1, 2024))
        rows.append(["2024-01-16", end.ISO(), 4, f"99.{ticks:02}", round(100 * rate, 3)])
        right.append(price)
    quotes = read(save(rows, "csv", tmp_path), market="us-treasury")
    assert quotes["clean_price"].tolist() == pytest.approx(right)


@pytest.mark.parametrize("column", ["Yield", "yield_pct", "Investment rate", "Discount", "rate"])
def test_a_us_bills_yield_is_an_investment_yield(tmp_path, column):
    """The investment yields are by the Treasury's formulas, from discount rates of 5%."""
    short, long = (1 - 0.05 * days / 360 for days in (91, 364))
    term = 364 / 365
    root = (term**2 - (2 * term - 1) * (1 - 1 / long)) ** 0.5
    yields = [100 * (1 / short - 1) * 365 / 91, 100 * (root - term) / (term - 0.5)]
    rates = [5.0, 5.0] if column in ("Discount", "rate") else yields
    rows = [["Date", "Maturity", column], ["2022-03-02", "2022-06-02", rates[0]]]
    rows.append(["2022-03-02", "2023-03-02", rates[1]])
    quotes = read(save(rows, "csv", tmp_path), market="us-treasury")
    assert quotes["rate_pct"].tolist() == pytest.approx([5, 5])
