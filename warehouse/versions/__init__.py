"""Decides which quotes are current and which days need a new version, and writes those days."""
