"""The nights around a decision, on simulated swaps that foresee half of a cut."""

import pandas as pd
import pytest

from tests.flows.test_nightly import scheduled
from tests.nokcurve.outlook.overnight_market import World, day
from tests.support import Home

NIGHTS = ["2025-03-26", "2025-03-27", "2025-03-28"]
CONFIGURATION = '[curves.nok]\nmethod = "overnight"\n[markets.nok.meetings]\nremove = [2025-08-14]'


@pytest.mark.long
def test_the_day_before_the_day_itself_and_the_day_after(home, pager, tmp_path):
    """The key rate still lacks the cut on the day after, as open data is a day late."""
    before = World("nok", 4.5, {"2025-03-28": -12.5, "2025-05-09": -10})
    after = World("nok", 4.5, {"2025-03-28": -25, "2025-05-09": -10})
    home.configure(CONFIGURATION)
    home.drop("date,key_rate\n2023-12-15,4.5\n", "key.csv")
    tables = []
    for date, world in zip(NIGHTS, [before, after, after], strict=True):
        tables.append(day(date, nowa=world.key[date], **world.swaps(date)).set_index("date"))
        home.drop(tables[-1], f"{date}.csv")
        assert scheduled(home, f"{date}T21:00:00Z").state.is_completed()
    found = home.sql("FROM meetings ORDER BY trade_date, meeting_date")
    first = found.groupby("trade_date").first()
    assert first["meeting_date"].astype(str).tolist() == ["2025-03-27", "2025-05-08", "2025-05-08"]
    assert first["key_rate_pct"].tolist() == pytest.approx([4.375, 4.15, 4.15], abs=0.005)
    assert first["cut_probability"].tolist() == pytest.approx([0.5, 0.4, 0.4], abs=0.02)
    assert first["cumulative_bp"].tolist() == pytest.approx([-12.5, -10, -10], abs=0.5)
    assert pager.alerts == []

    page = (home.path / "reports" / "nok-latest.html").read_text()
    assert "decision of -25 bp" in page and "The key rate after each meeting" in page
    assert "2025-05-08" in page and "calendar of meetings" not in page

    home.drop("date,key_rate\n2023-12-15,4.5\n2025-03-28,4.25\n", "key.csv")
    home.configure(CONFIGURATION.replace("2025-08-14", "2025-08-14, 2025-09-18"))
    assert scheduled(home, "2025-03-28T21:30:00Z").state.is_completed()
    last = home("meetings", "--format", "csv", "--date", NIGHTS[2]).csv()
    assert last["key_rate_pct"].tolist() == pytest.approx([4.15, 4.15], abs=0.005)
    page, status = (
        (home.path / "reports" / "nok-latest.html").read_text(),
        home("status", "--date", NIGHTS[2]),
    )
    assert "decision of" not in page and status.status == 0
    assert all("calendar of meetings ends on 2025-06-19" in text for text in (page, status.out))

    whole = Home(tmp_path / "whole")
    whole.configure(CONFIGURATION)
    whole.drop("date,key_rate\n2023-12-15,4.5\n", "key.csv")
    whole.drop(pd.concat(tables))
    whole("backfill")
    pd.testing.assert_frame_equal(whole.sql("FROM meetings ORDER BY ALL"), found)
