"""Fits one ordinary day without pandas, whose overhead is many times the cost of the fit.

Any other day goes through `batch.py`. The two paths must agree to the last bit, which
tests/nokcurve/fitting/test_one_day.py checks.
"""
