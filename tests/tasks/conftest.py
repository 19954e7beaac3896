import shutil

import pytest

from warehouse.store import Store


@pytest.fixture(scope="package")
def empty_home(tmp_path_factory):
    """A home with an empty store. Copying it is much quicker than running the migrations."""
    home = tmp_path_factory.mktemp("empty")
    Store(home).prepare()
    return home


@pytest.fixture
def store(empty_home, offline):
    shutil.copytree(empty_home, offline.path, dirs_exist_ok=True)
    return Store(offline.path)
