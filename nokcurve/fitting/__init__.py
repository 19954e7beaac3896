"""Turns quotes into `Fit` and `Fits`, without the pipeline. Start at `api.py`."""
