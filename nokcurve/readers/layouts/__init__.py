"""This package reads a table whose header is known into quotes, with a reader for each layout."""
