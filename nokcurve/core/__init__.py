"""Holds what every layer uses: array helpers, numba options and the base of all settings."""
