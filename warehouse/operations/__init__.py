"""Manages the state that is kept beside the store: pending alerts, active runs and permissions."""
