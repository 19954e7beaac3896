"""Which quotes are current, which days need a new version, and the writing of it."""
