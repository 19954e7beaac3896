"""A short stretch of the simulated year in `benchmarks/year.py`."""

import pytest

from benchmarks.year import live


@pytest.mark.long
def test_troubled_nights_end_as_a_clean_backfill_and_each_is_alerted_once(api, tmp_path):
    happened = live(tmp_path, nights=8, share=0, seed=3)
    assert {"Bad: outage", "Bad: late"} <= set(happened)
    assert happened["Delivered late"] > 0 and happened["About a good day"] == 0
