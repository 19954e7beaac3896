"""The term premium against the New York Fed's, on short samples, and for Norway."""

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import nokcurve
from benchmarks.common import data, show
from nokcurve import analysis
from nokcurve.analysis import scoring
from nokcurve.outlook.term_premium import regressions as model
from nokcurve.outlook.term_premium.sample import SHORT_RATE_UNTIL, ShortRate
from nokcurve.readers.layouts.series import read_series

YEARS = range(1, 11)
LAST_PUBLISHED = "2025-06-30"


def us_inputs(end=LAST_PUBLISHED):
    curves = nokcurve.read_parameters(data("term_premium/fed_parameters_month_ends.csv"))
    return curves[curves["trade_date"] <= end], read_series(data("term_premium/FEDFUNDS.csv"))


def us_yields():
    curves, funds = us_inputs()
    return ShortRate(funds, SHORT_RATE_UNTIL).put_into(analysis.spot_pct(curves, model.MONTHS / 12))


def published_bp():
    """The New York Fed's premium, by month and maturity."""
    published = pd.read_csv(data("term_premium/ACMTermPremium.csv"))
    months = pd.PeriodIndex(pd.to_datetime(published["DATE"], format="%d-%b-%Y"), freq="M")
    return pd.DataFrame(100 * published.filter(like="ACMTP").to_numpy(), months, YEARS)


def gaps_bp(rows):
    """Our premium less the New York Fed's, by month and maturity."""
    ours = rows.pivot(index="trade_date", columns="maturity_years", values="term_premium_bp")
    return (ours.to_period("M") - published_bp()).dropna()


def against_new_york():
    curves, funds = us_inputs()
    cases = {
        "The published sample": (curves, {"short_rate": funds}),
        "Without the short rate": (curves, {}),
        "The file's whole sample": (us_inputs("2100")[0], {"short_rate": funds}),
        "From 2004": (curves[curves["trade_date"] >= "2004"], {}),
        "As known": (curves, {"short_rate": funds, "as_known": True}),
    }
    for name, (sample, options) in cases.items():
        gaps = gaps_bp(analysis.term_premium(sample, YEARS, **options).rows)
        rmse = (gaps**2).mean() ** 0.5
        yield {
            "Sample": name,
            "Months": len(gaps),
            **{f"RMSE {years}y": f"{rmse[years]:.2f}" for years in (2, 5, 10)},
            "Mean gap 10y": f"{gaps[10].mean():.1f}",
        }


def short_samples():
    """Every window of each length, with the refusal of short ones lifted."""
    yields = us_yields()
    full = np.subtract(*model.estimate(yields).split(yields.to_numpy()))[:, -1]
    for years in (3, 5, 8, 10, 15, 20, 30):
        length, gaps, explosive = 12 * years + 1, [], 0
        ends = range(length, len(yields) + 1)
        for end in ends:
            window = yields.iloc[end - length : end]
            try:
                found = model.estimate(window, fewest_steps=0)
            except nokcurve.InputError:
                continue
            premium = np.subtract(*found.split(window.to_numpy()[-1:]))[0, -1]
            gaps.append(100 * abs(premium - full[end - 1]))
            explosive += found.persistence >= 1
        yield {
            "Years": years,
            "Windows": len(ends),
            f"Yields missed by {model.WORST_MISS_BP:g} bp, %": (
                f"{100 * (1 - len(gaps) / len(ends)):.1f}"
            ),
            "Of the rest, explosive, %": f"{100 * explosive / len(gaps):.1f}",
            "Median gap, bp": f"{np.median(gaps):.0f}",
            "90th percentile": f"{np.quantile(gaps, 0.9):.0f}",
        }


def windows_against_new_york():
    """The last premium of every window that is not explosive, less the published one."""
    yields = us_yields()
    theirs = published_bp()[10].reindex(yields.index.to_period("M")).to_numpy()
    for years in (10, 12, 15, 20, 25, 30, 40):
        length, ours, explosive = 12 * years + 1, np.full(len(yields), np.nan), []
        for end in range(length, len(yields) + 1):
            window = yields.iloc[end - length : end]
            found = model.estimate(window)
            premium = 100 * np.subtract(*found.split(window.to_numpy()[-1:]))[0, -1]
            if found.persistence >= 1:
                explosive.append(abs(premium - theirs[end - 1]))
            else:
                ours[end - 1] = premium
        gaps = np.abs(ours - theirs)
        yield {
            "Years": years,
            "Median gap, bp": f"{np.nanmedian(gaps):.0f}",
            "80th percentile": f"{np.nanquantile(gaps, 0.8):.0f}",
            "Correlation": f"{pd.Series(ours).corr(pd.Series(theirs)):.2f}",
            "Explosive windows' median gap": f"{np.median(explosive):.0f}" if explosive else "",
        }


def main():
    show("Against the New York Fed, bp", list(against_new_york()))
    with threadpool_limits(1, "blas"):
        show("The last 10-year premium of US windows against the full sample's", [*short_samples()])
        show("The same against the New York Fed's", [*windows_against_new_york()])
    files = [data("nok/nibor_swaps_month_ends.csv"), data("outlook/nok_key_rate_changes.csv")]
    fits = nokcurve.fit_many(files, screen=True)
    found = analysis.term_premium(fits)
    show(
        "Norway, the last day",
        found.rows.tail(3).round(
            {"yield_pct": 2, "expected_short_rate_pct": 2, "term_premium_bp": 0}
        ),
    )
    premia = found.rows.groupby("maturity_years")["term_premium_bp"]
    show(
        "Norway, all months, bp", premia.agg(["count", "mean", "min", "max"]).round().reset_index()
    )
    show("Norway, by sample", found.sensitivity.map(_rounded))
    last = fits.days["trade_date"].max().date()
    rows = scoring.outcomes(fits.outlook, fits.rates, fits.key_rates, last, scoring.YEARS)
    rows = scoring.with_term_premium(rows, fits)
    table = scoring.summarise(rows, []).drop(
        columns=["period", "coverage_pct", "interval_score_bp"]
    )
    show("Norway, taking it off", table[table["forecast"].str.startswith("outlook_")].round(2))
    print(f"\n{scoring.premium_verdict(rows)}")


def _rounded(value):
    return f"{value:.3g}" if isinstance(value, float) else value
