"""Speeds up the import of large packages."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

# At Python's default of 700, pandas' many short-lived objects start a collection all the time.
_OBJECTS_PER_COLLECTION = 50_000


@contextmanager
def slow_imports() -> Iterator[None]:
    """Hold the garbage collector, and keep it from ever scanning what the block imported.

    Prefect and Great Expectations make millions of lasting objects. Scanning them again and again
    takes a third of a short run.
    """
    modules_before = len(sys.modules)
    gc.disable()
    try:
        yield
    finally:
        if len(sys.modules) > modules_before:
            gc.freeze()
            gc.set_threshold(_OBJECTS_PER_COLLECTION)
        gc.enable()


def load(name: str) -> ModuleType:
    with slow_imports():
        return import_module(name)
