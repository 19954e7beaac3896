"""Overnight swaps and futures against CME, the Bank of England, NIBOR and the Fed's decisions."""

import numpy as np
import pandas as pd

import nokcurve
from benchmarks.common import data, read, show
from nokcurve.definitions.catalogue import Catalogue
from nokcurve.outlook.key_rates import KeyRates
from nokcurve.outlook.overnight.pricing import price_days

TARGET_MIDDLE_BP = 362.5
MONTHS = [1, 3, 6]
ORE = [f"outlook/ore_nok_2025-02-10_{part}.csv" for part in ("market", "fixings")]
FUTURES, TARGET = (
    "decisions/fed_funds_futures_1994_2016.parquet",
    "decisions/fed_target_changes.csv",
)
PERIODS = [("1994", "2007"), ("2008", "2016")]  # The constants were chosen on the first.


def against_fedwatch():
    """The meetings, with CME's cumulative change in `cme_bp`."""
    ours = nokcurve.meetings(data("outlook/fed_funds_futures_2026-07-14.csv"))
    odds = pd.read_csv(data("published/fedwatch_2026-07-14.csv"), parse_dates=["meeting_date"])
    change = (odds["rate_low"] + odds["rate_high"]) / 2 - TARGET_MIDDLE_BP
    theirs = (change * odds["probability_pct"] / 100).groupby(odds["meeting_date"]).sum()
    return ours.assign(cme_bp=theirs.loc[ours["meeting_date"]].to_numpy())


def sonia_gaps_bp():
    days = nokcurve.fit_many(data("outlook/sonia_swaps_month_ends.csv"), screen=True).days
    days = days[days["status"] == "published"]
    years = np.array(MONTHS) / 12
    ours = [nokcurve.curve_from_row(row).spot_pct(years) for row in days.to_dict("records")]
    spot = pd.read_csv(data("published/boe_ois_spot_month_ends.csv"), index_col=0, parse_dates=True)
    theirs = spot.to_period("M").loc[
        days["trade_date"].dt.to_period("M"), [f"{m}M" for m in MONTHS]
    ]
    return 100 * (np.array(ours) - theirs).abs()


def nibor_less_nowa_bp():
    """The outlook from NIBOR, FRAs and swaps alone, less that from NOWA swaps."""
    key_rate = nokcurve.read_quotes(data("outlook/nok_key_rate_changes.csv"))
    quotes = pd.concat([nokcurve.read_quotes(map(data, ORE)), key_rate], ignore_index=True)
    quotes = quotes[quotes["trade_date"] <= "2025-02-10"]
    nibor, nowa = (
        nokcurve.fit_many(given).outlook.set_index("maturity_years")["key_rate_pct"]
        for given in (quotes[quotes["instrument"] != "ois"], quotes)
    )
    return 100 * (nibor - nowa)


def futures_dates():
    return pd.DatetimeIndex(pd.read_parquet(data(FUTURES))["date"].unique()).sort_values()


def eves():
    """Each change of the Fed's target, by the last trade date before it was announced."""
    target = pd.read_csv(data(TARGET), index_col=0, parse_dates=True)["key_rate"]
    changes, dates = target.diff()["1994":"2016"], futures_dates()
    # The file dates a change from the business day after its announcement.
    return changes.set_axis(dates[dates.searchsorted(changes.index) - 2])


def fed_days(dates):
    """The next meeting's row on each of these dates, with the day's notes."""
    market, futures = Catalogue().market("usd-swap"), pd.read_parquet(data(FUTURES))
    options = {"market": market, "unit": "percent"}
    quotes = nokcurve.read_quotes(futures[futures["date"].isin(dates)], **options)
    quotes = pd.concat([quotes, read("decisions/effr.csv", **options)], ignore_index=True)
    quotes["kind"] = [market.instruments[name].kind for name in quotes["instrument"]]
    days = price_days(quotes, dates, KeyRates.of(read(TARGET, **options)), np.arange(2.0), market)
    rows = [day.meetings[:1].assign(notes=day.notes) for day in days.values()]
    return pd.concat(rows).set_index("trade_date").sort_index()


def against_decisions():
    found, decided = fed_days(futures_dates()), eves()
    eve = found.loc[decided.index]
    wrong = eve["cut_probability"].where(decided > 0, eve["hike_probability"])
    # The file of changes is complete, so a decision is missing only on the day it is announced.
    inferred = found["notes"].str.contains("show a decision")
    invented = inferred & ~found.index.isin(found.index[found.index.searchsorted(eve.index) + 1])
    return [
        {
            "Years": f"{first}-{last}",
            "Eves": len(wrong[first:last]),
            "Most for the other way": f"{wrong[first:last].max():.0%}",
            "Eves withheld": wrong[first:last].isna().sum(),
            "Days": len(found[first:last]),
            "Days withheld": f"{found['cut_probability'][first:last].isna().mean():.1%}",
            "Days with a false decision": invented[first:last].sum(),
        }
        for first, last in PERIODS
    ]


def main():
    fed = against_fedwatch()
    gap = (fed["cumulative_bp"] - fed["cme_bp"]).abs().max()
    row = {"Meetings": len(fed), "Largest gap, bp": f"{gap:.2f}"}
    show("FedWatch", [row | {"A hike in July": f"{fed['hike_probability'][0]:.1%}"}])
    gaps = sonia_gaps_bp()
    halves = {"2009-2016": gaps[:"2016"], "2017-2024": gaps["2017":], "All": gaps}
    rows = [{"Years": name, **part.median().round(2)} for name, part in halves.items()]
    show(f"SONIA: median gap in bp, {len(gaps)} month-ends", rows)
    gaps = nibor_less_nowa_bp()[[0, 0.25, 0.5, 1, 2, 5]]
    show("NIBOR less NOWA, bp", [{f"{years:g}y": f"{gap:+.1f}" for years, gap in gaps.items()}])
    show("The Fed's changes, on federal funds futures", against_decisions())
