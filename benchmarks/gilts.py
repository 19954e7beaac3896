"""Svensson on the conventional gilts, against QuantLib."""

import numpy as np
from threadpoolctl import threadpool_limits

import nokcurve
from benchmarks.common import problem_of, read, rmse_bp, seconds, show
from benchmarks.peers import ours, quantlib
from nokcurve.estimation.estimator import estimate


def main():
    quotes = read("bonds/gilts_2023-12-01.csv").query("instrument == 'bond'")
    settings = {"method": "svensson", "use": {"bond": {"min_years": 0}}}
    problem = problem_of(quotes, **settings)
    method = nokcurve.fit_many(quotes, **settings).method
    with threadpool_limits(1):
        theirs = min(
            (quantlib(quotes, problem) for _ in range(3)), key=lambda fitted: fitted.seconds
        )
        whole = ours(quotes, problem, **settings)
        alone = seconds(lambda: estimate(problem, method, np.array([False])), 25)
    rows = [
        ("QuantLib, from ready bonds", theirs, theirs.seconds),
        ("nokcurve, from ready cash flows", whole, alone),
        ("nokcurve, from the table of quotes", whole, whole.seconds),
    ]
    show(
        f"Svensson on {len(quotes)} gilts",
        [
            {
                "Fitter": name,
                "ms": f"{1000 * spent:.1f}",
                "Speed": f"{theirs.seconds / spent:.3g}x",
                "RMSE, bp": f"{rmse_bp(problem, fitted.curves)[0]:.2f}",
            }
            for name, fitted, spent in rows
        ],
    )
