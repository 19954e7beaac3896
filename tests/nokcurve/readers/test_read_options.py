"""The options that state a file's encoding, unit, date format and columns."""

import nokcurve
from tests.nokcurve.readers.support import BOTH, values
from tests.support import read


def test_settings_say_what_a_file_cannot(file):
    path = file("When;Short;Long;Old\n01/02/2024;470;375;1\n".encode("cp037"))
    columns = {"when": "date", "Short": "nibor_3m", "Long": "Swap 5 år", "Old": "ignore"}
    quotes = nokcurve.read_quotes(
        path, encoding="cp037", unit="bp", date_format="%d/%m/%Y", columns=columns
    )
    assert values(quotes) == {("2024-02-01", name): rate for (_, name), rate in BOTH.items()}


def test_a_unit_is_judged_on_all_the_evidence(file):
    assert read(file("date;3M;2Y;5Y\n2024-01-31;4,7 %;0,041;3,75 %\n"))["rate_pct"].tolist() == [
        4.7,
        0.041,
        3.75,
    ]
    assert read(file("2024-01-31 NOK-NIBOR-3M 0.047\n"), unit="percent")["rate_pct"].tolist() == [
        4.7
    ]
