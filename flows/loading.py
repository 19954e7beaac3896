"""Imports large packages quickly."""

import gc
import sys
from importlib import import_module
from types import ModuleType


def load(name: str) -> ModuleType:
    """Import with the garbage collector held, and keep it from ever scanning what was imported.

    Prefect and Great Expectations make millions of lasting objects. Scanning them again and again
    takes a third of a short run.
    """
    if name not in sys.modules:
        gc.disable()
        try:
            import_module(name)
        finally:
            gc.freeze()
            gc.enable()
    return sys.modules[name]
