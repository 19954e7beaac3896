"""What the runs say of a wrong key rate or calendar, on simulated quotes."""

import pytest

from tests.support import LAST, simulated


@pytest.mark.long
def test_a_future_key_rate_is_alerted_once_and_a_faulty_calendar_is_logged(home, pager):
    home.configure("[markets.nok.meetings]\nremove = [2024-03-22]")
    home.drop(simulated(2))
    home.drop("date,key_rate\n2023-12-15,4.5\n2062-03-01,4.25\n", "key.csv")
    for words in (["backfill"], ["run", "--date", LAST]):
        result = home(*words)
        assert result.status == 0
        for text in ("key.csv, line 3", "2024-03-22 in `remove`"):
            assert text in result.out + result.err
        (alert,) = [alert for alert in pager.alerts if "2062-03-01" in alert]
        assert "key.csv, line 3" in alert
    assert home.rows("SELECT rate_pct FROM key_rates") == [(4.5,)]
