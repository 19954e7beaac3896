"""The search against a far denser one, and the stabilised fit against the plain, on all days."""

import numpy as np

import nokcurve
from benchmarks.common import NO_LIMITS, datasets, errors_bp, jumps_pct, problem_of, show
from nokcurve.models.svensson import PARAMETERS

DENSE = {"grid": 150, "basins": 300, "max_iterations": 500}


def fit(quotes, **settings):
    return nokcurve.fit_many(quotes, limits=NO_LIMITS, **settings).days


def held_out_bp(quotes, problem, **settings):
    errors = []
    for years in (2, 3, 5, 7):
        out = (quotes["maturity_years"] == years).to_numpy()
        curves = [
            nokcurve.curve_from_row(day).discount_factor
            for day in fit(quotes[~out], **settings).to_dict("records")
        ]
        errors.append(errors_bp(problem, curves)[out])
    errors = np.concatenate(errors)
    return np.array([np.sqrt(np.mean(errors**2)), np.abs(errors).mean()])


def main():
    search, stability = [], []
    for name, quotes in datasets().items():
        plain, steady, problem = fit(quotes), fit(quotes, stabilised=True), problem_of(quotes)
        excess = plain["rmse_bp"] - fit(quotes, search=DENSE)["rmse_bp"]
        search.append(
            {
                "Quotes": name,
                "Days": f"{len(plain):,}",
                "Failures": int((plain["status"] != "published").sum()),
                "Within 0.05 bp": f"{100 * (excess <= 0.05).mean():.2f}%",
                "Worst miss, bp": f"{excess.max():.2f}",
            }
        )
        before, after = held_out_bp(quotes, problem), held_out_bp(quotes, problem, stabilised=True)
        change = 100 * (after / before - 1)
        stability.append(
            {
                "Quotes": name,
                "Jumps, plain": f"{jumps_pct(plain[list(PARAMETERS)]):.1f}%",
                "Jumps, stabilised": f"{jumps_pct(steady[list(PARAMETERS)]):.1f}%",
                "Cost in mean RMSE, bp": f"{(steady['rmse_bp'] - plain['rmse_bp']).mean():.3f}",
                "Left-out RMSE": f"{change[0]:+.0f}%",
                "Left-out MAD": f"{change[1]:+.0f}%",
            }
        )
    show("The search against a dense one", search)
    show("The stabilised fit against the plain one", stability)
