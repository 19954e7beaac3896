"""This package turns cells into values: dates, numbers, tenors and prices. It sees no headers."""
