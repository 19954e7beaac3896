"""One ordinary day, fitted without pandas. Any other day takes `batch.py`."""
