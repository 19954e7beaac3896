"""Yield curves by the central banks' methods. These names are the public Python API.

quotes = nokcurve.read_quotes("rates.xlsx")
fit = nokcurve.fit(quotes, date="2019-12-30")
fit.curve.spot_pct([1, 5, 10]), fit.rmse_bp, fit.parameters.tau1
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from nokcurve.errors import ConfigError, FitError, InputError, InputWarning, NokcurveError

if TYPE_CHECKING:
    from nokcurve import analysis
    from nokcurve.fitting.api import fit, fit_many, meetings
    from nokcurve.fitting.results import Fit, Fits
    from nokcurve.models.curve import Curve
    from nokcurve.models.stored import curve_from_row
    from nokcurve.models.svensson import Svensson
    from nokcurve.readers.api import read_quotes
    from nokcurve.readers.layouts.parameters import read_parameters

__version__ = "0.1.0"
__all__ = [
    "ConfigError", "Curve", "Fit", "FitError", "Fits", "InputError", "InputWarning",
    "NokcurveError", "Svensson", "analysis", "curve_from_row", "fit", "fit_many", "meetings",
    "read_parameters", "read_quotes",
]  # fmt: skip

# Loaded on first use, so that `nokcurve --help` does not wait for pandas and numba.
_MODULES = {
    "Curve": "models.curve",
    "Fit": "fitting.results",
    "Fits": "fitting.results",
    "Svensson": "models.svensson",
    "curve_from_row": "models.stored",
    "fit": "fitting.api",
    "fit_many": "fitting.api",
    "meetings": "fitting.api",
    "read_parameters": "readers.layouts.parameters",
    "read_quotes": "readers.api",
}


def __getattr__(name: str) -> Any:
    if name == "analysis":
        return import_module("nokcurve.analysis")
    if name not in _MODULES:
        raise AttributeError(f"module 'nokcurve' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"nokcurve.{_MODULES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
