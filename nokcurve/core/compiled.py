"""Provides the decorators that compile every numba kernel with the same options."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    # Sums may be reordered for SIMD, but NaN and infinity keep their meaning.
    "fastmath": {"contract", "reassoc", "nsz"},
    # Kernels never allocate, so they can do without reference counting, which is slow.
    "_nrt": False,
}


def kernel(function: F) -> F:
    """Compile on first use, and cache the result wherever numba finds a writable folder."""
    return _compile(function, _OPTIONS)


def inlined(function: F) -> F:
    """Compile a small kernel into its callers, so that their loops can be vectorised."""
    return _compile(function, {**_OPTIONS, "forceinline": True})


def _compile(function: F, options: dict[str, Any]) -> F:
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # Neither the install nor the user's cache folder is writable.
        return cast(F, numba.njit(**options)(function))
