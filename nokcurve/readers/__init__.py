"""The readers turn files, folders, HTTP replies and DataFrames into a table of quotes.

`api.py` is the entry point. `read.py` takes one input through four stages, and `merge.py` joins the
results. Each stage imports only from those listed before it:

    io/       opens bytes as sheets of cells
    parse/    turns cells into dates, numbers, tenors and prices
    detect/   describes a sheet: its header, its columns' roles, its names and its dates
    layouts/  reads the described table into quotes

The one exception is `io/secrets.py`, which asks `detect` whether a part of a URL names a quote.
"""
