"""Rates near zero are read if something shows their unit. Decimals are not. All are invented."""

import pytest

from nokcurve import InputError
from tests.support import read

HEADER = "date,ticker,value\n"


def futures(*prices):
    return "".join(f"2021-02-10,ZQ{m}21,{p}\n" for m, p in zip("GHJKM", prices, strict=False))


def series(name, *rates, month="2021-02"):
    return "".join(f"{month}-{day:02},{name},{rate}\n" for day, rate in enumerate(rates, 8))


def read_parts(file, parts, together):
    texts = ["".join(parts)] if together else parts
    return read([file(HEADER + text, f"{n}.csv") for n, text in enumerate(texts)])


@pytest.mark.parametrize("together", [True, False])
@pytest.mark.parametrize("prices", [(99.92, 99.92), (99.92, 99.0, 98.8), (100.0, 100.0)])
def test_futures_show_that_low_rates_are_percent(file, prices, together):
    parts = [series("effr", 0.08, 0.08), series("key_rate", 0.125), futures(*prices)]
    rates = read_parts(file, parts, together).groupby("instrument")["rate_pct"].max()
    assert {0.08, 0.125} <= set(rates)


@pytest.mark.parametrize("together", [True, False])
@pytest.mark.parametrize(
    "parts",
    [
        [futures(99.92, 99.92), series("effr", 0.0008, 0.0008)],
        [futures(95.0, 95.0), series("effr", 0.05, 0.05)],
        [futures(99.3, 99.95, 99.95), series("effr", 0.011, 0.011)],  # Cuts to zero are priced.
        [futures(99.92, 99.92), series("effr", 0.08, 0.08), series("key_rate", 0.00125)],
        [futures(99.92, 99.92), series("effr", 0.024, 0.024, month="2019-04")],
        [futures(99.6, 99.6), series("effr", 0.38, 0.38), series("key_rate", 0.00375)],
        [futures(99.6, 99.6), series("effr", 0.0038, 0.0038), series("key_rate", 0.375, 0.375)],
        [futures(0.0533, 0.0531)],
    ],
)
def test_decimals_beside_futures_are_refused(file, parts, together):
    with pytest.raises(InputError, match="look like decimals"):
        read_parts(file, parts, together)


def test_futures_in_the_table_overrule_a_key_rate_that_could_be_percent(file):
    with pytest.raises(InputError, match="look like decimals"):
        read_parts(file, [futures(95.0, 95.0), series("key_rate", 0.05)], together=True)


def test_a_fixing_far_under_the_months_future_is_kept_among_rates_in_percent(file):
    parts = [futures(99.35, 99.9), series("effr", 0.01), series("key_rate", 0.25)]
    assert 0.01 in set(read_parts(file, parts, together=True)["rate_pct"])


def test_fixings_in_whole_hundredths_show_their_own_unit(file):
    quotes = read(file(HEADER + series("effr", 0.07, 0.09, 0.1)), market="usd-swap")
    assert quotes["rate_pct"].tolist() == [0.07, 0.09, 0.1]


@pytest.mark.parametrize("rates", [(0.13, 0.13, 0.12), (0.03, 0.04, 0.05), (0.0812, 0.09, 0.1)])
def test_fixings_that_could_be_decimals_are_refused(file, rates):
    with pytest.raises(InputError, match="look like decimals"):
        read(file(HEADER + series("effr", *rates)), market="usd-swap")
