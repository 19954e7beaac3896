"""A million rows of simulated quotes, against pandas.read_csv."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import nokcurve
from benchmarks.common import seconds, show

ROWS = 1_000_000


def tables():
    random = np.random.default_rng(0)
    tenors = [
        *(("nibor", f"{m}M") for m in range(1, 11)),
        *(("swap", f"{y}Y") for y in range(1, 31)),
    ]
    dates = np.datetime64("1950-01-01") + np.arange(ROWS // len(tenors))
    long = pd.DataFrame({"date": dates}).merge(
        pd.DataFrame(tenors, columns=["instrument", "tenor"]), how="cross"
    )
    long["rate_pct"] = random.uniform(1, 6, ROWS).round(4)
    yield "Long", long, {}, {}
    yield (
        "Long, semicolons, decimal commas, 31.08.2005",
        long,
        {"sep": ";", "decimal": ","},
        {"date_format": "%d.%m.%Y"},
    )
    names = ["nibor_1m", "nibor_3m", "nibor_6m", *(f"swap_{y}y" for y in (1, 2, 3, 5, 7, 10))]
    wide = pd.DataFrame(random.uniform(1, 6, (ROWS, len(names))).round(4), columns=names)
    wide.insert(0, "date", (np.datetime64("1000-01-01") + np.arange(ROWS)).astype(str))
    yield "Wide: nine million quotes", wide, {}, {}


def main():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "quotes.csv"
        for name, table, dialect, writing in tables():
            table.to_csv(path, index=False, **dialect, **writing)
            theirs = seconds(lambda dialect=dialect: pd.read_csv(path, **dialect), 3)
            ours = seconds(lambda: nokcurve.read_quotes(path), 3)
            rows.append(
                {
                    "File": name,
                    "pandas, s": f"{theirs:.2f}",
                    "nokcurve, s": f"{ours:.2f}",
                    "Ratio": f"{ours / theirs:.1f}",
                }
            )
    show("Reading a million rows", rows)
