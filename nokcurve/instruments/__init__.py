"""Turns every kind of quote into dated cash flows and a price."""
