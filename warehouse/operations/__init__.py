"""The files beside the store: undelivered alerts, active runs and permissions."""
