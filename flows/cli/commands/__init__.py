"""A file per command, named after it. `../app.py` lists them."""
