"""Errors whose message tells the reader what to do next."""


class NokcurveError(Exception):
    """The base of every error that nokcurve raises on purpose."""


class ConfigError(NokcurveError):
    """A setting or an argument is wrong. A retry cannot cure it."""


class InputError(NokcurveError):
    """Quotes cannot be read, or can be read in more than one way. A retry cannot cure it."""


class SourceUnavailableError(InputError):
    """A source did not answer. It may later."""


class FitError(NokcurveError):
    """A day's quotes give no curve that passes the checks."""


class WarehouseError(NokcurveError):
    """The warehouse cannot be opened or written."""


class WarehouseRefusedError(WarehouseError, ConfigError):
    """The file is not a warehouse that this release may touch."""


class InputWarning(UserWarning):
    """Part of the input was left out: an unknown column, a bad cell or a row with no date."""
