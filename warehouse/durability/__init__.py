"""Publishes the store, checks it for damage, recovers it and backs it up."""
