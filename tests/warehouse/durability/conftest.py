import shutil

import pytest

from benchmarks.damage import night
from warehouse.store import Store


@pytest.fixture(scope="package")
def five_nights(tmp_path_factory):
    store = Store(tmp_path_factory.mktemp("nights"))
    assert [night(store) for _ in range(5)] == [[]] * 5
    return store


@pytest.fixture
def store(five_nights, offline):
    """A home that has published five simulated days, from 2024-01-01."""
    shutil.copytree(five_nights.home, offline.path, dirs_exist_ok=True)
    return Store(offline.path)
