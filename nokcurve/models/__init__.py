"""The shapes a fitted curve can take."""
