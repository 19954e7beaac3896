"""Files, folders, replies and DataFrames to a table of quotes. Start at `api.py`."""
