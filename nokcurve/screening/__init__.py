"""Decides which quotes and days are fitted. `sequence.screen` runs the steps in order."""
