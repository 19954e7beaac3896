"""The outlook against what the key rate then did, and against overnight markets."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import nokcurve
from benchmarks.common import data, show
from nokcurve.analysis import nightly_changes, scoring

YEARS = [0, 0.25, 0.5, 1]
# The file of changes is complete to this date, and SONIA lay this far under Bank Rate.
COMPLETE_TO, SONIA_GAP_PCT = pd.Timestamp("2025-06-05").date(), 0.042
CRISIS_YEARS = [2007, 2008, 2009]


@dataclass(frozen=True)
class DailyFile:
    """Daily quotes, and the file and column with the overnight market's first quarter."""

    quotes: str
    market: str
    overnight: str | None = None
    column: str = "from_0y"


# The Norwegian swaps are simulated between month-ends, and the overnight swaps are an estimate.
DAILY_FILES = {
    "Norway 2007-2016": DailyFile(
        "nok_partly_simulated_2007_2016.csv", "nok", "nok_ois_estimate.csv", "ois_3m"
    ),
    "Norway 2019-2023": DailyFile("nok_partly_simulated_2019_2023.csv", "nok"),
    "Sterling 2015-2019": DailyFile("gbp_libor_swaps.csv", "gbp-swap", "gbp_overnight_answer.csv"),
    "US 2007-2016": DailyFile("usd_libor_swaps.csv", "usd-swap", "usd_overnight_answer.csv"),
}


def daily_fits(name, **settings):
    file = DAILY_FILES[name]
    quotes = data(f"daily/{file.quotes}")
    return nokcurve.fit_many(quotes, market=file.market, screen=True, **settings)


def overnight_pct(name):
    file = DAILY_FILES[name]
    if file.overnight is None:
        return None
    return pd.read_csv(data(f"daily/{file.overnight}"), index_col=0, parse_dates=True)[file.column]


def daily_changes(name, fits=None):
    """The nights of one of `DAILY_FILES`, after the six months in which the premia are learned."""
    fits = daily_fits(name) if fits is None else fits
    nights = nightly_changes.changes(fits.outlook, fits.quotes, fits.key_rates, overnight_pct(name))
    return nights[nights["trade_date"] >= fits.quotes["trade_date"].min() + pd.DateOffset(months=6)]


def error_share(nights):
    """The error outside 2007-2009, as a share of the error of always printing zero."""
    calm = nights[~nights["trade_date"].dt.year.isin(CRISIS_YEARS)]
    return nightly_changes.error_bp(calm) / nightly_changes.no_change_error_bp(calm)


def daily_table(name, nights):
    """The measures of a whole file, and of each half of its nights."""
    middle = nights["trade_date"].iloc[len(nights) // 2]
    return pd.DataFrame(
        {
            "File": name if period == "all" else period,
            "Nights": len(part),
            "Effective": nightly_changes.effective_bp(part),
            "Jumps": len(nightly_changes.jumps(part)),
            "Error": nightly_changes.error_bp(part),
            "Always printing zero": nightly_changes.no_change_error_bp(part),
            "Error / zero, outside 2007-2009": error_share(part),
            "Mean gap": nightly_changes.mean_gap_bp(part),
        }
        for period, part in scoring.periods(nights, [middle]).items()
    )


def range_table(rows):
    """The range's interval score and coverage, by period and maturity."""
    years = rows["trade_date"].dt.year
    periods = {"To 2015": years <= 2015, "From 2016": years >= 2016, "2022": years == 2022}
    return pd.concat(
        {
            period: scoring.summarise(rows[within], [])
            .query("forecast == 'outlook'")
            .set_index("maturity_years")[["interval_score_bp", "coverage_pct"]]
            .T
            for period, within in periods.items()
        },
        names=["Period", "Measure"],
    )


def norwegian_outcomes(**settings):
    files = [data("nok/nibor_swaps_month_ends.csv"), data("outlook/nok_key_rate_changes.csv")]
    fits = nokcurve.fit_many(files, screen=True, **settings)
    return scoring.outcomes(fits.outlook, fits.rates, fits.key_rates, COMPLETE_TO, YEARS)


def sterling_gaps_bp(**settings):
    """The outlook less the Bank of England's overnight forwards, after the first six months."""
    quotes = data("outlook/gbp_libor_swaps_month_ends.csv")
    rows = nokcurve.fit_many(quotes, market="gbp-swap", screen=True, **settings).outlook
    ours = rows.pivot(index="trade_date", columns="maturity_years", values="key_rate_pct")[6:]
    spot = pd.read_csv(data("published/boe_ois_spot_month_ends.csv"), index_col=0, parse_dates=True)
    months = np.arange(3, 28, 3)
    growth = spot.to_period("M").loc[ours.index.to_period("M"), [f"{m}M" for m in months]] * months
    theirs = np.diff(growth, axis=1, prepend=0) / 3 + SONIA_GAP_PCT
    return 100 * (ours.loc[:, :2] - theirs)


def main():
    rows, table = norwegian_outcomes(), []

    def add(label, part, forecast, measure):
        scores = scoring.summarise(part, []).query(f"forecast == '{forecast}'")[measure]
        table.append([label, *(f"{value:.1f}" for value in scores)])

    dates = rows["trade_date"]
    periods = {
        "2006-2024": rows[dates >= "2006"],
        "2006-2015": rows[dates.between("2006", "2016")],
        "2016-2024": rows[dates >= "2016"],
    }
    for period, part in periods.items():
        add(f"{period}: the outlook's RMSE, bp", part, "outlook", "rmse_bp")
        add("Its bias", part, "outlook", "bias_bp")
        add("No change, RMSE", part, "no_change", "rmse_bp")
        add("The paper's path, RMSE", part, "paper", "rmse_bp")
    add("2006-2024: the paper's bias", periods["2006-2024"], "paper", "bias_bp")
    add("From 2010: outcomes inside the range, %", rows[dates >= "2010"], "outlook", "coverage_pct")
    columns = ["Quarter starting in", "0", "3 months", "6 months", "1 year"]
    show("Norwegian month-ends", pd.DataFrame(table, columns=columns))
    ranges = range_table(rows).round(1).set_axis(columns[1:], axis=1)
    show("Norwegian month-ends: the range", ranges.reset_index())
    gaps = sterling_gaps_bp().abs().mean()
    show("Sterling: mean absolute gap, bp", [{f"{y:g}y": f"{gap:.1f}" for y, gap in gaps.items()}])
    daily = pd.concat(daily_table(name, daily_changes(name)) for name in DAILY_FILES)
    show("From night to night, bp", daily.round(2))
