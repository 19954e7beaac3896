"""Reads a curve's sources, and gives a run the quotes and key rates that it needs."""
