"""From a sheet with a known header to quotes, with a reader for each layout."""
