"""Defines markets, methods, sources and schedules. The built-in ones are TOML files here."""
