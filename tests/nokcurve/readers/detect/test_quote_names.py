"""The spellings of a quote's name."""

import pytest

from nokcurve.definitions.catalogue import Catalogue
from nokcurve.readers.detect.quote_names import Names


@pytest.mark.parametrize(
    ("market", "name", "spellings"),
    [
        (
            "nok",
            "nibor_3m",
            [
                "nibor_3m",
                "Nibor3m",
                "NIBOR 3 mnd",
                "3 Months",
                "3M NIBOR",
                "NIBOR3M Index",
                "OINOK3MD=",
                "NOK-NIBOR-3M",
                "MM/RATE/NOK/2D/3M",
                "Nibor 3 måneder (%)",
            ],
        ),
        ("nok", "nibor_12m", ["NIBOR 1Y", "12M", "nibor 12 mnd"]),
        ("nok", "nibor_1w", ["1 Week", "NIBOR 1 uke", "OINOKSWD="]),
        (
            "nok",
            "swap_5y",
            [
                "Swap 5 år",
                "NKSW5 BGN Curncy",
                "NKSW5 Curncy",
                "NOKAB6O5Y=",
                "IR_SWAP/RATE/NOK/2D/6M/5Y",
                "5Y",
                "swap_60m",
                "5 år swap",
            ],
        ),
        ("nok", "fra_imm2x3", ["IMM_FRA/RATE/NOK/2/3", "fra_imm2x3"]),
        ("nok", "key_rate_on", ["Styringsrente", "key_rate", "key_rate ON"]),
        ("usd-swap", "swap_2y", ["DSWP2", "RIFLDIY02_N.B"]),
        ("usd-swap", "deposit_3m", ["DED3", "RILSPDEPM03_N.B"]),
        ("us-treasury", "treasury_3m", ["3 Mo", "DGS3MO", "RIFLGFCM03_N.B"]),
        ("us-treasury", "treasury_6w", ["1.5 Month"]),
        ("eur-swap", "euribor_6m", ["EUR006M Index", "Euribor 6M"]),
        (
            "nok",
            None,
            [
                "STIBOR 3M",
                "EUSA5 Curncy",
                "swap",
                "swap_0y",
                "3 Mo",
                "IR_SWAP/RATE/SEK/2D/3M/5Y",
                "fra_6x3",
                "swap_999y",
            ],
        ),
    ],
)
def test_names(market, name, spellings):
    names = Names(Catalogue().market(market))
    assert [getattr(names.quote(text), "name", None) for text in spellings] == [name] * len(
        spellings
    )
