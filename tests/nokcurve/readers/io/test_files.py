"""A file that is still being written."""

import threading
import time

import pytest

from nokcurve import InputError
from nokcurve.readers.io import files


def test_a_file_that_is_still_growing_is_not_read(file, monkeypatch):
    monkeypatch.setattr(files, "SETTLE_SECONDS", 0.5)
    path, done = file("date,nibor_3m\n"), threading.Event()

    def grow():
        while not done.wait(0.01):
            with path.open("a") as stream:
                stream.write("2024-01-31,4.7\n")

    writer = threading.Thread(target=grow)
    writer.start()
    try:
        with pytest.raises(InputError, match="still being written"):
            files.load(path, wait_until_stable=True)
    finally:
        done.set()
        writer.join()
    assert files.load(path, wait_until_stable=True) == path.read_bytes()
    assert time.time() - path.stat().st_mtime >= 0.49
