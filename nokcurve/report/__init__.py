"""The economist's page, and its charts and words."""
