"""Checksums, snapshots, recovery from damage, and backups."""
