"""Fits a model to cash flows and prices, for many days at once."""
