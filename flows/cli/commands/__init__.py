"""Holds a file for each command, named after it. `../app.py` registers them."""
