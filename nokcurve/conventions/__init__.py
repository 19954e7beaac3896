"""Implements calendars, day counts and tenors, on arrays of dates."""
