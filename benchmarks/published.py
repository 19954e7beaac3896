"""Our curves beside what others have published."""

import numpy as np
import pandas as pd

import nokcurve
from benchmarks.common import data, read, show
from nokcurve import analysis


def bank_of_england():
    theirs = pd.read_csv(data("published/boe_spot_2023-12-01.csv")).iloc[0]["2Y":"25Y"]
    curve = nokcurve.fit(read("bonds/gilts_2023-12-01.csv"), method="uk").curve
    gaps = [100 * abs(curve.spot_pct(int(name[:-1])) - rate) for name, rate in theirs.items()]
    show(
        "`uk` against the Bank of England",
        [{"Mean gap, bp": f"{np.mean(gaps):.1f}", "Largest, bp": f"{max(gaps):.1f}"}],
    )


def break_even():
    fits = [
        nokcurve.fit_many(read(f"usd/{name}_par_2003_2017.csv")) for name in ("nominal", "real")
    ]
    published = pd.read_csv(
        data("published/us_breakevens.csv"), index_col=0, parse_dates=True, na_values="."
    )

    def difference(view, column):
        nominal, real = (
            getattr(f, view).query("maturity_years == 10").set_index("trade_date")[column]
            for f in fits
        )
        return nominal - real

    ours = {
        "Zero rates, by Fisher's relation": analysis.break_even_pct(*fits, [10])[10],
        "Fitted par yields, subtracted": difference("rates", "par_pct"),
        "Quoted par yields, subtracted": difference("quotes", "rate_pct"),
    }
    gaps = {name: 100 * (series - published["T10YIE"]).dropna() for name, series in ours.items()}
    rows = [
        {
            "Ours, from": name,
            "Days": f"{len(gap):,}",
            "Mean gap, bp": f"{gap.mean():+.1f}",
            "Mean absolute gap, bp": f"{gap.abs().mean():.1f}",
        }
        for name, gap in gaps.items()
    ]
    show("Ten-year break-even inflation less the published series", rows)


def components():
    rates = analysis.spot_pct(nokcurve.fit_many(read("usd/treasury_par_1990_2024.csv")))[
        "1995":"2010-09"
    ][::5]
    rows = []
    for name, changes in (("Levels", False), ("Changes", True)):
        shares = analysis.principal_components(rates, changes).explained_pct.cumsum()[:3]
        rows.append(
            {"Weekly, 1995 to 2010": name}
            | {f"First {k}": f"{share:.1f}%" for k, share in shares.items()}
        )
    show("Principal components of US Treasury zero rates", rows)


def main():
    bank_of_england()
    break_even()
    components()
