"""This package defines the table of quotes, which the readers make and every later step takes."""
