"""This package loads files and HTTP replies, and opens them as sheets of cells."""
