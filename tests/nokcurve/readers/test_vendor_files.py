"""Vendors' and agencies' files, as they stand, against pandas told exactly how to read each."""

import shutil

import pandas as pd
import pytest

import nokcurve
from tests.support import read, shared

FRED = {"index_col": 0, "parse_dates": True, "na_values": [".", "ND", "NC"]}


def wide(**options):
    return lambda path: pd.read_csv(path, **FRED | options).stack().dropna().droplevel(1)


def long(date, value, scale=1, **options):
    return lambda path: (
        scale * pd.read_csv(path, index_col=date, parse_dates=True, **options)[value]
    )


def serials(path):
    table = pd.read_csv(path, sep=";", index_col=0)
    return (
        table.set_axis(pd.to_datetime(table.index, unit="D", origin="1899-12-30"))
        .stack()
        .dropna()
        .droplevel(1)
    )


def terminal(path):
    return pd.read_excel(path, skiprows=6, index_col=0)["PX_LAST"]


SDMX = long("TIME_PERIOD", "OBS_VALUE", sep=";")
ORE = long(0, 2, 100, sep=" ", header=None)
FILES = {
    **{
        f"nok/bloomberg/nk{y}year.xlsx": ("nok", 240, f"swap_{y}y", terminal)
        for y in (1, 2, 3, 5, 7, 10)
    },
    "nok/nibor_daily_1986_2016.csv": (
        "nok",
        38485,
        "nibor_3m nibor_1m nibor_1w nibor_6m nibor_2m",
        serials,
    ),
    "nok/nibor_daily_2007_2026.csv": ("nok", 14711, "nibor_1w nibor_1m nibor_3m", wide()),
    "nok/nibor_panel_2022-04.csv": (
        "nok",
        10,
        "nibor_1w nibor_1m nibor_2m",
        long("Date", "Fixing Rate"),
    ),
    "nok/nibor_swaps_month_ends.csv": ("nok", 2065, "nibor_1m nibor_3m nibor_6m swap_1y", wide()),
    "nok/norges_bank/GOVT_ZEROCOUPON_en.csv": ("nok-government", 12972, "government_zero_2y", SDMX),
    "nok/norges_bank/IR_KPRA_no.csv": (
        "nok",
        2371,
        "key_rate_on",
        long("TIME_PERIOD", "OBS_VALUE", sep=";", decimal=","),
    ),
    "nok/norges_bank/SHORT_RATES_NOWA_en.csv": ("nok", 837, "nowa_on", SDMX),
    "nok/ore_nok_2019-12-30_fixings.txt": ("nok", 6, "nibor_3m nibor_6m", ORE),
    "nok/ore_nok_2019-12-30_market.txt": ("nok", 24, "fra_imm1x2 fra_imm1x3", ORE),
    "usd/h15_as_downloaded.csv": ("usd-swap", None, "swap_1y swap_2y", wide(skiprows=5)),
    "usd/h15_deposits_swaps.csv": (
        "usd-swap",
        44984,
        "deposit_1m deposit_3m deposit_6m swap_1y",
        wide(),
    ),
    "usd/nominal_par_2003_2017.csv": ("us-treasury", 37856, "treasury_1m treasury_3m", wide()),
    "usd/real_par_2003_2017.csv": ("us-treasury-real", 15384, "real_treasury_5y", wide()),
    "usd/treasury_par_1990_2024.csv": (
        "us-treasury",
        93583,
        "treasury_1m treasury_2m",
        wide(date_format="%m/%d/%y"),
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_counts_names_dates_and_values(name):
    market, count, first_names, reader = FILES[name]
    quotes, expected = read(shared(name)), reader(shared(name))
    assert (quotes.attrs["market"], len(quotes)) == (market, count or len(expected))
    assert " ".join(quotes["name"].unique()).startswith(first_names)
    assert set(quotes["reason"]) == {""}
    ours = sorted(zip(quotes["trade_date"], quotes["rate_pct"].round(9), strict=True))
    assert ours == sorted(zip(expected.index, expected.round(9), strict=True))


def test_terminal_workbooks_and_daily_nibor_give_the_same_curves(tmp_path):
    workbooks = [name for name in FILES if "bloomberg" in name]
    for name in [*workbooks, "nok/nibor_daily_1986_2016.csv"]:
        shutil.copy(shared(name), tmp_path)
    expected = nokcurve.fit_many(shared("nok/nibor_swaps_month_ends.csv")).rates.query(
        "trade_date < '2016-12'"
    )
    ours = nokcurve.fit_many(tmp_path).rates.query("trade_date < '2016-12'")
    assert expected["trade_date"].nunique() > 145
    pd.testing.assert_frame_equal(ours, expected, check_exact=True)


def test_the_two_ore_files_give_a_curve_and_the_fra_check(offline):
    files = [shared(f"nok/ore_nok_2019-12-30_{part}.txt") for part in ("market", "fixings")]
    result = offline("fit", *files, "--date", "2019-12-30")
    assert result.status == 0
    assert result.out.splitlines()[1].split()[:4] == ["2019-12-30", "published", "svensson", "11"]
    assert "IMM3X4  2020-09-16" in result.out
